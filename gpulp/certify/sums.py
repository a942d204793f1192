"""The sizes of sums, and small array steps that the checks share. Arrays have a row for each LP."""

import math

from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.backends.products import Pass
from gpulp.backends.resident import for_passes
from gpulp.model.batch import row_blocks, times, transposed_times


def term_sizes(A: Array, x: Array) -> Array:
    """``|A| |x|``. For ``|A.T| |y|``, pass ``transposed(A)``."""
    if isinstance(A, SparseMatrix):
        return A.term_sizes(x)
    if (matrix := for_passes(A)) is not None:
        return matrix.along_rows(Pass.SUMS_AND_SIZES, x)[1]
    xp, x = backend_of(A).xp, abs(x)
    if A.strides[1] < A.strides[2]:  # Read a transposed matrix in the order of its memory.
        stored, sizes = transposed(A), xp.zeros((len(x), A.shape[1]))
        for rows in row_blocks(stored):
            sizes = sizes + transposed_times(xp.abs(stored[:, rows]), x[:, rows])
        return sizes
    sizes = xp.empty((max(len(A), len(x)), A.shape[1]))
    for rows in row_blocks(A):
        sizes[:, rows] = times(xp.abs(A[:, rows]), x)
    return sizes


def transposed(A: Array) -> Array:
    return A.transpose(0, 2, 1)


def clipped(values: Array, lower: Array, upper: Array) -> Array:
    xp = backend_of(values).xp
    return xp.minimum(xp.maximum(values, lower), upper)


def pressed_bound(multipliers: Array, lower: Array, upper: Array) -> Array:
    """The bound at which each multiplier says that its row or column belongs."""
    return backend_of(multipliers).xp.where(multipliers > 0, lower, upper)


def with_valid_signs(multipliers: Array, lower: Array, upper: Array) -> Array:
    """Zero for each multiplier that would press on an infinite bound. NaN stays."""
    xp = backend_of(multipliers).xp
    endless = xp.isinf(pressed_bound(multipliers, lower, upper))
    return xp.where(endless, 0.0 * multipliers, multipliers)


def within_cone(step: Array, lower: Array, upper: Array) -> Array:
    """Zero for each entry of a direction that heads for a finite bound."""
    blocked = ((step < 0) & (lower > -math.inf)) | ((step > 0) & (upper < math.inf))
    return backend_of(step).xp.where(blocked, 0.0 * step, step)


def finite_part(values: Array) -> Array:
    xp = backend_of(values).xp
    return xp.where(xp.isinf(values), 0.0, values)


def share(part: Array, whole: Array) -> Array:
    """``part / whole``, where nothing is no share even of nothing."""
    return backend_of(part).xp.where(part == 0, 0.0, part / whole)


def largest(values: Array) -> Array:
    """Each LP's largest value, or zero if it has none."""
    return values.max(axis=1) if values.shape[1] else backend_of(values).xp.zeros(len(values))
