"""The ``dantzig_wolfe`` call."""

from dataclasses import dataclass
from typing import Any

from gpulp.backends import HOST, Array, move
from gpulp.decomposition.block_angular.attempts import BlockAttempts
from gpulp.decomposition.block_angular.blocks import Blocks, linking_positions
from gpulp.decomposition.common.run import Outcome, Run, check_continuous
from gpulp.model import Problem
from gpulp.model.batch import batch_of
from gpulp.model.tolerances import DEFAULT_TOLERANCE


@dataclass(slots=True, eq=False)
class DantzigWolfeResult(Outcome):
    linking_duals: Array
    """``row_dual`` at the linking rows, in the order in which they were given."""
    row_dual: Array
    """Every row's dual, as in ``Solution``. For a stopped run, those that prove its bound."""
    column_block: Array
    """Each column's block, or -1 if it is in linking rows only."""


def dantzig_wolfe(
    problem: Problem,
    linking_rows: Any,
    *,
    device: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int | None = None,
    threads: int | None = None,
    engine: str = "auto",
) -> DantzigWolfeResult:
    """Solve one LP that falls into independent blocks once its linking rows are set aside.

    Args:
        linking_rows: Row numbers, row names, a slice or a mask.
        device: Where the blocks are solved. The master is solved on the CPU.
        engine: That of ``solve``, for the master and the subproblems alike.
        tolerance: The relative gap between the bounds at which the answer is optimal.
        max_rounds: Like ``time_limit``, it ends the run with ``LIMIT`` and the best point.
    """
    check_continuous(problem, "problem")
    linking = linking_positions(problem, linking_rows)
    options = {"time_limit": time_limit, "progress": progress, "threads": threads, "engine": engine}
    home = problem._backend
    run = Run(home, device, max_rounds, maximize=problem.maximize, tolerance=tolerance, **options)
    run.offset = float(move(problem.offset, HOST))
    lp = batch_of(problem, slice(None), HOST)
    blocks = Blocks(lp, linking)
    attempts = BlockAttempts(lp, blocks, run)
    status = run.until_stopped(attempts.settle)
    duals = run.sense * attempts.row_dual + 0.0
    return DantzigWolfeResult(
        **run.outcome(status, attempts.x),
        linking_duals=move(duals[linking], home),
        row_dual=move(duals, home),
        column_block=move(blocks.column_block, home),
    )
