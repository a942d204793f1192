"""What both questions need of the caller's problem: its columns, one batch axis, and a start."""

import math
from typing import Any

import numpy as np

from gpulp.apps.common.call import ApplicationCall
from gpulp.backends import Array
from gpulp.model import BasisCode, Problem, Solution
from gpulp.model.batch import problem_rows
from gpulp.model.problem import check_is_problem
from gpulp.model.selection import COLUMNS, Selector


def column_selector(problem: Problem) -> Selector:
    check_is_problem(problem)
    return Selector("columns", COLUMNS, problem.num_columns, problem.column_names)


def flat_problem(call: ApplicationCall, problem: Problem, shape: tuple[int, ...]) -> Problem:
    """``problem`` broadcast to ``shape``, along one batch axis."""
    rounded = problem._rounded
    problem = problem.replace(offset=call.xp.zeros(shape) + call.xp.asarray(problem.offset))
    names = problem._dense_arrays
    arrays = {name: problem_rows(problem, name, slice(None), call.home) for name in names}
    return problem.replace(
        **{name: s[0] if len(s) == 1 and name != "offset" else s for name, s in arrays.items()}
    )._with_rounded(rounded)


def stored_entries(problem: Problem) -> int:
    """How many numbers one LP's matrix takes."""
    return math.prod(problem._shape) if problem._sparse is None else problem._sparse.nnz


def optimal_bases(xp: Any, optimum: Solution, new_rows: int) -> Array | None:
    """The optimal bases, for a block of LPs that have ``new_rows`` more rows."""
    if optimum.basis is None:
        return None
    added = xp.full((len(optimum.basis), new_rows), int(BasisCode.BASIC), np.int8)
    return xp.concatenate([optimum.basis, added], axis=1)[:, None]
