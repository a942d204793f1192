"""Moreau's batched CPU solver, compiled beforehand for the batch's pattern."""

import moreau
import numpy as np

import gpulp
from benchmarks.peers.common import INFEASIBLE_OR_UNBOUNDED, NO_ANSWER, Answers, Run, per_lp
from gpulp.model.batch import varies

VARIANTS = ("ipm", "active_set")
_STATUS = {
    moreau.SolverStatus.Solved: gpulp.Status.OPTIMAL,
    moreau.SolverStatus.AlmostSolved: gpulp.Status.OPTIMAL,
    moreau.SolverStatus.PrimalInfeasible: gpulp.Status.INFEASIBLE,
    moreau.SolverStatus.DualInfeasible: INFEASIBLE_OR_UNBOUNDED,
}


def prepare(problem: gpulp.Problem, variant: str) -> Run:
    """Every bound becomes a row of ``A x + s = b``. The LPs must share their kinds of bound."""
    names = ("c", "A", "row_lower", "row_upper", "lower", "upper")
    c, A, row_lower, row_upper, lower, upper = per_lp(problem, *names)
    (count, n), A = c.shape, A if varies(problem, "A") else A[:1]
    lower, upper = np.hstack([row_lower, lower]), np.hstack([row_upper, upper])
    equal = (lower == upper).all(axis=0)
    capped, floored = (np.isfinite(bound[0]) & ~equal for bound in (upper, lower))
    b = np.hstack([upper[:, equal], upper[:, capped], -lower[:, floored]])
    lines = np.hstack([A, np.broadcast_to(np.eye(n), (len(A), n, n))])
    lines = np.hstack([lines[:, equal], lines[:, capped], -lines[:, floored]])
    rows, columns = np.nonzero(lines.any(axis=0))
    values = np.ascontiguousarray(lines[:, rows, columns])
    values, c = values if len(A) == count else values[0], np.array(c)
    no_hessian = np.zeros((*values.shape[:-1], 0))
    solver = moreau.CompiledSolver(
        n,
        b.shape[1],
        np.zeros(n + 1, int),
        np.zeros(0, int),
        np.searchsorted(rows, np.arange(b.shape[1] + 1)),
        columns,
        moreau.Cones(num_zero_cones=equal.sum(), num_nonneg_cones=capped.sum() + floored.sum()),
        moreau.Settings(solver=variant, device="cpu", batch_size=count),
    )

    def run() -> Answers:
        solver.setup(no_hessian, values)
        solver.solve(c, b)
        outcomes = zip(solver.info.status, solver.info.obj_val, strict=True)
        return [(_STATUS.get(status, NO_ANSWER), objective) for status, objective in outcomes]

    return run
