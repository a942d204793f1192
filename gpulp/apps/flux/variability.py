"""``variability``: how far each column can move while the objective stays near its optimum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.apps.common.arguments import array_ending_in, common_batch, require
from gpulp.apps.common.arrays import finite_or_zero, flatten_batch, unflatten_batch
from gpulp.apps.common.call import ApplicationCall
from gpulp.apps.common.statuses import failure_among, with_status
from gpulp.apps.flux.problems import column_selector, flat_problem, stored_entries
from gpulp.apps.flux.steps import Steps
from gpulp.backends import Array
from gpulp.model import Problem, Solution, Status
from gpulp.model.batch import problem_rows, varies
from gpulp.model.status import is_optimal, is_undecided


@dataclass(frozen=True, slots=True, eq=False)
class Variability:
    status: Array
    """That of the problem itself, unless one of the further LPs ended undecided."""
    minimum: Array
    maximum: Array
    objective: Array
    """The optimum of the problem itself."""


def variability(
    problem: Problem, fraction: Any = 1.0, columns: Any = None, **options: Any
) -> Variability:
    """The range of each column over the points within ``(1 - fraction) |optimum|`` of the optimum.

    ``columns`` chooses some by position, name or mask. The axes of ``fraction`` are batch axes.
    """
    selector = column_selector(problem)
    chosen = selector.positions(range(problem.num_columns) if columns is None else columns)
    fraction = array_ending_in(fraction, "fraction", "")
    shape = common_batch(problem=problem.batch_shape, fraction=fraction.shape)
    with ApplicationCall(options, problem=problem.offset, fraction=fraction) as call:
        xp, fraction, k = call.xp, call.arrays[1], len(chosen)
        require((fraction >= 0) & (fraction <= 1), fraction, "fraction", "lie in [0, 1]")
        problem = flat_problem(call, problem, shape)
        best = call.solve(problem)
        loss = finite_or_zero(xp, (1 - flatten_batch(fraction, shape, 0)) * xp.abs(best.objective))
        status, ends = range_ends(call, problem, best, loss, chosen)
        status = xp.where(is_optimal(best.status), failure_among(xp, status), best.status)
        return Variability(
            unflatten_batch(status, shape),
            unflatten_batch(ends[:, :k].copy(), shape, 1),
            unflatten_batch(ends[:, k:].copy(), shape, 1),
            unflatten_batch(best.objective, shape),
        )


def range_ends(
    call: ApplicationCall, problem: Problem, best: Solution, loss: Array, chosen: list[int]
) -> tuple[Array, Array]:
    """For each item of a flat problem, the statuses and values of all minima and then all maxima.

    ``best`` has the optima, and ``loss`` how much of each objective may be given up.
    """
    xp, k = call.xp, len(chosen)
    column = xp.asarray(chosen * 2, dtype=np.int64)
    sign = xp.where(xp.arange(2 * k) < k, 1.0, -1.0)
    lower, upper = (problem_rows(problem, b, slice(None), call.home) for b in ("lower", "upper"))
    # An end that the optimum itself reaches needs no LP.
    ends = best.x[:, column]
    is_reached = ends == xp.where(sign > 0, lower[:, column], upper[:, column])
    status = with_status(xp, call.unanswered(ends.shape)[0], is_reached, Status.OPTIMAL)
    wanted = xp.flatnonzero(~is_reached.all(axis=0))
    for items, some in _blocks(call, problem, len(wanted)):
        if some.start == 0:
            steps = Steps(call, problem, best, loss, items)
        at = wanted[some]
        status[items, at], ends[items, at], _ = steps.farthest(column[at], sign[at])
    return status, xp.where(
        is_undecided(status) | ~is_optimal(best.status)[:, None], math.nan, ends
    )


def _blocks(call: ApplicationCall, problem: Problem, each: int) -> Iterator[tuple[slice, slice]]:
    """The costs become a row, so items of a sparse problem go singly unless they share them."""
    (count,), variables = problem.batch_shape, problem.num_rows + problem.num_columns
    together = 1 if problem._sparse is not None and varies(problem, "c") else max(count, 1)
    for first in range(0, count, together):
        table = (together, each)
        for items, some in call.blocks(table, variables, shared_entries=stored_entries(problem)):
            yield slice(first + items.start, first + items.stop), some
