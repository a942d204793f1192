"""The LPs of data envelopment analysis, and the few units that they need as columns.

With inputs as positive uses and outputs as negative ones, unit ``o`` maximises its gain:
``sum(weight[k] * uses[k]) + gain * direction[o] <= uses[o]``, with ``weight >= 0``, and under
variable returns ``sum(weight) = 1``.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpulp.apps.job import Job, is_optimal
from gpulp.apps.stacks import greatest, one_if_zero
from gpulp.backends import Array
from gpulp.model import Problem
from gpulp.model.tolerances.apps import DOMINATED, NEGLIGIBLE_SHARE

# With no more units than this, finding the frontier first saves nothing.
_FEW_UNITS = 64


class Comparisons(NamedTuple):
    """A block of LPs. Their columns are some reference units, the unit itself, and its gain."""

    problem: Problem
    members: Array
    """The unit behind each column but the last."""
    weight_unit: Array
    gain_unit: Array
    slack_unit: Array
    slack_worth: Array
    """What a slack in each row counts for: its share of that measure's mean."""

    def for_slacks(self, xp: Any, gain: Array) -> Problem:
        rows = self.problem.A[..., : self.slack_worth.shape[-1], :]
        lower = xp.zeros((*gain.shape, self.problem.num_columns))
        lower[..., -1] = gain
        return self.problem.replace(
            c=-(self.slack_worth[..., None, :] @ rows)[..., 0, :], lower=lower
        )

    def peers(self, xp: Any, x: Array) -> tuple[Array, Array]:
        """The units in each mix and their weights. A vertex has at most one for each row."""
        shares = x[..., :-1]
        shares = xp.where(shares > NEGLIGIBLE_SHARE * greatest(xp, shares), shares, 0.0)
        weights = shares * self.weight_unit
        order = xp.argsort(-weights, axis=-1)[..., : self.problem.num_rows]
        weights = xp.take_along_axis(weights, order, axis=-1)
        return xp.where(weights > 0, xp.take_along_axis(self.members, order, axis=-1), -1), weights


class Technology:
    """Stacks of ``(units, measures)``, with each measure and each unit brought to size one."""

    def __init__(self, xp: Any, uses: Array, direction: Array, is_convex: bool) -> None:
        self.is_convex, self.rows = is_convex, uses.shape[2] + is_convex
        if is_convex:
            nearest = xp.abs(uses).argmin(axis=1)[:, None]
            uses = uses - xp.take_along_axis(uses, nearest, axis=1)
        self.means = one_if_zero(xp, xp.abs(uses).mean(axis=1, keepdims=True))
        self.sizes = one_if_zero(xp, greatest(xp, xp.abs(uses / self.means)))
        self.uses = uses / self.means / self.sizes
        self.direction = direction / self.means / self.sizes

    def comparisons(
        self, job: Job, units: Array, reference: Array
    ) -> Iterator[tuple[tuple[slice, slice], Comparisons]]:
        """The LPs of each stack's ``units`` against its ``reference`` units, in blocks."""
        columns, stacks = reference.shape[1] + 2, job.xp.arange(len(units))[:, None]
        for block in job.blocks(units.shape, self.rows + columns, (self.rows + 4) * columns):
            yield block, self._compare(job.xp, stacks[block[0]], units[block], reference[block[0]])

    def _compare(self, xp: Any, stacks: Array, units: Array, reference: Array) -> Comparisons:
        own, measures = self.uses[stacks, units], self.uses.shape[2]
        row_unit = one_if_zero(xp, xp.abs(own))
        direction = self.direction[stacks, units] / row_unit
        gain_unit = 1 / one_if_zero(xp, greatest(xp, direction))
        members = xp.empty((*units.shape, reference.shape[1] + 1), units.dtype)
        members[..., :-1], members[..., -1] = reference[:, None], units
        own_size = self.sizes[stacks, units]
        weight_unit = own_size / self.sizes[stacks[:, None], members, 0]

        A = xp.zeros((*units.shape, self.rows, reference.shape[1] + 2))
        others = xp.ascontiguousarray(self.uses[stacks, reference].swapaxes(1, 2))
        xp.divide(others[:, None], row_unit[..., None], out=A[..., :measures, :-2])
        A[..., :measures, -2], A[..., :measures, -1] = own / row_unit, direction * gain_unit
        if self.is_convex:
            A[..., measures, :-1] = weight_unit
        problem = Problem(
            xp.arange(A.shape[-1]) == A.shape[-1] - 1,
            A,
            xp.where(xp.arange(self.rows) < measures, -math.inf, 1.0),
            A[..., -2].copy(),
            maximize=True,
        )
        slack_unit = row_unit * own_size * self.means[stacks[:, 0]]
        return Comparisons(problem, members, weight_unit, gain_unit[..., 0], slack_unit, row_unit)


def possible_peers(job: Job, technology: Technology) -> Array:
    """For each stack, units that span its frontier.

    Ever larger groups are compared with those found so far. A unit that some mix beats adds
    nothing to the technology, so the LPs stay as narrow as the frontier.
    """
    xp, (count, units, _) = job.xp, technology.uses.shape
    everyone = xp.broadcast_to(xp.arange(units), (count, units))
    found, start = everyone[:, :_FEW_UNITS], _FEW_UNITS
    while count and start < units:
        newcomers = _unbeaten(job, technology, everyone[:, start : 2 * start], found)
        found = xp.concatenate([found, newcomers], axis=1)
        found, start = _unbeaten(job, technology, found, found), 2 * start
    return found


def _unbeaten(job: Job, technology: Technology, units: Array, reference: Array) -> Array:
    """Those of ``units`` that no mix beats. Stacks with fewer are padded with beaten ones."""
    xp = job.xp
    is_beaten = xp.empty(units.shape, bool)
    for block, lps in technology.comparisons(job, units, reference):
        solution = job.solve(lps.problem)
        is_beaten[block] = is_optimal(solution.status) & (solution.objective > DOMINATED)
    most = int((~is_beaten).sum(axis=1).max())
    return xp.take_along_axis(units, xp.argsort(is_beaten, axis=1, kind="stable")[:, :most], axis=1)
