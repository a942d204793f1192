"""Read the LP that a model's solver holds, with all that the user has added to it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cobra
import numpy as np
from scipy import sparse

from gpulp.model import Problem

# A constraint's position, a variable's position, and their coefficient.
Entry = tuple[int, int, float]


@dataclass(frozen=True, slots=True, eq=False)
class SolverLP:
    """The LP as COBRApy states it: each flux is a forward variable minus a reverse one."""

    problem: Problem
    forward: np.ndarray
    """The column of each reaction's forward variable."""
    reverse: np.ndarray


def read_solver(model: cobra.Model) -> SolverLP:
    if not isinstance(model, cobra.Model):
        raise TypeError(f"model must be a cobra.Model, not {type(model).__name__}")
    solver = model.solver
    variables, constraints = list(solver.variables), list(solver.constraints)
    column_of = {variable.name: j for j, variable in enumerate(variables)}
    read = _from_glpk if _is_glpk(solver) else _from_any_solver
    costs, entries = read(solver, column_of)
    rows, columns, values = np.array(entries, dtype=float).reshape(-1, 3).T
    shape = (len(constraints), len(variables))
    problem = Problem(
        np.array(costs, dtype=float),
        sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape),
        *_bounds(constraints),
        *_bounds(variables),
        maximize=solver.objective.direction == "max",
        offset=float(getattr(solver, "_objective_offset", 0.0)),
        integer=np.array([variable.type != "continuous" for variable in variables], dtype=bool),
        row_names=[constraint.name for constraint in constraints],
        column_names=list(column_of),
    )
    return SolverLP(
        problem,
        np.array([column_of[reaction.id] for reaction in model.reactions], dtype=int),
        np.array([column_of[reaction.reverse_id] for reaction in model.reactions], dtype=int),
    )


def _bounds(items: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    return (
        np.array([-math.inf if item.lb is None else item.lb for item in items], dtype=float),
        np.array([math.inf if item.ub is None else item.ub for item in items], dtype=float),
    )


def _is_glpk(solver: Any) -> bool:
    return solver.interface.__name__.startswith("optlang.glpk")


def _from_glpk(solver: Any, column_of: dict[str, int]) -> tuple[list[float], list[Entry]]:
    """GLPK is asked directly, because optlang takes seconds to build a model's expressions."""
    import swiglpk as glpk

    lp, n = solver.problem, len(column_of)
    # GLPK counts from one, and has the variables in optlang's order.
    columns, values = glpk.intArray(n + 1), glpk.doubleArray(n + 1)
    entries: list[Entry] = []
    for i, constraint in enumerate(solver.constraints):
        length = glpk.glp_get_mat_row(lp, glpk.glp_find_row(lp, constraint.name), columns, values)
        entries += [(i, columns[k] - 1, values[k]) for k in range(1, length + 1)]
    return [glpk.glp_get_obj_coef(lp, j + 1) for j in range(n)], entries


def _from_any_solver(solver: Any, column_of: dict[str, int]) -> tuple[list[float], list[Entry]]:
    if not solver.objective.is_Linear:
        raise NotImplementedError("a quadratic objective is not supported")
    variables = list(solver.variables)
    costs = solver.objective.get_linear_coefficients(variables)
    return [float(costs[variable]) for variable in variables], list(_entries(solver, column_of))


def _entries(solver: Any, column_of: dict[str, int]) -> Iterator[Entry]:
    # The interfaces to HiGHS and OSQP keep one table, which each expression would search in full.
    if (table := getattr(solver.problem, "constraint_coefs", None)) is not None:
        row_of = {constraint.name: i for i, constraint in enumerate(solver.constraints)}
        for (row, column), value in table.items():
            yield row_of[row], column_of[column], float(value)
        return
    for i, constraint in enumerate(solver.constraints):
        if constraint.indicator_variable is not None:
            raise NotImplementedError(f"indicator constraint {constraint.name!r} is not supported")
        if not constraint.is_Linear:
            raise NotImplementedError(f"quadratic constraint {constraint.name!r} is not supported")
        for variable, value in constraint.get_linear_coefficients(constraint.variables).items():
            yield i, column_of[variable.name], float(value)
