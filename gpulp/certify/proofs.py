"""The conditions that each status must meet. kernels/simplex/certificates.h is their twin.

Every residual is relative, and passes when it is at most the tolerance. A sum is measured
against its own terms and its own bound, plus a floor of at most one. That floor is generous to a
row or column far smaller than the rest, so the engines also meet their tolerances on scaled data.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import Array
from gpulp.model import Batch, Candidate, Status
from gpulp.model.batch import chunks, times, transposed_times
from gpulp.model.tolerances import (
    CANCELLATION,
    LARGEST_GROWTH,
    MARGIN_OVER_LEFTOVER,
    PROOF_MARGIN,
    ROUNDING,
)

# |A| is formed this many bytes at a time, so that a large matrix is never doubled.
_MAGNITUDE_BYTES = 1 << 23


@dataclass(slots=True, eq=False)
class Residuals:
    """One value per LP. Those that do not bear on an LP's status are meaningless."""

    ok: Array
    primal: Array
    dual: Array
    gap: Array
    leftover: Array
    margin: Array
    row_size: Array
    """``|A| |x|``, per row."""
    column_size: Array
    """``|c| + |A.T| |y|``, per column."""


def residuals(batch: Batch, answer: Candidate, tolerance: float) -> Residuals:
    """Check each LP's answer for the status that it claims. This never synchronises."""
    xp = batch.backend.xp
    with np.errstate(all="ignore"):
        unbounded, infeasible = (
            answer.status == int(s) for s in (Status.UNBOUNDED, Status.INFEASIBLE)
        )
        y = _with_valid_signs(xp, answer.row_dual, batch.row_lower, batch.row_upper)
        given_farkas, given_ray = _normalised(xp, answer.farkas), _normalised(xp, answer.ray)
        farkas = _with_valid_signs(xp, given_farkas, batch.row_lower, batch.row_upper)
        ray = _within_cone(xp, given_ray, batch.lower, batch.upper)
        ones = xp.ones((1, batch.num_columns)), xp.ones((1, batch.num_rows))
        (row_size, ray_size, row_norm), (dual_size, farkas_size, column_norm) = _magnitudes(
            batch, (answer.x, ray, ones[0]), (y, farkas, ones[1])
        )
        column_size = xp.abs(batch.c) + dual_size
        point = _Point(batch, answer.x, row_size, tolerance)
        primal = point.primal_residual(row_norm)
        dual, gap = point.dual_residual_and_gap(y, column_size, column_norm, row_norm)
        wrong_signs = _largest(xp, xp.abs(answer.row_dual - y) * row_norm)
        dual = xp.maximum(dual, _ratio(xp, wrong_signs, _largest(xp, column_size)))

        by_farkas = _farkas_proof(batch, farkas, given_farkas, farkas_size)
        by_ray = _ray_proof(batch, ray, given_ray, ray_size)
        leftover, margin = (
            xp.where(infeasible, first, second)
            for first, second in zip(by_farkas, by_ray, strict=True)
        )
        proved = (leftover <= CANCELLATION) & (
            margin > PROOF_MARGIN + MARGIN_OVER_LEFTOVER * leftover
        )
        crossed = batch.crossed()
        feasible = (primal <= tolerance) & ~crossed
        optimal = (answer.status == int(Status.OPTIMAL)) & (dual <= tolerance) & (gap <= tolerance)
        ok = (feasible & (optimal | (unbounded & proved))) | (infeasible & (proved | crossed))
    return Residuals(ok, primal, dual, gap, leftover, margin, row_size, column_size)


