"""Two-stage stochastic programs, by the L-shaped method with a trust region."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.decomposition.checks import is_feasible
from gpulp.decomposition.cut_model import CutModel
from gpulp.decomposition.far_bounds import relaxed_first, require_far_bounds
from gpulp.decomposition.recourse import Evaluation, Recourse
from gpulp.decomposition.run import Outcome, Run, Stopped
from gpulp.decomposition.scenarios import Scenarios, Stages, mean_value_problem
from gpulp.decomposition.sums import largest, objective_floor, unknown, without_noise
from gpulp.decomposition.trust_region import TrustRegion
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.batch import batch_of
from gpulp.model.tolerances import DEFAULT_TOLERANCE
from gpulp.model.tolerances.decomposition import (
    LENIENT_ROW_SLACK,
    NOISE,
    ROW_SLACK,
    SAME_POINT_DECIMALS,
    SAMPLE_GAP,
    SLOPE_MARGIN,
)

# A master that proposes the same point this often cannot see the cuts that should exclude it.
_MOST_VISITS = 4
# From this many scenarios on, the start is the optimum for one in so many of them.
_SAMPLED_FROM, _SAMPLE_ONE_IN = 5_000, 16


@dataclass(slots=True, eq=False)
class TwoStageResult(Outcome):
    y: Array
    """Each scenario's recourse at ``x``: the scenario axes, then the columns of ``second``."""


def two_stage(
    first: Problem,
    second: Problem,
    technology: Any,
    probabilities: Any = None,
    *,
    device: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int | None = None,
    threads: int | None = None,
) -> TwoStageResult:
    """Optimise the objective of ``first`` plus the expected optimum of ``second``.

    Args:
        first: One LP, in the columns ``x`` that are chosen before the scenario is known.
        second: One LP per scenario, in the columns ``y``. Its row bounds apply to
            ``technology @ x + second.A @ y``.
        technology: Ends in (rows of ``second``, columns of ``first``). It may vary by scenario.
        probabilities: One per scenario, and by default all equal. A scenario of probability zero
            costs nothing, but must still be feasible.
        device: Where the scenarios are solved. The master is solved on the CPU.
        tolerance: The relative gap between the bounds at which the answer is optimal.
        max_rounds: Like ``time_limit``, it ends the run with ``LIMIT`` and the best point.
    """
    stages = Stages(first, second, technology, probabilities)
    options = {"time_limit": time_limit, "progress": progress, "threads": threads}
    run = Run(
        stages.home, device, max_rounds, maximize=first.maximize, tolerance=tolerance, **options
    )
    scenarios = stages.scenarios_on(run.backend)
    run.offset = float(move(first.offset, HOST)) + scenarios.expected_offset
    with run.backend.activate():
        lp = batch_of(first, slice(None), HOST)
        method = _LShaped(lp, scenarios, run)
        status = run.until_stopped(lambda: relaxed_first(method.rounds, lp, scenarios.lps))
        y = method.y.reshape((*stages.shape, second.num_columns))
    return TwoStageResult(**run.outcome(status, method.x), y=move(y, run.home))


