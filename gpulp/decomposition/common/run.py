"""One call of a decomposition method: its device, its limits and its bounds."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, move
from gpulp.decomposition.common.bracket import relative_gap
from gpulp.decomposition.common.duality import Total
from gpulp.decomposition.common.tolerances import CROSSED_BOUNDS, NOISE, OBJECTIVE_ROUNDING
from gpulp.model import Problem, Solution, Status
from gpulp.model.options import whole_number
from gpulp.model.problem import check_is_problem
from gpulp.model.tolerances import ROUNDING
from gpulp.solving.series import SolveSeries


@dataclass(slots=True, eq=False)
class Outcome:
    """What every method reports. Figures include the offsets, and are in the caller's sense."""

    status: Status
    objective: float
    """That of ``x``. NaN if a stopped run has no feasible point; infinite as in ``Solution``."""
    lower_bound: float
    upper_bound: float
    """The optimum lies between the two bounds, whatever the status."""
    gap: float
    """``(upper_bound - lower_bound) / |objective|``, and zero if the bounds are equal."""
    rounds: int
    x: Array
    """The best feasible point found, or NaN."""


class Stopped(Exception):
    """Ends the rounds early. The best point and the bounds stand."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Run:
    """``lower`` and ``upper`` bound the optimum as a minimisation, without the offset."""

    def __init__(
        self,
        home: Backend,
        device: str | None,
        max_rounds: int | None = None,
        *,
        maximize: bool = False,
        **options: Any,
    ) -> None:
        self._series = SolveSeries(home, options | {"device": device})
        self._max_rounds = (
            math.inf if max_rounds is None else whole_number(max_rounds, "max_rounds", least=0)
        )
        self.home, self.backend = home, self._series.backend
        self.tolerance, self.rounds = self._series.options.tolerance, 0
        self.sense, self.offset = -1.0 if maximize else 1.0, 0.0
        self.lower, self.upper = -math.inf, math.inf
        self.allowed_gap = 0.0

    def until_stopped(self, rounds: Callable[[], Status]) -> Status:
        """Call ``rounds`` with the device current and the progress bar open."""
        self._bar = self._series.progress_bar("round")
        with self._bar, self.backend.activate():
            try:
                return rounds()
            except Stopped as stop:
                return stop.status

    def trial_run(self, tolerance: float) -> "Run":
        """A run with its own bounds and rounds, on this one's clock and progress bar."""
        other = copy.copy(self)
        other.tolerance, other.rounds, other.offset = tolerance, 0, 0.0
        other.lower, other.upper = -math.inf, math.inf
        return other

    def begin_round(self, gap: float | None = None) -> None:
        """``gap`` is for the progress bar, from a method that keeps bounds of its own."""
        if self.rounds >= self._max_rounds:
            raise Stopped(Status.LIMIT)
        self.check_clock()
        self.rounds += 1
        self._bar.advance(1, f"gap {self._gap() if gap is None else gap:.1e}")

    def check_clock(self) -> None:
        if self._series.is_out_of_time():
            raise Stopped(Status.LIMIT)

    def attempt(
        self, problem: Problem, backend: Backend, warm_start: Array | None = None, **options: Any
    ) -> Solution:
        """``gpulp.solve`` in what is left of the time limit."""
        given = self._series.options
        options |= {"threads": given.threads, "engine": given.engine, "progress": False}
        return self._series.solve(problem, device=backend.device, warm_start=warm_start, **options)

    def solve(
        self, problem: Problem, backend: Backend, warm_start: Array | None = None, **options: Any
    ) -> Solution:
        """Like ``attempt``, but an LP that is left undecided stops the run."""
        solution = self.attempt(problem, backend, warm_start, **options)
        status = move(solution.status, HOST)
        for undecided in (Status.LIMIT, Status.NUMERICAL):
            if (status == undecided).any():
                raise Stopped(undecided)
        return solution

    def wanted_gap(self, value: float) -> float:
        """As a share of ``value``. It is less than the tolerance where the offset cancels."""
        with_offset = abs(self.sense * value + self.offset)
        return self.tolerance * min(1.0, with_offset / abs(value)) if value else self.tolerance

    def improve(self, cost: Total) -> None:
        """Record the cost of a better point."""
        self.upper = cost.value
        self.allowed_gap = self.wanted_gap(cost.value) * abs(cost.value)
        self.allowed_gap += OBJECTIVE_ROUNDING * cost.size

    def raise_lower(self, bound: Total) -> bool:
        """Record a bound that duals prove, less its rounding. Is it the best so far?"""
        safe = bound.value - ROUNDING * bound.size
        if not (math.isfinite(safe) and safe >= self.lower):
            return False
        self.lower = safe
        return True

    def close(self, value: float, bound: Total) -> None:
        """Record an optimum that the judge has accepted, and the bound of its duals."""
        is_tie = value - bound.value <= NOISE * bound.size < math.inf
        self.lower, self.upper = value if is_tie else bound.value, value

    def has_converged(self) -> bool:
        if self.lower - self.upper > self.allowed_gap * max(1.0, CROSSED_BOUNDS / self.tolerance):
            self.lower = -math.inf  # The point has been checked, so the bound is what is wrong.
            raise Stopped(Status.NUMERICAL)
        return self.upper - self.lower <= self.allowed_gap

    def _gap(self) -> float:
        return relative_gap(self.upper - self.lower, self.sense * self.upper + self.offset)

    def outcome(self, status: Status, x: np.ndarray) -> dict[str, Any]:
        """The fields of an ``Outcome``."""
        lower, upper, gap = min(self.lower, self.upper), self.upper, self._gap()
        value = upper if upper < math.inf else math.nan
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            value = lower = upper = math.inf if status == Status.INFEASIBLE else -math.inf
            gap = 0.0
        value, lower, upper = (float(self.sense * v + self.offset) for v in (value, lower, upper))
        return {
            "status": status,
            "objective": value,
            "lower_bound": min(lower, upper),
            "upper_bound": max(lower, upper),
            "gap": float(gap),
            "rounds": self.rounds,
            "x": move(x, self.home),
        }


def check_continuous(problem: Problem, name: str, *, single: bool = True) -> None:
    check_is_problem(problem, name)
    if single and problem.batch_shape:
        raise ValueError(f"{name} must be one LP, but its batch shape is {problem.batch_shape}")
    if problem.integer is not None:
        raise ValueError(
            f"{name} has integer columns (the first is column {problem.integer.argmax()}), but "
            f"decomposition solves continuous LPs only. Pass {name}.relaxed(), or use gpulp.solve"
        )
