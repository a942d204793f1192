"""DAQP, which solves an LP as a sequence of proximal QPs."""

import daqp
import numpy as np

import gpulp
from benchmarks.peers.common import NO_ANSWER, Answers, Run, each_lp
from gpulp.model.batch import varies

VARIANTS = ("cold", "reused workspace")
_STATUS = {1: gpulp.Status.OPTIMAL, -1: gpulp.Status.INFEASIBLE, -3: gpulp.Status.UNBOUNDED}
_INFINITY = 1e30
_EQUALITY = 5


def prepare(problem: gpulp.Problem, variant: str) -> Run | None:
    calls = [_arguments(*lp) for lp in each_lp(problem)]
    if variant == "cold":
        return lambda: [_answer(daqp.solve(None, *call, eps_prox=1)) for call in calls]
    if varies(problem, "A"):
        return None
    model = daqp.Model()
    model.settings = {"eps_prox": 1}
    model.setup(np.zeros((problem.num_columns,) * 2), *calls[0])  # This door refuses None.
    new_costs = varies(problem, "c")
    new_bounds = any(varies(problem, name) for name in ("row_lower", "row_upper", "lower", "upper"))
    updates = [
        ({"f": c} if new_costs else {}) | ({"bupper": upper, "blower": lower} if new_bounds else {})
        for c, _, upper, lower, _ in calls
    ]

    def run() -> Answers:
        answers = []
        for update in updates:
            model.update(**update)
            answers.append(_answer(model.solve()))
        return answers

    return run


def _answer(result: tuple) -> tuple[int, float]:
    return _STATUS.get(result[2], NO_ANSWER), result[1]


def _arguments(*lp: np.ndarray) -> tuple[np.ndarray, ...]:
    c, A, row_lower, row_upper, lower, upper = lp
    upper = np.minimum(np.concatenate([upper, row_upper]), _INFINITY)
    lower = np.maximum(np.concatenate([lower, row_lower]), -_INFINITY)
    return c, A, upper, lower, np.where(lower == upper, _EQUALITY, 0).astype(np.intc)
