"""Two-player zero-sum games."""

import math
from dataclasses import dataclass
from typing import Any

from gpulp.apps.arguments import array_ending_in
from gpulp.apps.job import Job, is_optimal
from gpulp.apps.stacks import greatest, stacked, unstacked
from gpulp.backends import Array
from gpulp.model import Problem
from gpulp.model.tolerances.apps import LEAST_PAYOFF_UNIT


@dataclass(frozen=True, slots=True, eq=False)
class Game:
    status: Array
    value: Array
    """What the row player wins on average, when both play their best."""
    row_strategy: Array
    column_strategy: Array


def matrix_game(payoff: Any, **options: Any) -> Game:
    """Solve zero-sum games. ``payoff[..., i, j]`` goes to the row player, who maximises."""
    payoff = array_ending_in(payoff, "payoff", "rows, columns")
    shape, (m, n) = payoff.shape[:-2], payoff.shape[-2:]
    if not m or not n:
        raise ValueError(f"payoff needs a row and a column, but its shape is {payoff.shape}")
    with Job(options, payoff=payoff) as job:
        xp = job.xp
        payoff = xp.broadcast_to(stacked(payoff, shape, 2), (math.prod(shape), m, n))
        row_worst = -greatest(xp, -payoff)[:, :, 0]
        column_worst = greatest(xp, payoff.swapaxes(1, 2))[:, :, 0]
        # Pure strategies bracket the value, whatever the size of the payoffs that nobody picks.
        floor, ceiling = greatest(xp, row_worst), -greatest(xp, -column_worst)
        has_saddle = floor == ceiling
        extent = greatest(xp, column_worst) + greatest(xp, -row_worst)
        unit = xp.maximum(ceiling - floor, LEAST_PAYOFF_UNIT * extent)
        unit = xp.where(has_saddle, math.inf, unit)

        # This game's value v lies in [1, 2]. The most that sum(y) reaches under G y <= 1 is 1 / v.
        G = (payoff - floor[:, :, None]) / unit[:, :, None] + 1
        solution = job.solve(Problem(1.0, G, row_upper=1.0, maximize=True))

        solved = xp.where(is_optimal(solution.status), 1.0, math.nan)[:, None]
        value = xp.where(has_saddle, floor, floor + unit * (1 / solution.objective[:, None] - 1))
        rows = xp.where(has_saddle, _pure(xp, row_worst), xp.maximum(solution.row_dual, 0.0))
        columns = xp.where(has_saddle, _pure(xp, -column_worst), xp.maximum(solution.x, 0.0))
        return Game(
            unstacked(solution.status, shape),
            unstacked(value * solved, shape),
            unstacked(rows * (solved / rows.sum(axis=1, keepdims=True)), shape, 1),
            unstacked(columns * (solved / columns.sum(axis=1, keepdims=True)), shape, 1),
        )


def _pure(xp: Any, merit: Array) -> Array:
    return xp.arange(merit.shape[1]) == merit.argmax(axis=1)[:, None]
