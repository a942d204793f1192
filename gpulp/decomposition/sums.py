"""Small pieces of array arithmetic that the methods share, for either device."""

import math

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.model import Batch


def without_noise(values: Array, noise: Array) -> Array:
    xp = backend_of(values).xp
    return xp.where(xp.abs(values) <= noise, 0.0, values)


def finite_part(values: Array) -> Array:
    xp = backend_of(values).xp
    return xp.where(xp.isinf(values), 0.0, values)


def largest(values: Array) -> Array:
    """The greatest magnitude along the last axis, which may be empty."""
    xp = backend_of(values).xp
    return xp.abs(values).max(axis=-1) if values.shape[-1] else xp.zeros(values.shape[:-1])


def one_if_zero(values: Array) -> Array:
    return backend_of(values).xp.where(values == 0, 1.0, values)


def least_terms(weights: Array, lower: Array, upper: Array) -> Array:
    """The terms of the least ``weights . v`` over ``lower <= v <= upper``. They may be -inf."""
    xp = backend_of(weights).xp
    return weights * xp.where(weights > 0, lower, xp.where(weights < 0, upper, 0.0))


def cone(bound: Array) -> Array:
    """The bound that a direction must keep: zero where ``bound`` is finite."""
    xp = backend_of(bound).xp
    return xp.where(xp.isinf(bound), bound, 0.0)


def grouping(count: int, most_groups: int) -> tuple[int, int]:
    """The number of groups and their common size. Only the last may need padding."""
    size = max(1, math.ceil(count / most_groups))
    return math.ceil(count / size), size


def bound_scale(*batches: Batch) -> float:
    """The greatest finite bound, or one if there is none."""
    bounds = (b for lp in batches for b in (lp.lower, lp.upper, lp.row_lower, lp.row_upper))
    return max(float(largest(finite_part(bound).ravel())) for bound in bounds) or 1.0


def objective_floor(*batches: Batch) -> float:
    """The size below which an objective counts as zero: one, or less if the data are tiny."""
    cost = max(float(largest(lp.c.ravel())) for lp in batches) or 1.0
    return min(1.0, cost * bound_scale(*batches))


def unknown(*shape: int) -> np.ndarray:
    return np.full(shape, math.nan)