class _LShaped:
    def __init__(self, first: Batch, scenarios: Scenarios, run: Run) -> None:
        self.given_first, self.given, self.run = first, scenarios, run
        self.floor = objective_floor(first, scenarios.lps)
        self.x = unknown(first.num_columns)
        self.y = run.backend.xp.full((scenarios.lps.count, scenarios.lps.num_columns), math.nan)

    def _set_up(self, first: Batch, second: Batch) -> None:
        self.first, self.scenarios = first, replace(self.given, lps=second)
        self.recourse = Recourse(self.scenarios, self.run)
        self.model = CutModel(first, self.recourse.groups, self.run)
        self.region = TrustRegion(
            self.recourse.influence, starts_close=second.count >= _SAMPLED_FROM
        )
        self.has_point = self.run.upper < math.inf
        self.has_ray = False  # With a ray, any feasible point proves the program unbounded.
        self.visits: Counter[tuple[bool, int, bytes]] = Counter()

    def rounds(self, first: Batch, second: Batch) -> Status:
        """Solve the given stages or relaxations of them. The best point and bound carry over."""
        run = self.run
        if self.given_first.crossed().any() or self.given.lps.crossed().any():
            return Status.INFEASIBLE
        self._set_up(first, second)
        if (start := self._start()) is not None:
            self._try_point(start)
        while not (self.has_ray and self.has_point):
            master = self.model.solve()
            if master.status == Status.INFEASIBLE:
                return Status.NUMERICAL if self.has_point else Status.INFEASIBLE
            if master.status == Status.UNBOUNDED:
                self._try_ray(master.ray[: self.first.num_columns])
                continue
            if self.model.is_relaxation and not self.has_ray:
                run.lower = max(run.lower, float(master.objective))
            if run.has_converged():
                return Status.OPTIMAL
            self._step(master)
        return Status.UNBOUNDED

    def _start(self) -> np.ndarray | None:
        """The optimum for a sample of the scenarios or for their mean, if there is one."""
        if (count := self.scenarios.lps.count) < _SAMPLED_FROM:
            guess = self.run.attempt(mean_value_problem(self.first, self.scenarios), HOST)
            return self.model.first_stage(guess) if guess.status == Status.OPTIMAL else None
        sample = self.scenarios.sample(count // _SAMPLE_ONE_IN)
        smaller = _LShaped(self.first, sample, self.run.rehearsal(SAMPLE_GAP))
        with suppress(Stopped):
            smaller.rounds(self.first, sample.lps)
        return None if np.isnan(smaller.x).any() else smaller.x

    def _step(self, master: Solution) -> None:
        """Try the model's best point within the trust region."""
        run, model, centre, before = self.run, self.model, self.x, self.run.upper
        wanted = model.first_stage(master)
        while self.has_point and (box := self.region.box(centre, wanted)):
            boxed = model.solve(box)
            if boxed.status == Status.OPTIMAL and before - boxed.objective > run.allowed_gap / 2:
                master = boxed
                break
            self.region.widen()
        x = model.first_stage(master)
        value = self._try_point(x)
        if math.isfinite(value) and master.objective < before < math.inf:
            self.region.adapt(x - centre, (before - value) / (before - master.objective))

    def _try_point(self, x: np.ndarray) -> float:
        """Cut at ``x``, keep it if it is the best so far, and return its objective."""
        is_new = self._begin_round(x, is_ray=False)
        found = self.recourse.at(x, ROW_SLACK if is_new else LENIENT_ROW_SLACK)
        self._learn(found, x, is_ray=False)
        if not found.is_feasible:
            return math.inf
        costs = self.first.c[0] * x
        value = float(costs.sum()) + found.cost
        if value >= self.run.upper:
            return value
        if not (is_feasible(self.first, x) and self.recourse.admits(x, found.y)):
            return math.inf
        require_far_bounds(self.given_first, self.first, x, self.first.times(x[None]))
        if self.scenarios.lps is not self.given.lps:
            activity = self.recourse.activity(x, found.y)
            require_far_bounds(self.given.lps, self.scenarios.lps, found.y, activity)
        self.x, self.y, self.has_point = x, found.y, True
        self.run.improve(value, float(np.abs(costs).sum()) + found.terms, self.floor)
        self.model.forget_slack_cuts()
        return value

    def _try_ray(self, ray: np.ndarray) -> None:
        """Cut the master's ray off, or find that the whole program has it too."""
        ray = without_noise(ray / (float(largest(ray)) or 1.0), NOISE)
        self._begin_round(ray, is_ray=True)
        found = self.recourse.along(ray)
        self._learn(found, ray, is_ray=True)
        costs = self.first.c[0] * ray
        falls = costs.sum() + found.cost < -SLOPE_MARGIN * (np.abs(costs).sum() + found.terms)
        if found.is_feasible and falls and self.recourse.admits(ray, found.y, is_ray=True):
            self._note_ray()

    def _learn(self, found: Evaluation, x: np.ndarray, *, is_ray: bool) -> None:
        self.model.add_feasibility_cuts(found.feasibility, x, is_ray=is_ray)
        if found.is_unbounded:
            self._note_ray()
        if not self.has_ray:
            self.model.add_optimality_cuts(found.optimality, x, is_ray=is_ray)

    def _note_ray(self) -> None:
        self.has_ray = True
        self.model.drop_objective()

    def _begin_round(self, x: np.ndarray, *, is_ray: bool) -> bool:
        """Returns whether ``x`` is new. Rounding hides the drift of a point that comes back."""
        exponent = math.frexp(float(largest(x)))[1]
        digits = np.ldexp(x, -exponent).round(SAME_POINT_DECIMALS) + 0.0
        key = is_ray, exponent, digits.tobytes()
        self.visits[key] += 1
        if self.visits[key] > _MOST_VISITS:
            raise Stopped(Status.NUMERICAL)
        self.run.begin_round()
        return self.visits[key] == 1
