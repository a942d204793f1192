"""One minimisation whose costs or bounds are linear in ``t``."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpulp.analysis.basis import WorkingBasis, working_basis
from gpulp.analysis.curve import Interval
from gpulp.analysis.matrices import identity_rows, one_above_another, with_column
from gpulp.analysis.tolerances import TIE
from gpulp.backends import Array
from gpulp.model import BasisCode, Precision, Problem, Solution, Status
from gpulp.solving import solve
from gpulp.units import power_of_two

# Safely below 1e20, which would mean infinity.
_LARGEST_BOUND = 1e18


@dataclass(slots=True, eq=False)
class Family:
    """Bounds have shape ``(2, n + m)``: lower then upper, of the columns and then the rows."""

    A: Any
    """Dense or sparse, as the caller's is. So is that of every LP that is made from it."""
    stack: Array
    """The same matrix, as a working basis takes it."""
    cost: np.ndarray
    cost_slope: np.ndarray
    bounds: np.ndarray
    bound_slope: np.ndarray
    """Zero for an infinite bound."""
    precision: Precision

    @property
    def costs_move(self) -> bool:
        return bool(self.cost_slope.any())

    def mirrored(self) -> "Family":
        """The same LPs, with ``-t`` for ``t``."""
        return replace(self, cost_slope=-self.cost_slope, bound_slope=-self.bound_slope)

    def cost_at(self, t: float) -> np.ndarray:
        return moved(self.cost, t * self.cost_slope)

    def bounds_at(self, t: float) -> np.ndarray:
        change = t * self.bound_slope
        lower, upper = moved(self.bounds, change)
        # Bounds that meet at t must not be crossed by rounding.
        with np.errstate(invalid="ignore"):
            meet = np.abs(lower - upper) <= TIE * np.abs(change).sum(axis=0)
        return np.stack([np.where(meet, upper, lower), upper])

    def solve(
        self, cost: np.ndarray, bounds: np.ndarray, basis: np.ndarray | None = None
    ) -> Solution:
        n = len(cost)
        return self._solve(Problem(cost, self.A, *bounds[:, n:], *bounds[:, :n]), basis)

    def solve_at(self, t: float) -> Solution:
        return self.solve(self.cost_at(t), self.bounds_at(t))

    def working_basis(self, codes: np.ndarray) -> WorkingBasis:
        k = np.count_nonzero(codes[: len(self.cost)] == BasisCode.BASIC)
        return working_basis(self.stack, codes[None], int(k))

    def feasible_part(self, interval: Interval) -> Interval | None:
        """The ``t`` for which some ``x`` is within the bounds, by an LP in ``(x, t)``."""
        n = len(self.cost)
        moves = self.bound_slope[:, :n] != 0
        rows, limits = [], []
        for side, sign in enumerate((1.0, -1.0)):
            columns = np.flatnonzero(moves[side])
            of_x = one_above_another([identity_rows(columns, like=self.A), self.A])
            variables = np.r_[columns, n : self.bounds.shape[1]]
            slope = self.bound_slope[side, variables]
            rows.append(sign * with_column(of_x, -slope))
            limits.append(sign * self.bounds[side, variables])
        lower, upper = np.where(moves, [[-math.inf], [math.inf]], self.bounds[:, :n])
        row_bounds = np.concatenate(limits), math.inf
        return self._extent(one_above_another(rows), *row_bounds, lower, upper, interval)

    def bounded_part(self, interval: Interval) -> Interval | None:
        """The ``t`` for which some duals ``y`` are feasible, by an LP in ``(y, t)``."""
        n = len(self.cost)
        # A price may be negative only against an upper bound, and positive against a lower one.
        least, greatest = np.where(np.isfinite(self.bounds[::-1]), [[-math.inf], [math.inf]], 0.0)
        unit = unit_for_bounds(self.cost)
        rows = with_column(-self.A.T, self.cost_slope / unit)
        limits = least[:n] - self.cost / unit, greatest[:n] - self.cost / unit
        return self._extent(rows, *limits, least[n:], greatest[n:], interval)

    def _extent(
        self,
        rows: Any,
        row_lower: np.ndarray,
        row_upper: np.ndarray | float,
        lower: np.ndarray,
        upper: np.ndarray,
        interval: Interval,
    ) -> Interval | None:
        """The least and greatest value of the last variable, ``t``."""
        costs = np.zeros((2, rows.shape[1]))
        costs[:, -1] = 1.0, -1.0
        columns = np.r_[lower, interval[0]], np.r_[upper, interval[1]]
        ends = self._solve(Problem(costs, rows, row_lower, row_upper, *columns))
        if (ends.status == Status.INFEASIBLE).any():
            return None
        if not np.isin(ends.status, (Status.OPTIMAL, Status.UNBOUNDED)).all():
            raise undecided(float(np.clip(0.0, *interval)))
        least, greatest = np.sort(np.clip(ends.objective * costs[:, -1] + 0.0, *interval)).tolist()
        return least, greatest

    def _solve(self, problem: Problem, basis: np.ndarray | None = None) -> Solution:
        problem = problem._with_precision(self.precision)
        return solve(problem, method="simplex", warm_start=basis, progress=False)


def unit_for_bounds(values: np.ndarray) -> float:
    """A unit in which costs or slopes are small enough to serve as an LP's bounds."""
    return float(
        power_of_two(np.array(np.abs(values).max(initial=_LARGEST_BOUND) / _LARGEST_BOUND))
    )


def moved(value: np.ndarray, change: np.ndarray) -> np.ndarray:
    """``value + change``, or zero if they cancel."""
    total = value + change
    return np.where(np.abs(total) <= TIE * np.abs(change), 0.0, total)


def undecided(t: float) -> ArithmeticError:
    return ArithmeticError(
        f"parametric cannot settle the LP near t = {t:.10g} in double precision; "
        "choose an interval that avoids it"
    )
