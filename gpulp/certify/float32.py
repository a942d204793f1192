"""Conservation laws that a float32 matrix keeps only within its rounding.

Probabilities in float32 do not quite add up to one, so a row that should follow from the others
does not. Its rounding errors become a constraint that nobody meant, which cuts off the optimum or
every point. The answer then has multipliers that are the law itself, at a size that swamps the
costs or bounds. The same can befall the columns, and ``x``.
"""

import math

import numpy as np

from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.certify.least_squares import damped_least_squares
from gpulp.certify.sums import (
    clipped,
    finite_part,
    pressed_bound,
    share,
    term_sizes,
    transposed,
)
from gpulp.model import Batch, Candidate, Precision, Status
from gpulp.model.batch import times
from gpulp.model.entries import all_entries
from gpulp.model.tolerances import SINGLE_PRECISION

# Beside the terms of a law, data or terms of this share only make up for its rounding.
_SWAMPED = 16 * SINGLE_PRECISION
# Laws mostly join equations, or free columns. An LP that has such is suspected from this share on,
# at which the rounding could move its objective by a ten-thousandth.
_SUSPECT = 2.0**-12
# The sums that belong to a suspected law cancel at least this far.
_ROUGHLY = 2.0**-8
# A law with a smaller error needs no mending.
_EXACT = 1e-13
# Far above the squared error of a law, and far below that of any other direction.
_SHIFT = 1e-10
# Beyond this order, normal equations are those of the shorter side, by Woodbury's identity.
_SMALL_ORDER = 256


def rests_on_rounded_law(batch: Batch, answer: Candidate) -> Array:
    if batch.precision is not Precision.SINGLE_MATRIX:
        return batch.backend.xp.zeros(batch.count, dtype=bool)
    x, y = _suspected_laws(batch, answer)
    return (x != 0).any(axis=1) | (y != 0).any(axis=1)


def with_exact_laws(A: Array, batch: Batch, answer: Candidate) -> Array:
    """``A``, moved within its precision so that the laws that ``answer`` rests on hold exactly.

    Each LP gets a matrix of its own, so a sparse batch must hold only one.
    """
    x, y = _suspected_laws(batch, answer)
    return _with_exact_law(with_exact_row_law(A, y), x)


def rounded_law_of_equations(A: np.ndarray, is_equation: np.ndarray) -> np.ndarray | None:
    """Multipliers by which one matrix's equations add up to zero but for rounding, if any do."""
    rows = np.flatnonzero(is_equation & A.any(axis=1))
    if len(rows) < 2:
        return None
    equations = share(A[rows], np.linalg.norm(A[rows], axis=0))
    norms = np.linalg.norm(equations, axis=1)
    vectors, errors, _ = np.linalg.svd(equations / norms[:, None], full_matrices=False)
    is_rounded = (errors > _EXACT) & (errors < _SWAMPED)
    if not is_rounded.any():
        return None
    law = np.zeros(len(A))
    law[rows] = vectors[:, is_rounded].sum(axis=1) / norms
    return law


def with_exact_row_law(A: Array, y: Array) -> Array:
    """``A``, moved within its precision so that a law close to ``y`` holds among its rows."""
    return transposed(_with_exact_law(transposed(A), y))


def _suspected_laws(batch: Batch, answer: Candidate) -> tuple[Array, Array]:
    """Vectors close to a law of the columns and to one of the rows, or else zeros."""
    xp, A = batch.backend.xp, batch.A
    activity = batch.times(answer.x)
    nearer_lower = activity - batch.row_lower < batch.row_upper - activity
    row_bound = xp.where(nearer_lower, batch.row_lower, batch.row_upper)
    is_free = xp.isinf(batch.lower) & xp.isinf(batch.upper)
    by_point = _swamps(A, answer.x, row_bound, is_free)
    by_duals = _swamps(transposed(A), answer.row_dual, batch.c, batch.row_lower == batch.row_upper)
    ray_terms = -batch.c * answer.ray
    by_ray = _is_carried(ray_terms, xp.where(_outside_law(A, answer.ray), ray_terms, 0.0))
    by_farkas = _is_farkas_fragile(batch, answer.farkas)

    def kept(vector: Array, status: Status, is_suspect: Array) -> Array:
        return xp.where(((answer.status == int(status)) & is_suspect)[:, None], vector, 0.0)

    return (
        kept(answer.x, Status.OPTIMAL, by_point) + kept(answer.ray, Status.UNBOUNDED, by_ray),
        kept(answer.row_dual, Status.OPTIMAL, by_duals)
        + kept(answer.farkas, Status.INFEASIBLE, by_farkas),
    )


