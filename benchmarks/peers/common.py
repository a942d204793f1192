"""What the peers' drivers share."""

from collections.abc import Callable
from typing import Any

import numpy as np

import gpulp
from gpulp.model.batch import varies
from gpulp.model.problem import CORE_AXES

# Two outcomes beside gpulp's statuses.
NO_ANSWER = int(gpulp.Status.NUMERICAL)
INFEASIBLE_OR_UNBOUNDED = 5

# A status and an objective for each LP.
Answers = list[tuple[int, float]] | np.ndarray
Run = Callable[[], Answers]


def per_lp(problem: gpulp.Problem, *names: str) -> list[np.ndarray]:
    """The named arrays, each with a row for every LP."""
    arrays = {name: getattr(problem, name) for name in names}
    return [
        np.broadcast_to(array, problem.batch_shape + array.shape[array.ndim - CORE_AXES[name] :])
        for name, array in arrays.items()
    ]


def each_lp(problem: gpulp.Problem, *, keep_sparse: bool = False) -> list[tuple[Any, ...]]:
    """Each LP's ``c, A, row_lower, row_upper, lower, upper``, contiguous and writable."""

    def of_each(name: str) -> list[Any]:
        if name == "A" and keep_sparse and problem.sparse_A is not None:
            return [problem.sparse_A] * problem.batch_shape[0]
        [array] = per_lp(problem, name)
        if varies(problem, name):
            return list(np.array(array, float, order="C"))
        # A shared array stays one object, and so stays in the cache.
        return [np.array(array[0], float)] * len(array)

    names = ("c", "A", "row_lower", "row_upper", "lower", "upper")
    return list(zip(*map(of_each, names), strict=True))


def nonzeros(A: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of a dense or sparse matrix's entries, row by row."""
    if isinstance(A, np.ndarray):
        rows, columns = np.nonzero(A)
        return rows, columns, A[rows, columns]
    entries = A.tocsr().tocoo()
    return entries.row, entries.col, entries.data.astype(float)
