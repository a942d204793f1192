"""Solve batches of square systems so that a true zero comes out as zero, in any units.

A ratio test takes a rounded zero for a limit: one of 1e16 where there is none, or one of zero at a
degenerate vertex. No threshold on size can tell it from a small entry, but an error bound can.
"""

from gpulp.analysis.matrices import magnitudes
from gpulp.analysis.tolerances import NOISE, RESIDUAL_SAFETY
from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.backends.lu import inverses
from gpulp.model.batch import times, transposed_times
from gpulp.units import MatrixUnits

_BALANCING_SWEEPS = 2
# Sweeps are quick, but cannot undo units that spread a sparse matrix's entries further than this.
_SWEPT_SPAN = 2.0**20


def row_scale(W: Array) -> Array:
    """Powers of two that balance the rows, so that the LP's units do not choose LU's pivots."""
    xp = backend_of(W).xp
    magnitude, scale = magnitudes(W), xp.ones(W.shape[:2])
    is_sparse = isinstance(W, SparseMatrix)
    entries = magnitude.rows.data[None] if is_sparse else magnitude.reshape(len(W), -1)
    least = xp.where(entries > 0, entries, xp.inf).min(axis=1)
    if len(uneven := xp.flatnonzero(entries.max(axis=1) > _SWEPT_SPAN * least)):
        scale[uneven] = 1.0 / MatrixUnits.of(W[uneven]).row
    for _ in range(_BALANCING_SWEEPS):
        scale = 1.0 / times(magnitude, 1.0 / transposed_times(magnitude, scale))
    return xp.ldexp(xp.ones_like(scale), xp.frexp(scale)[1])


def balanced_inverse(W: Array) -> Array:
    if not W.size:
        return W
    scale = row_scale(W)
    inverse = inverses(W * scale[:, :, None], backend_of(W))
    inverse *= scale[:, None, :]
    return inverse


def solved(W: Array, inverse: Array, right: Array, right_error: Array = 0.0) -> tuple[Array, Array]:
    """``X`` for which ``W X = right``, and a bound on each entry's error:

    |inverse| (|right - W X| + NOISE |W| |X| + right_error)
    """
    xp = backend_of(W).xp
    X = inverse @ right
    doubt = W @ X
    doubt -= right
    xp.abs(doubt, out=doubt)
    doubt *= RESIDUAL_SAFETY
    doubt += (NOISE * xp.abs(W)) @ xp.abs(X)
    doubt += right_error
    error = xp.abs(inverse) @ doubt
    return denoised(X, error), error


def denoised(values: Array, error: Array) -> Array:
    """Zero, in place, the entries that are within their error of it."""
    values *= abs(values) > error
    return values
