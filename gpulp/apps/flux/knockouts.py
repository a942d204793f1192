"""``knockouts``: the optimum with columns fixed at zero."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.apps.common.arrays import unflatten_batch
from gpulp.apps.common.call import ApplicationCall
from gpulp.apps.flux.problems import column_selector, flat_problem, optimal_bases, stored_entries
from gpulp.backends import Array
from gpulp.model import Problem, Solution
from gpulp.model.selection import as_list, is_single
from gpulp.model.status import is_undecided


@dataclass(frozen=True, slots=True, eq=False)
class Knockouts:
    status: Array
    objective: Array
    """When maximising, ``-inf`` if infeasible and ``inf`` if unbounded."""


def knockouts(problem: Problem, columns: Any = None, **options: Any) -> Knockouts:
    """The optimum with each entry of ``columns`` fixed at zero in turn; by default, each column.

    An entry is a column's position or name, or a collection of them to knock out together.
    """
    sets, each = _sets_of_columns(problem, columns)
    shape = problem.batch_shape
    with ApplicationCall(options, problem=problem.offset) as call:
        xp, problem = call.xp, flat_problem(call, problem, shape)
        status, objective = call.unanswered((math.prod(shape), len(sets)))
        for block, found in solved_without(call, problem, call.solve(problem), sets):
            status[block], objective[block] = found.status, found.objective
        objective = xp.where(is_undecided(status), math.nan, objective)
        return Knockouts(
            unflatten_batch(status, shape + each), unflatten_batch(objective, shape + each)
        )


def solved_without(
    call: ApplicationCall, problem: Problem, intact: Solution, sets: Sequence[Collection[int]]
) -> Iterator[tuple[tuple[slice, slice], Solution]]:
    """Blocks of the table of a flat problem's items by ``sets``, each with its LPs' answers."""
    xp, (m, n) = call.xp, problem._shape
    sizes = {"own_entries": 2 * n, "shared_entries": stored_entries(problem)}
    for items, some in call.blocks((problem.batch_shape[0], len(sets)), m + n, **sizes):
        is_out = np.zeros((len(sets[some]), n), bool)
        for row, positions in zip(is_out, sets[some], strict=True):
            row[list(positions)] = True
        part, is_out = problem[items, None], xp.asarray(is_out)
        changed = part.replace(
            lower=xp.where(is_out, 0.0, part.lower), upper=xp.where(is_out, 0.0, part.upper)
        )
        start = optimal_bases(xp, intact[items], 0)
        yield (items, some), call.solve(changed._with_rounded(problem._rounded), start)


def _sets_of_columns(problem: Problem, columns: Any) -> tuple[list[list[int]], tuple[int, ...]]:
    """The sets, and the axis that they add to the answer: none for a lone column."""
    selector = column_selector(problem)
    columns = range(problem.num_columns) if columns is None else columns
    entries = as_list(columns)
    if all(map(is_single, entries)):
        entries = selector.positions(entries)
    sets = [selector.positions(entry) for entry in entries]
    return sets, () if is_single(columns) else (len(sets),)