class _Point:
    """The optimality conditions at ``x``."""

    def __init__(self, batch: Batch, x: Array, row_size: Array, tolerance: float) -> None:
        self.batch, self.x, self.row_size = batch, x, row_size
        self.xp = xp = batch.backend.xp
        self.activity = batch.times(x)
        self.clipped = xp.minimum(xp.maximum(x, batch.lower), batch.upper)
        self.rounding = min(ROUNDING, tolerance)
        self.rounding_share = self.rounding / tolerance
        bounds = xp.zeros(batch.count)
        for bound in (batch.lower, batch.upper, batch.row_lower, batch.row_upper):
            bounds = xp.maximum(bounds, _largest(xp, xp.abs(_finite_part(xp, bound))))
        # The scale of x. Data far below one get a floor that is as far below one.
        self.bound_scale = _one_if_zero(xp, bounds)
        self.reach = xp.maximum(self.bound_scale, _largest(xp, xp.abs(x)))

    def primal_residual(self, row_norm: Array) -> Array:
        xp, batch, reach = self.xp, self.batch, self.reach[:, None]
        row_floor = xp.minimum(1.0, _one_if_zero(xp, row_norm) * reach)
        row_floor = row_floor + self.rounding_share * self._row_terms(row_norm)
        worst = self._violation(self.x, batch.lower, batch.upper, xp.minimum(1.0, reach))
        # A large column's slight step over its bound must not be what satisfies the rows.
        for activity in (self.activity, batch.times(self.clipped)):
            by_rows = self._violation(activity, batch.row_lower, batch.row_upper, row_floor)
            worst = xp.maximum(worst, by_rows)
        return worst

    def _row_terms(self, row_norm: Array) -> Array:
        return self.xp.minimum(self.row_size, LARGEST_GROWTH * row_norm * self.bound_scale[:, None])

    def _violation(self, value: Array, lower: Array, upper: Array, floor: Array) -> Array:
        xp = self.xp
        nearest = xp.minimum(xp.maximum(value, lower), upper)
        return _largest(xp, xp.abs(value - nearest) / (xp.abs(nearest) + floor))

    def dual_residual_and_gap(
        self, y: Array, column_size: Array, column_norm: Array, row_norm: Array
    ) -> tuple[Array, Array]:
        xp, batch = self.xp, self.batch
        reduced = batch.c - batch.transposed_times(y)
        cost_scale = _one_if_zero(xp, _largest(xp, xp.abs(batch.c)))
        column_size = xp.minimum(
            column_size, LARGEST_GROWTH * cost_scale[:, None] * xp.maximum(column_norm, 1.0)
        )
        reduced = xp.where(xp.abs(reduced) <= self.rounding * column_size, 0.0, reduced)
        # A reduced cost points at the bound where x belongs; pointing at infinity is a violation.
        target = xp.where(reduced > 0, batch.lower, batch.upper)
        dual_reach = xp.maximum(cost_scale, _largest(xp, xp.abs(y)))[:, None]
        floor = xp.minimum(1.0, _one_if_zero(xp, column_norm) * dual_reach)
        allowed = xp.abs(batch.c) + floor + self.rounding_share * column_size
        dual = _largest(xp, xp.where(xp.isinf(target), xp.abs(reduced), 0.0 * reduced) / allowed)

        row_target = _finite_part(xp, xp.where(y > 0, batch.row_lower, batch.row_upper))
        gap = xp.abs(reduced * (self.x - _finite_part(xp, target))).sum(axis=1)
        # Rounding is excused row by row: one row's huge terms must not cover another's distance.
        distance = xp.abs(self.activity - row_target) - self.rounding * self._row_terms(row_norm)
        gap = gap + (xp.abs(y) * xp.maximum(distance, 0.0)).sum(axis=1)
        gap = gap + xp.abs((batch.c * (self.x - self.clipped)).sum(axis=1))
        objective = xp.abs((batch.c * self.x).sum(axis=1))
        return dual, gap / (objective + xp.minimum(1.0, cost_scale * self.reach))


