"""Correct the last digits of an answer whose sums should cancel, and very nearly do.

An interior-point method leaves errors of the size of its largest entries in all of them. Where that
is all that is wrong, the least relative change of the entries mends it. This runs on the host.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpulp.backends import SparseMatrix
from gpulp.certify.least_squares import damped_least_squares
from gpulp.model import Batch, Candidate, Status

# Sums within this share of their terms are meant to hold.
_NEARLY = 1e-9
# No entry changes by more than this share of itself.
_LARGEST_CHANGE = 1e-8
# Directions in which the sums change by less than this share are dependent ones.
_RANK_THRESHOLD = 1e-6
# Sparse equations with up to this many places are solved as dense ones.
_SMALL_SYSTEM = 1 << 14
# Larger ones are solved to this share of their errors, which is all that the check can see.
_ACCURACY = 1e-6


def polished(batch: Batch, answer: Candidate, rounding: float) -> Candidate:
    """The optimal answers with ``x`` and the row duals corrected, where a sum is off by more than
    ``rounding`` of its terms."""
    backend = batch.backend
    x, y = (np.array(backend.to_host(vector)) for vector in (answer.x, answer.row_dual))
    for lp in np.flatnonzero(backend.to_host(answer.status) == Status.OPTIMAL):
        A = _matrix_of(batch, int(lp))
        c, lower, upper, row_lower, row_upper = (
            backend.to_host(array[lp % len(array)])
            for array in (batch.c, batch.lower, batch.upper, batch.row_lower, batch.row_upper)
        )
        activity, is_inside = A @ x[lp], (x[lp] > lower) & (x[lp] < upper)
        nearer = np.where(activity - row_lower < row_upper - activity, row_lower, row_upper)
        x[lp] *= 1 + _relative_change(A * x[lp], nearer, is_inside, rounding)
        y[lp] *= 1 + _relative_change(A.T * y[lp], c, y[lp] != 0, rounding)
    return replace(answer, x=backend.to_device(x), row_dual=backend.to_device(y))


def _matrix_of(batch: Batch, lp: int) -> Any:
    """A NumPy array or a SciPy sparse one, whose arithmetic is written alike."""
    if isinstance(batch.A, SparseMatrix):
        return batch.A.rows
    return batch.backend.to_host(batch.A[lp % len(batch.A)])


def _relative_change(
    terms: Any, targets: np.ndarray, may_change: np.ndarray, rounding: float
) -> np.ndarray:
    """Each equation is divided by its own size, so the least squares are the same in any units."""
    change, size = np.zeros(terms.shape[1]), abs(terms).sum(axis=1)
    error = (targets - terms.sum(axis=1)) / size
    is_meant = np.abs(error) <= _NEARLY
    is_off = is_meant & (np.abs(error) > rounding)
    # A sum that misses a nonzero target is not noise around a zero, and stays as it is.
    if not (is_off & (targets == 0)).any():
        return change
    wanted = np.where(is_off & (targets != 0), 0.0, error)[is_meant]
    change[may_change] = _least_squares(terms, is_meant, may_change, size, wanted)
    return change if np.abs(change).max(initial=0) <= _LARGEST_CHANGE else 0 * change


def _least_squares(
    terms: Any, rows: np.ndarray, columns: np.ndarray, size: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """The least solution of the equations in two masks, each divided by its ``size``."""
    if isinstance(terms, np.ndarray):
        equations = terms[np.ix_(rows, columns)]
    else:
        equations = terms.tocsr()[np.flatnonzero(rows)][:, np.flatnonzero(columns)]
        if math.prod(equations.shape) > _SMALL_SYSTEM:
            scaled = (equations * (1 / size[rows, None])).tocsr()
            return damped_least_squares(scaled, wanted, _RANK_THRESHOLD, _ACCURACY)
        equations = equations.toarray()
    return np.linalg.lstsq(equations / size[rows, None], wanted, rcond=_RANK_THRESHOLD)[0]
