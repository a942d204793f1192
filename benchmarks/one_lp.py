"""Other solvers on one large LP. Each is timed from prepared arguments to its answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse

import gpulp
from benchmarks.timing import timed
from gpulp import Status

HIGHS_SOLVERS: dict[str, dict[str, object]] = {
    "choose": {"solver": "choose"},
    "ipm": {"solver": "ipm"},
    "simplex": {"solver": "simplex"},
    "primal-simplex": {"solver": "simplex", "simplex_strategy": 4},
}
_HIGHS_STATUS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: Status.LIMIT,
}


class Outcome(NamedTuple):
    seconds: float
    status: Status
    objective: float


def by_highs(
    problem: gpulp.Problem,
    solver: str,
    threads: int,
    time_limit: float,
    starting: Callable[[], object] = lambda: None,
) -> Outcome:
    """``solver`` is one of ``HIGHS_SOLVERS``. ``"ipm"`` runs without crossover."""
    stored = problem.A if problem.sparse_A is None else problem.sparse_A
    lp, matrix = highspy.HighsLp(), scipy.sparse.csc_array(stored)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = problem.c, float(problem.offset)
    lp.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    settings = {"output_flag": False, "run_crossover": "off", **HIGHS_SOLVERS[solver]}
    for name, value in (settings | {"threads": threads, "time_limit": time_limit}).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    starting()
    seconds, _ = timed(highs.run)
    status = _HIGHS_STATUS.get(highs.getModelStatus(), Status.NUMERICAL)
    return Outcome(seconds, status, highs.getObjectiveValue())


def by_piqp(problem: gpulp.Problem, tolerance: float) -> Outcome:
    """PIQP's dense solver, which has one thread, on a minimisation."""
    import piqp

    equal, n = problem.row_lower == problem.row_upper, problem.num_columns
    arguments = (
        np.zeros((n, n), order="F"),
        problem.c,
        np.asfortranarray(problem.A[equal]),
        problem.row_upper[equal],
        np.asfortranarray(problem.A[~equal]),
        problem.row_lower[~equal],
        problem.row_upper[~equal],
        problem.lower,
        problem.upper,
    )
    solver = piqp.DenseSolver()
    for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
        setattr(solver.settings, name, tolerance)

    def run() -> bool:
        solver.setup(*arguments)
        return solver.solve() == piqp.PIQP_SOLVED

    seconds, solved = timed(run)
    if not solved:
        return Outcome(seconds, Status.NUMERICAL, math.nan)
    return Outcome(seconds, Status.OPTIMAL, float(problem.c @ solver.result.x))
