"""Judge gpulp's answers: by HiGHS, and in exact arithmetic wherever the two disagree."""

import math
from dataclasses import dataclass

import highspy
import numpy as np

import gpulp
from gpulp import Status
from tests.support.exact import solve_exactly

OBJECTIVE_TOLERANCE = 1e-6
# The share of the objective's terms that doubles cannot resolve, however good the solver.
_ROUNDING = 1e-13
_STATUS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
FAULT_KINDS = ("wrong status", "wrong objective", "not verified", "NUMERICAL", "LIMIT")


def highs_answers(problem):
    """Each LP's status and objective. ``NUMERICAL`` stands for anything that HiGHS left open."""
    highs = highspy.Highs()
    settings = {"output_flag": False, "presolve": "off", "threads": 1}
    for name, value in (settings | {"simplex_iteration_limit": 100_000}).items():
        highs.setOptionValue(name, value)
    m, n = problem.num_rows, problem.num_columns
    starts = np.arange(m + 1, dtype=np.int32) * n
    columns, continuous = np.tile(np.arange(n, dtype=np.int32), m), np.zeros(n, np.int32)
    sense = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    status = np.full(problem.batch_shape, Status.NUMERICAL, np.int8)
    objective = np.full(problem.batch_shape, math.nan)
    for index in np.ndindex(problem.batch_shape):
        lp = problem[index] if index else problem
        passed = highs.passModel(
            *(n, m, m * n, int(highspy.MatrixFormat.kRowwise), int(sense), float(lp.offset)),
            *(lp.c, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
            *(starts, columns, lp.A.ravel(), continuous),
        )
        if passed != highspy.HighsStatus.kError:
            highs.run()
            status[index] = _STATUS.get(highs.getModelStatus(), Status.NUMERICAL)
            objective[index] = highs.getObjectiveValue()
    return status, objective


@dataclass
class Fault:
    kind: str
    index: tuple[int, ...]
    detail: str

    def __str__(self):
        return f"LP {list(self.index)}: {self.kind} ({self.detail})"


def compare(problem, solution, reference=None):
    """Every fault of a solution on the host. ``reference`` is a result of ``highs_answers``."""
    status, objective = highs_answers(problem) if reference is None else reference
    verified = gpulp.verify(problem, solution).ok
    with np.errstate(invalid="ignore"):
        close = abs(solution.objective - objective) <= OBJECTIVE_TOLERANCE * (1 + abs(objective))
    agreed = verified & (solution.status == status) & (close | (status != Status.OPTIMAL))
    faults = []
    for index in map(tuple, np.argwhere(~agreed).tolist()):
        lp, answer = (problem[index], solution[index]) if index else (problem, solution)
        if fault := _settle(lp, answer, verified[index]):
            faults.append(Fault(fault[0], index, fault[1]))
    return faults


def _settle(lp, answer, verified):
    claimed = Status(answer.status)
    if claimed in (Status.NUMERICAL, Status.LIMIT):
        return claimed.name, f"after {answer.iterations} iterations"
    truth = solve_exactly(lp)
    if claimed != truth.status:
        return "wrong status", f"{claimed.name}, but exactly {truth.status.name}"
    if claimed == Status.OPTIMAL:
        terms = np.abs(lp.c) @ np.abs(np.array(truth.x, dtype=float))
        allowed = OBJECTIVE_TOLERANCE * (1 + abs(truth.objective)) + _ROUNDING * terms
        if not abs(answer.objective - truth.objective) <= allowed:
            return "wrong objective", f"{answer.objective}, but exactly {truth.objective}"
    return None if verified else ("not verified", claimed.name)
