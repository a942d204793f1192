"""Solve PuLP models."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gpulp.backends import require_memory
from gpulp.driver import solve
from gpulp.interop._options import check_options
from gpulp.model import Problem, Solution, Status
from gpulp.model.display import headline
from gpulp.model.extras import require

if TYPE_CHECKING:
    pulp: Any
else:
    pulp = require("pulp", "pulp")

__all__ = ["GPULP"]

_STATUSES = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.LIMIT: (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    Status.NUMERICAL: (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound),
}


class GPULP(pulp.LpSolver):
    """The solver for ``problem.solve(GPULP())``.

    Args:
        mip: If false, integer variables are taken as continuous.
        msg: Whether to print a line about the outcome.
        timeLimit: In seconds.
        options: Those of ``gpulp.solve``, but for ``warm_start``.
    """

    name = "GPULP"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        if "time_limit" in options:
            if timeLimit is not None:
                raise TypeError("give timeLimit or time_limit, not both")
            timeLimit = options.pop("time_limit")
        check_options({**options, "time_limit": timeLimit})
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "GPULP":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        if self.mip and (lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError("gpulp does not solve models with special ordered sets")
        variables = lp.variables()
        # Newer PuLP gives the constraints by a call, and warns of their use as a mapping.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        problem = _problem(lp, variables, constraints)
        options = {"progress": None if self.msg else False, **self.optionsDict}
        solution = solve(
            problem if self.mip else problem.relaxed(), time_limit=self.timeLimit, **options
        )
        if self.msg:
            print(f"gpulp: {headline(solution)}")
        _store(solution, lp, variables, constraints)
        return lp.status


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    m, n = len(constraints), len(variables)
    require_memory(8 * m * n, f"The constraint matrix, of shape {(m, n)},")
    column_of = {id(variable): j for j, variable in enumerate(variables)}
    c, A = np.zeros(n), np.zeros((m, n))
    for line, expression in zip([c, *A], [lp.objective, *constraints], strict=True):
        for variable, coefficient in expression.items():
            line[column_of[id(variable)]] = coefficient
    return Problem(
        c,
        A,
        *_bounds(constraints),
        *_bounds(variables),
        maximize=lp.sense == pulp.LpMaximize,
        offset=lp.objective.constant,
        integer=[variable.cat == pulp.LpInteger for variable in variables],
    )


def _bounds(items: list[Any]) -> tuple[list[float], list[float]]:
    return (
        [-math.inf if (bound := item.getLb()) is None else bound for item in items],
        [math.inf if (bound := item.getUb()) is None else bound for item in items],
    )


def _store(solution: Solution, lp: Any, variables: list[Any], constraints: list[Any]) -> None:
    """Every value is written, so that none is left from an earlier solve."""
    status, found = _STATUSES[Status(solution.status)]
    is_integer = solution.nodes is not None
    if solution.status == Status.LIMIT and is_integer and np.isfinite(solution.x).all():
        found = pulp.LpSolutionIntegerFeasible
    lp.assignStatus(status, found)
    for variable, value, cost in zip(variables, solution.x, solution.reduced_cost, strict=True):
        variable.varValue, variable.dj = _number(value), _number(cost)
    for row, activity, dual in zip(
        constraints, solution.row_activity, solution.row_dual, strict=True
    ):
        row.slack, row.pi = _number(-float(row.constant) - activity), _number(dual)


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value) + 0.0