def _with_exact_law(A: Array, x: Array) -> Array:
    xp, law = backend_of(A).xp, _nearest_law(A, x)
    law = xp.where(_outside_law(A, law), 0.0, law)
    error = share(times(A, law), term_sizes(A, law))
    error = xp.where(xp.abs(error) <= SINGLE_PRECISION / 2, error, 0.0)
    entries = all_entries(A)
    shift = xp.abs(entries.values) * entries.of_row(error) * entries.of_column(xp.sign(law))
    return entries.as_matrix(entries.values - shift)


def _nearest_law(A: Array, x: Array) -> Array:
    """Inverse iteration, on the sums of ``A x`` that roughly cancel, each divided by its size."""
    xp, size = backend_of(A).xp, term_sizes(A, x)
    weight = xp.where(abs(times(A, x)) < _ROUGHLY * size, 1 / size, 0.0)
    entries = all_entries(A)
    weighted = entries.values * entries.of_row(weight) * entries.of_column(x != 0)
    norms = xp.sqrt(entries.column_sums(weighted * weighted))
    M = entries.as_matrix(share(weighted, entries.of_column(norms)))
    return xp.where(norms > 0, _damped(M, x * norms) / norms, 0.0)


def _damped(M: Array, law: Array) -> Array:
    """``law`` times the square of ``shift (M.T M + shift I)^-1``."""
    if not isinstance(M, SparseMatrix):
        return _damped_by_normal_equations(M, law[:, :, None])[:, :, 0]
    for _ in range(2):
        law = law - damped_least_squares(M.rows, M.times(law)[0], math.sqrt(_SHIFT), _EXACT)
    return law


def _damped_by_normal_equations(M: Array, law: Array) -> Array:
    xp, (_, m, n) = backend_of(M).xp, M.shape
    if n <= max(m, _SMALL_ORDER):
        normal = transposed(M) @ M + _SHIFT * xp.eye(n)
        for _ in range(2):
            law = _SHIFT * xp.linalg.solve(normal, law)
        return law
    normal = M @ transposed(M) + _SHIFT * xp.eye(m)
    for _ in range(2):
        law = law - transposed(M) @ xp.linalg.solve(normal, M @ law)
    return law


def _swamps(A: Array, x: Array, data: Array, has_any_sign: Array) -> Array:
    """Whether the sums of ``A x`` that meet their nonzero data are vastly larger than those.

    One such sum among others may be chance.
    """
    xp, size = backend_of(A).xp, term_sizes(A, x)
    is_met = (xp.abs(times(A, x) - data) < SINGLE_PRECISION * size) & (data != 0)
    limit = xp.where(has_any_sign.any(axis=1), _SUSPECT, _SWAMPED)[:, None]
    swamped = (is_met & (xp.abs(data) < limit * size)).sum(axis=1)
    return (swamped > 1) | ((swamped == 1) & (is_met.sum(axis=1) == 1))


def _cancelling(A: Array, x: Array) -> tuple[Array, Array]:
    """Which sums of ``A x`` cancel as far as float32 can tell, and their sizes."""
    size = term_sizes(A, x)
    return abs(times(A, x)) < _SWAMPED * size, size


def _outside_law(A: Array, x: Array) -> Array:
    """The entries whose terms are swamped in all the sums of ``A x`` that cancel."""
    xp, (cancels, size) = backend_of(A).xp, _cancelling(A, x)
    weight = xp.abs(x) * term_sizes(transposed(A), xp.where(cancels, 1 / size, 0.0))
    return (weight > 0) & (weight < _SWAMPED * A.shape[1])


def _is_farkas_fragile(batch: Batch, y: Array) -> Array:
    xp, A = batch.backend.xp, transposed(batch.A)
    reduced = -batch.transposed_times(y)
    row_terms = y * finite_part(pressed_bound(y, batch.row_lower, batch.row_upper))
    cancels = _cancelling(A, y)[0]
    # Rounding can win through a column only by the least value that the column can take.
    least_x = clipped(0.0 * reduced, batch.lower, batch.upper)
    column_bound = finite_part(pressed_bound(reduced, batch.lower, batch.upper))
    column_terms = reduced * xp.where(cancels, least_x, column_bound)
    fragile = xp.where(cancels, column_terms, 0.0), xp.where(_outside_law(A, y), row_terms, 0.0)
    return _is_carried(batch.joined(column_terms, row_terms), batch.joined(*fragile))


def _is_carried(terms: Array, fragile: Array) -> Array:
    """Whether half of a proof's lead, the sum of ``terms``, comes from the fragile ones."""
    return 2 * fragile.sum(axis=1) > terms.sum(axis=1)
