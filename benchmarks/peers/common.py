"""What the peers' drivers share."""

from collections.abc import Callable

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


def each_lp(problem: gpulp.Problem) -> list[tuple[np.ndarray, ...]]:
    """Each LP's ``c, A, row_lower, row_upper, lower, upper``, contiguous and writable."""
    names = ("c", "A", "row_lower", "row_upper", "lower", "upper")
    # A shared array stays one object, and so stays in the cache.
    columns = (
        list(np.array(array, float, order="C"))
        if varies(problem, name)
        else [np.array(array[0], float)] * len(array)
        for name, array in zip(names, per_lp(problem, *names), strict=True)
    )
    return list(zip(*columns, strict=True))
