"""The second stage: solve every scenario at a first-stage point or along a ray, and make cuts.

Multipliers ``u`` on a scenario's rows give, for every ``x``,

    cost(x) >= min u.s + min (c - A.T u).y - (T.T u).x

with ``s`` and ``y`` over their bounds. A Farkas vector gives the same with ``c`` and the cost zero.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.decomposition.run import Run
from gpulp.decomposition.scenarios import Scenarios
from gpulp.decomposition.sums import (
    bound_scale,
    cone,
    finite_part,
    grouping,
    largest,
    least_terms,
    one_if_zero,
    without_noise,
)
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.batch import times, transposed_times
from gpulp.model.tolerances import CANCELLATION, DEFAULT_TOLERANCE, ROUNDING
from gpulp.model.tolerances.decomposition import LENIENT_ROW_SLACK, NOISE, ROW_SLACK, SLOPE_MARGIN

# More groups mean fewer rounds and a larger master. The square root of the number of scenarios
# balances the two, within these limits.
_CHEAP_GROUPS, _MOST_GROUPS = 64, 160


class Cuts(NamedTuple):
    """``normal . x + theta[group] >= level``, on the host. A feasibility cut has no ``theta``."""

    normal: np.ndarray
    level: np.ndarray
    group: np.ndarray


@dataclass(slots=True, eq=False)
class Evaluation:
    optimality: Cuts
    """One for each group whose scenarios all have an optimum."""
    feasibility: Cuts
    """One for each infeasible scenario."""
    is_unbounded: bool
    """Whether a scenario that can happen has a ray."""
    cost: float
    """The expected cost of ``y``."""
    terms: float
    y: Array

    @property
    def is_feasible(self) -> bool:
        return not len(self.feasibility.level)


class Recourse:
    def __init__(self, scenarios: Scenarios, run: Run) -> None:
        self._run, self._backend, self._xp = run, run.backend, run.backend.xp
        self._lps, self._technology = scenarios.lps, scenarios.technology
        self._probabilities = scenarios.probabilities
        lps, xp = self._lps, self._xp
        most_groups = min(max(_CHEAP_GROUPS, math.isqrt(lps.count)), _MOST_GROUPS)
        self.groups, self._group_size = grouping(lps.count, most_groups)
        self._cones = Batch(
            lps.count,
            lps.c,
            lps.A,
            *map(cone, (lps.row_lower, lps.row_upper, lps.lower, lps.upper)),
        )
        self._template = Problem(lps.c, lps.A, offset=xp.zeros(lps.count))
        self._basis: Array | None = None
        self._bound_scale = bound_scale(lps)
        # Each entry's greatest magnitude over the scenarios sizes the rounding errors.
        self._T_size, self._A_size = (
            xp.maximum(matrix.max(axis=0), -matrix.min(axis=0))
            for matrix in (self._technology, lps.A)
        )
        self._row_norm = one_if_zero(xp.maximum(largest(self._T_size), largest(self._A_size)))
        self._column_norm = largest((self._T_size / self._row_norm[:, None]).T)
        self.influence: np.ndarray = self._backend.to_host(self._column_norm)
        """How strongly each first-stage column moves the scenarios' rows."""

    def at(self, x: np.ndarray, slack: float) -> Evaluation:
        return self._evaluate(self._backend.to_device(x), slack, is_ray=False)

    def along(self, ray: np.ndarray) -> Evaluation:
        """The cost is then the slope that the expected recourse has far out along ``ray``."""
        return self._evaluate(self._backend.to_device(ray), 0.0, is_ray=True)

    def _evaluate(self, x: Array, slack: float, *, is_ray: bool) -> Evaluation:
        xp, to_host = self._xp, self._backend.to_host
        lps, shift = self._cones if is_ray else self._lps, times(self._technology, x[None])
        lps = replace(lps, row_lower=lps.row_lower - shift, row_upper=lps.row_upper - shift)
        size = self._T_size @ xp.abs(x)
        give = slack * size + NOISE * self._T_size.sum(axis=1) * largest(x)
        give = xp.minimum(give, LENIENT_ROW_SLACK + ROW_SLACK * size)
        solution = self._solve_with_give(lps, give)

        solved = solution.status == int(Status.OPTIMAL)
        has_ray = solution.status == int(Status.UNBOUNDED)
        possible = self._probabilities > 0
        duals = xp.where(solved[:, None], solution.row_dual, 0.0)
        costs = xp.where(solved, solution.objective, 0.0)
        if is_unbounded := bool((has_ray & possible).any()):
            costs = xp.where(has_ray, (lps.c * solution.x).sum(axis=1), costs)
        normal, noise = self._normals(self._technology, duals)
        if is_ray:
            level = xp.where(solved, self._levels(self._lps, self._lps.c, duals), 0.0)
        else:
            level = costs + normal @ x
        normal = without_noise(self._by_group(normal), self._by_group(noise) * self._column_norm)
        complete = to_host(self._by_group((~solved & possible)[:, None]))[:, 0] == 0
        normal, level = to_host(normal), to_host(self._by_group(level[:, None]))[:, 0]
        # A slope must stand clear of what the rows' give could have bought.
        terms = xp.abs(costs) + (xp.abs(duals) @ give / SLOPE_MARGIN if is_ray else 0.0)
        return Evaluation(
            Cuts(normal[complete], level[complete], np.flatnonzero(complete)),
            self._feasibility_cuts(solution),
            is_unbounded,
            float(self._probabilities @ costs),
            float(self._probabilities @ terms),
            solution.x,
        )

    def _solve_with_give(self, lps: Batch, give: Array) -> Solution:
        """Solve; and again with wider rows, if no scenario is infeasible by more than ``give``."""
        xp, solution = self._xp, self._solve(lps)
        lost = solution.status == int(Status.INFEASIBLE)
        if not lost.any():
            return solution
        farkas = xp.where(lost[:, None], solution.farkas, 0.0)
        if (self._levels(lps, 0.0, farkas) > xp.abs(farkas) @ give).any():
            return solution
        give = lost[:, None] * give
        return self._solve(
            replace(lps, row_lower=lps.row_lower - give, row_upper=lps.row_upper + give)
        )

    def _solve(self, lps: Batch) -> Solution:
        problem = self._template.replace(
            row_lower=lps.row_lower, row_upper=lps.row_upper, lower=lps.lower, upper=lps.upper
        )
        solution = self._run.solve(problem, self._backend, self._basis, method="simplex")
        self._basis = solution.basis
        return solution

    def _feasibility_cuts(self, solution: Solution) -> Cuts:
        lost = self._xp.flatnonzero(solution.status == int(Status.INFEASIBLE))
        farkas, technology = solution.farkas[lost], self._technology
        normal, noise = self._normals(
            technology[lost] if len(technology) > 1 else technology, farkas
        )
        normal = without_noise(normal, noise * self._column_norm)
        level = self._levels(self._lps.take(lost), 0.0, farkas)
        return Cuts(move(normal, HOST), move(level, HOST), np.full(len(lost), -1))

    def _normals(self, technology: Array, multipliers: Array) -> tuple[Array, Array]:
        """``T.T u``, and its rounding error in a column of unit norm."""
        noise = NOISE * largest(multipliers * self._row_norm)[:, None]
        return transposed_times(technology, multipliers), noise

    def _levels(self, lps: Batch, c: Array, multipliers: Array) -> Array:
        """``min u.s + min (c - A.T u).y``. The multipliers are checked, so no term is infinite."""
        xp = self._xp
        size = xp.abs(multipliers) @ self._A_size
        reduced = without_noise(c - lps.transposed_times(multipliers), CANCELLATION * size)
        by_row = finite_part(least_terms(multipliers, lps.row_lower, lps.row_upper))
        by_column = finite_part(least_terms(reduced, lps.lower, lps.upper))
        terms = xp.abs(by_row).sum(axis=1) + xp.abs(by_column).sum(axis=1)
        return without_noise(by_row.sum(axis=1) + by_column.sum(axis=1), NOISE * terms)

    def _by_group(self, values: Array) -> Array:
        """Sum rows of ``values`` over each group of scenarios, weighted by probability."""
        count, width = values.shape
        padded = self._xp.zeros((self.groups * self._group_size, width))
        padded[:count] = self._probabilities[:, None] * values
        return padded.reshape(self.groups, self._group_size, width).sum(axis=1)

    def activity(self, x: np.ndarray, y: Array) -> Array:
        return times(self._technology, self._backend.to_device(x)[None]) + self._lps.times(y)

    def admits(self, x: np.ndarray, y: Array, *, is_ray: bool = False) -> bool:
        """Whether a point, or a ray, keeps the rows of every scenario as the caller gave them."""
        xp, lps = self._xp, self._cones if is_ray else self._lps
        activity, x = self.activity(x, y), self._backend.to_device(x)
        nearest = xp.minimum(xp.maximum(activity, lps.row_lower), lps.row_upper)
        by_x, by_y = self._T_size @ xp.abs(x), xp.abs(y) @ self._A_size.T
        if is_ray:
            rounding = CANCELLATION * self._row_norm * xp.maximum(largest(x), largest(y))[:, None]
            allowed = CANCELLATION * (by_x + by_y) + rounding
        else:
            floor = xp.minimum(1.0, self._row_norm * xp.maximum(largest(x), self._bound_scale))
            allowed = DEFAULT_TOLERANCE * (xp.abs(nearest) + floor) + ROUNDING * (by_x + by_y)
        return bool((xp.abs(activity - nearest) <= allowed).all())