def _farkas_proof(batch: Batch, y: Array, given: Array, size: Array) -> tuple[Array, Array]:
    """What fails to cancel in ``A.T y``, and by how much ``min y.s`` exceeds ``max (A.T y).x``."""
    xp = batch.backend.xp
    combined = batch.transposed_times(y)
    target = xp.where(combined > 0, batch.upper, batch.lower)
    dropped = xp.isinf(target) | (xp.abs(combined) <= CANCELLATION * size)
    leftover = _largest(xp, _ratio(xp, xp.where(dropped, xp.abs(combined), 0.0), size))
    row_terms = y * _finite_part(xp, xp.where(y > 0, batch.row_lower, batch.row_upper))
    column_terms = combined * xp.where(dropped, 0.0, target)
    # Rounding in A.T y can fake a margin only through columns that cannot be zero.
    least_x = xp.abs(xp.minimum(xp.maximum(batch.lower, 0.0), batch.upper))
    terms = xp.abs(row_terms).sum(axis=1) + (xp.abs(column_terms) + size * least_x).sum(axis=1)
    margin = _ratio(xp, row_terms.sum(axis=1) - column_terms.sum(axis=1), terms)
    return xp.maximum(leftover, _removed_share(xp, given, y)), margin


def _ray_proof(batch: Batch, ray: Array, given: Array, size: Array) -> tuple[Array, Array]:
    """How far ``A ray`` runs into a row bound, and how steeply the objective falls."""
    xp = batch.backend.xp
    change = batch.times(ray)
    blocked = xp.abs(change - _within_cone(xp, change, batch.row_lower, batch.row_upper))
    leftover = _largest(xp, _ratio(xp, blocked, size))
    terms = batch.c * ray
    margin = _ratio(xp, -terms.sum(axis=1), xp.abs(terms).sum(axis=1))
    return xp.maximum(leftover, _removed_share(xp, given, ray)), margin


def _magnitudes(
    batch: Batch, right: tuple[Array, ...], left: tuple[Array, ...]
) -> tuple[list[Array], list[Array]]:
    """``|A| |v|`` for each ``v`` of ``right``, and ``|A.T| |w|`` for each ``w`` of ``left``."""
    xp, A = batch.backend.xp, batch.A
    right, left = tuple(map(xp.abs, right)), tuple(map(xp.abs, left))
    by_row = [xp.empty((max(len(A), len(v)), batch.num_rows)) for v in right]
    by_column = [xp.zeros((max(len(A), len(w)), batch.num_columns)) for w in left]
    for rows in chunks(batch.num_rows, 8 * len(A) * batch.num_columns, _MAGNITUDE_BYTES):
        part = xp.abs(A[:, rows])
        for v, total in zip(right, by_row, strict=True):
            total[:, rows] = times(part, v)
        for w, total in zip(left, by_column, strict=True):
            total += transposed_times(part, w[:, rows])
    return by_row, by_column


def _with_valid_signs(xp: Any, y: Array, lower: Array, upper: Array) -> Array:
    """Multipliers, with zero for each that would press on an infinite bound."""
    return xp.where(((y > 0) & xp.isinf(lower)) | ((y < 0) & xp.isinf(upper)), 0.0, y)


def _within_cone(xp: Any, step: Array, lower: Array, upper: Array) -> Array:
    """A direction, with zero for each entry that heads for a finite bound."""
    blocked = ((step < 0) & (lower > -math.inf)) | ((step > 0) & (upper < math.inf))
    return xp.where(blocked, 0.0, step)


def _normalised(xp: Any, direction: Array) -> Array:
    """Scaled to a largest entry of one, so that no product can underflow to a false zero."""
    return direction / _one_if_zero(xp, _largest(xp, xp.abs(direction)))[:, None]


def _removed_share(xp: Any, given: Array, kept: Array) -> Array:
    return _ratio(xp, _largest(xp, xp.abs(given - kept)), _largest(xp, xp.abs(given)))


def _finite_part(xp: Any, values: Array) -> Array:
    return xp.where(xp.isinf(values), 0.0, values)


def _one_if_zero(xp: Any, values: Array) -> Array:
    return xp.where(values == 0, 1.0, values)


def _ratio(xp: Any, top: Array, bottom: Array) -> Array:
    return xp.where(top == 0, 0.0, top / bottom)


def _largest(xp: Any, values: Array) -> Array:
    return values.max(axis=1) if values.shape[1] else xp.zeros(len(values))
