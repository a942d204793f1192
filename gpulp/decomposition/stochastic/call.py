"""The ``two_stage`` call."""

from dataclasses import dataclass
from typing import Any

from gpulp.backends import Array, move
from gpulp.decomposition.common.run import Outcome, Run
from gpulp.decomposition.stochastic.attempts import StageAttempts
from gpulp.decomposition.stochastic.scenarios import Stages
from gpulp.model import Problem
from gpulp.model.tolerances import DEFAULT_TOLERANCE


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
    engine: str = "auto",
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
        engine: That of ``solve``, for the master and the subproblems alike.
        tolerance: The relative gap between the bounds at which the answer is optimal.
        max_rounds: Like ``time_limit``, it ends the run with ``LIMIT`` and the best point.
    """
    stages = Stages(first, second, technology, probabilities)
    options = {"time_limit": time_limit, "progress": progress, "threads": threads, "engine": engine}
    run = Run(
        stages.home, device, max_rounds, maximize=first.maximize, tolerance=tolerance, **options
    )
    run.offset = stages.expected_offset()
    with run.backend.activate():
        attempts = StageAttempts(stages.program_on(run.backend).with_rows_on_x_first(), run)
        status = run.until_stopped(attempts.settle)
        y = attempts.plan.y.reshape((*stages.shape, second.num_columns))
    return TwoStageResult(**run.outcome(status, attempts.plan.x), y=move(y, run.home))
