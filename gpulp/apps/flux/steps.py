"""The farthest points that lose only so much of the objective.

In a thin region they are sought as steps from the optimum. In a wide one such steps would take
whole pathways back to zero, and the optimum's rounding would make near ties of what are exact ones
in the columns themselves. So there the steps start from zero.
"""

import math
from typing import Any, NamedTuple

from gpulp.apps.common.arrays import fine_unit, power_of_two_below
from gpulp.apps.common.call import ApplicationCall
from gpulp.apps.common.statuses import checked, with_status
from gpulp.apps.common.tolerances import DATA_ROUNDING, WIDEST_SPREAD
from gpulp.apps.flux.matrices import sums_and_sizes, with_last_row
from gpulp.apps.flux.problems import optimal_bases
from gpulp.apps.flux.tolerances import CLEAR_REDUCED_COST, WIDE_LOSS
from gpulp.backends import Array, SparseMatrix
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.batch import batch_of
from gpulp.model.status import is_optimal


class Ends(NamedTuple):
    """The first two axes are the items and the columns that were asked for."""

    status: Array
    value: Array
    point: Array
    """One at which the column has that value."""


class Steps:
    """For some ``items`` of a flat problem. If its matrix is sparse, they must share costs."""

    def __init__(
        self, call: ApplicationCall, problem: Problem, best: Solution, loss: Array, items: slice
    ) -> None:
        sparse = None if problem._sparse is None else SparseMatrix(problem._sparse)
        self._call, self._batch = call, batch_of(problem, items, A=sparse)
        self._optimum, self._loss = best[items], loss[items]
        xp, x = call.xp, self._optimum.x
        terms = xp.abs(self._batch.c * x).sum(axis=1)
        is_wide = is_optimal(self._optimum.status) & (self._loss > WIDE_LOSS * terms)
        self._origin = xp.where(is_wide[:, None], 0.0, x)
        lps = _steps_from(xp, self._batch, self._optimum, self._loss, is_wide[:, None])
        self._lps = lps.replace(integer=problem.integer)._with_precision(problem._precision)

    def farthest(self, column: Array, sign: Array) -> Ends:
        """The least value of each column whose sign is 1, and the greatest where it is -1."""
        call, xp, batch, optimum = self._call, self._call.xp, self._batch, self._optimum
        costs = xp.zeros((len(column), batch.num_columns))
        costs[xp.arange(len(column)), column] = sign
        found = call.solve(self._lps.replace(c=costs), optimal_bases(xp, optimum, 1))
        end = self._origin[:, column] + sign * found.objective
        end = xp.clip(end, batch.lower[:, column], batch.upper[:, column])
        passes = _stay_near_optimal(call, batch, optimum, self._loss, self._origin, found.x)
        status = checked(xp, found.status, passes)
        # No step at all is feasible, so only rounding could say otherwise.
        status = with_status(xp, status, status == int(Status.INFEASIBLE), Status.NUMERICAL)
        return Ends(status, end, self._origin[:, None] + found.x)


def _steps_from(xp: Any, batch: Batch, optimum: Solution, loss: Array, is_wide: Array) -> Problem:
    """The steps that lose at most ``loss``, with a new batch axis for the costs.

    A step of zero from the optimum is exactly feasible, which a bound on the objective need not be.
    """
    solved = is_optimal(optimum.status)[:, None]
    x = xp.where(solved, optimum.x, 0.0)
    sums, sizes = sums_and_sizes(batch.A, x[:, None], xp.abs(x)[:, None])
    activity, noise = sums[:, 0], DATA_ROUNDING * sizes[:, 0]

    def room(bound: Array, value: Array, rounding: Array, width: Array) -> Array:
        distance = bound - value
        from_optimum = xp.where(solved & (distance > rounding), xp.minimum(distance, width), 0.0)
        return xp.where(is_wide, bound, from_optimum)[:, None]

    widths, row_widths = batch.upper - batch.lower, batch.row_upper - batch.row_lower
    is_pinned = _is_priced_out(xp, batch, optimum) & (loss == 0)[:, None]
    widths = xp.where(is_pinned, 0.0, widths)
    # A forbidding cost has no place among the others in the objective's row, if it can be spared.
    costs = xp.where(is_pinned if len(batch.c) > 1 else is_pinned.all(axis=0), 0.0, batch.c)
    unit, count = fine_unit(xp, costs), max(len(batch.A), len(costs))
    # The loss must not read as infinite in that unit.
    largest = loss[:, None] if count > 1 else loss.max(keepdims=True)[:, None]
    is_too_fine = largest > WIDEST_SPREAD * unit
    unit = xp.where(is_too_fine, power_of_two_below(xp, largest / WIDEST_SPREAD), unit)
    at_origin = xp.where(is_wide, (batch.c * x).sum(axis=1, keepdims=True), 0.0)
    allowed = ((at_origin + loss[:, None]) / unit)[:, None]
    below = room(-batch.row_lower, -activity, noise, row_widths)
    above = room(batch.row_upper, activity, noise, row_widths)
    return Problem(
        0.0,
        with_last_row(batch.A, costs / unit),
        -xp.concatenate([below, xp.full_like(allowed, math.inf)], axis=2),
        xp.concatenate([above, allowed], axis=2),
        -room(-batch.lower, -x, DATA_ROUNDING * xp.abs(x), widths),
        room(batch.upper, x, DATA_ROUNDING * xp.abs(x), widths),
    )


def _is_priced_out(xp: Any, batch: Batch, optimum: Solution) -> Array:
    """The columns whose reduced cost holds them at a bound in every optimum."""
    y = xp.abs(optimum.row_dual)[:, None]
    terms = xp.abs(batch.c) + sums_and_sizes(batch.A.transpose(0, 2, 1), y, y)[1][:, 0]
    # Other rows' prices may be rounding, so only a column's own cost can prove it dear.
    is_dear = xp.abs(optimum.reduced_cost) > CLEAR_REDUCED_COST * terms
    return is_dear & (batch.c != 0)


def _stay_near_optimal(
    call: ApplicationCall, batch: Batch, optimum: Solution, loss: Array, origin: Array, steps: Array
) -> Array:
    """Whether the end of each step meets the caller's rows, and loses no more than it may."""
    xp, x, start = call.xp, optimum.x[:, None], origin[:, None]
    lower, upper = batch.row_lower[:, None], batch.row_upper[:, None]
    sizes = xp.abs(x) + xp.abs(steps)
    # The optimum and the step may each use up what the check of an LP allows.
    share = 2 * batch.precision.tolerance(call.tolerance)
    sizes *= 2 * batch.precision.rounding(call.tolerance)
    activity, rounding = sums_and_sizes(batch.A, start + steps, sizes)
    holds = (activity >= lower - share * xp.abs(lower) - rounding) & (
        activity <= upper + share * xp.abs(upper) + rounding
    )
    costs = batch.c[:, :, None]
    allowed = (1 + share) * loss[:, None, None] + sizes @ xp.abs(costs)
    return holds.all(axis=2) & ((steps + (start - x)) @ costs <= allowed)[..., 0]
