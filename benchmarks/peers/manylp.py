"""manylp, which tests a pool of optimal bases against LPs that differ only in their bounds."""

from functools import cache

import manylp
import numpy as np
from manylp import repair

import gpulp
from benchmarks.peers.common import NO_ANSWER, Answers, Run, per_lp
from gpulp.model.batch import varies

VARIANTS = ("one worker",)
# Its pool pays off over a long batch, so a short sample would wrong it.
TIME_BOXES = 16
_STATUS = {
    repair.OPTIMAL: int(gpulp.Status.OPTIMAL),
    repair.INFEASIBLE: int(gpulp.Status.INFEASIBLE),
    repair.UNBOUNDED: int(gpulp.Status.UNBOUNDED),
}


@cache
def _solver() -> manylp.BatchLPSolver:
    """Its worker process is started here, outside the timing. Each group has its own bases."""
    solver = manylp.BatchLPSolver(device="cpu", n_workers=1)
    solver.warm_up_processes()
    return solver


def prepare(problem: gpulp.Problem, variant: str) -> Run | None:
    if varies(problem, "A") or varies(problem, "c"):
        return None
    lower, upper, row_lower, row_upper = per_lp(problem, "lower", "upper", "row_lower", "row_upper")
    columns, rows = (
        np.flatnonzero(((low != low[0]) | (high != high[0])).any(axis=0))
        for low, high in ((lower, upper), (row_lower, row_upper))
    )
    template = (np.array(bound[0]) for bound in (lower, upper, row_lower, row_upper))
    solver = _solver()
    group = solver.register_group(manylp.LexLP(problem.A, -problem.c, *template, columns, rows))
    lows = np.hstack([lower[:, columns], row_lower[:, rows]])
    highs = np.hstack([upper[:, columns], row_upper[:, rows]])

    def run() -> Answers:
        solution = solver.solve_batch(group, lows, highs)
        status = np.select(
            [solution.status == code for code in _STATUS], list(_STATUS.values()), NO_ANSWER
        )
        return np.column_stack([status, -solution.objective[:, 0]])

    return run
