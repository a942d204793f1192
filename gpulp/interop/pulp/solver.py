"""gpulp as one of PuLP's solvers."""

import math
from typing import Any

import numpy as np
import pulp
import scipy.sparse

from gpulp.model import Problem, Solution, Status
from gpulp.model.display import headline
from gpulp.model.options import options_from
from gpulp.solving import solve

# PuLP 4 returns a record of each solve, where PuLP 3 keeps two status codes in the model.
_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")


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
        options_from({**options, "time_limit": timeLimit})
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "GPULP":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        """Returns what PuLP expects: a status code in PuLP 3, and ``LpSolveStats`` in PuLP 4."""
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        if self.mip and (lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2):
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
            print(f"gpulp: {headline(solution.status, solution.objective)}")
        _store(solution, variables, constraints)
        if not _IS_PULP_4:
            lp.assignStatus(*_pulp_3_codes(solution))
            return lp.status
        return self.buildStats(
            lp,
            self._pulp_4_status(solution),
            _has_answer(solution),
            start=start,
            best_bound=_best_bound(solution),
        )

    def _pulp_4_status(self, solution: Solution) -> Any:
        codes = pulp.LpSolveStatus
        if solution.status == Status.LIMIT:
            if self.timeLimit is not None and solution.info.seconds >= self.timeLimit:
                return codes.TimeLimit
            if solution.iterations >= self.optionsDict.get("max_iterations", math.inf):
                return codes.IterationLimit
        return {
            Status.OPTIMAL: codes.Optimal,
            Status.LIMIT: codes.Stopped,
            Status.INFEASIBLE: codes.Infeasible,
            Status.UNBOUNDED: codes.Unbounded,
            Status.NUMERICAL: codes.NumericalError,
        }[Status(solution.status)]


def _pulp_3_codes(solution: Solution) -> tuple[int, int]:
    """The model's ``status`` and ``sol_status``."""
    if solution.status == Status.LIMIT and _has_answer(solution):
        return pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible
    return {
        Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
        Status.LIMIT: (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
        Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
        Status.NUMERICAL: (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound),
    }[Status(solution.status)]


def _has_answer(solution: Solution) -> bool:
    """Whether ``x`` is the optimum, or the best integer point of a search that met a limit."""
    if solution.status == Status.LIMIT:
        return solution.nodes is not None and bool(np.isfinite(solution.x).all())
    return bool(solution.status == Status.OPTIMAL)


def _best_bound(solution: Solution) -> float | None:
    if solution.bound is None or not np.isfinite(solution.bound):
        return None
    return float(solution.bound)


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    column_of = {_identity(variable): j for j, variable in enumerate(variables)}
    return Problem(
        _coefficients([lp.objective], column_of).toarray()[0],
        _coefficients(constraints, column_of),
        *_bounds(constraints),
        *_bounds(variables),
        maximize=lp.sense == pulp.LpMaximize,
        offset=lp.objective.constant,
        integer=[variable.cat == pulp.LpInteger for variable in variables],
    )


def _coefficients(expressions: list[Any], column_of: dict[int, int]) -> Any:
    """A sparse matrix with a row for each expression."""
    values, columns, starts = [], [], [0]
    for expression in expressions:
        for variable, coefficient in expression.items():
            if coefficient:
                values.append(float(coefficient))
                columns.append(column_of[_identity(variable)])
        starts.append(len(values))
    shape = len(expressions), len(column_of)
    return scipy.sparse.csr_array((values, np.array(columns, dtype=np.intp), starts), shape=shape)


def _identity(variable: Any) -> int:
    # PuLP 4 makes a new object each time that it hands out a variable.
    return variable.id if _IS_PULP_4 else id(variable)


def _bounds(items: list[Any]) -> tuple[list[float], list[float]]:
    return (
        [-math.inf if (bound := item.getLb()) is None else bound for item in items],
        [math.inf if (bound := item.getUb()) is None else bound for item in items],
    )


def _store(solution: Solution, variables: list[Any], constraints: list[Any]) -> None:
    """Every value is written, so that none is left from an earlier solve."""
    for variable, value, cost in zip(variables, solution.x, solution.reduced_cost, strict=True):
        _write(variable, "varValue", value)
        _write(variable, "dj", cost)
    for row, activity, dual in zip(
        constraints, solution.row_activity, solution.row_dual, strict=True
    ):
        _write(row, "slack", -float(row.constant) - activity)
        _write(row, "pi", dual)


def _write(item: Any, name: str, value: float) -> None:
    if not math.isnan(value):
        setattr(item, name, float(value) + 0.0)
        return
    setattr(item, name, None)
    # PuLP 4 ignores None for dj, pi and slack, and would keep the earlier number.
    if getattr(item, name) is not None:
        setattr(item, name, math.nan)
