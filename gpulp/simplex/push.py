"""Crossover: Megiddo's pushes from an interior optimum to an optimal basis."""

import numpy as np

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import CRASH_RANK_THRESHOLD
from gpulp.simplex.basis import repaired
from gpulp.simplex.block import Block
from gpulp.simplex.dual import Dual
from gpulp.simplex.primal import Primal
from gpulp.simplex.ratio import harris
from gpulp.simplex.state import Stop, resting_place


class PrimalPush(Primal):
    """Moves each nonbasic variable to a bound, or into the basis if a basic one blocks it."""

    PER_LP = (*Primal.PER_LP, "target")

    def prepare(self) -> None:
        state = self.state
        self.target = resting_place(self.xp, state.values, state.lower, state.upper)

    def choose_entering(self) -> tuple[Array, Array, Array]:
        xp, values = self.xp, self.state.values
        # Only a variable between its bounds can move both ways.
        way = (self.target - values) * (self.can_rise & self.can_fall)
        entering = xp.abs(way).argmax(axis=1)
        at = self.each, entering
        self.halt(way[at] == 0, Stop.PHASE_OVER)
        return entering, xp.sign(way[at]), self.target[at]

    def update_pricing(
        self, row: Array, entering: Array, column: Array, ratios: Array, pivoting: Array
    ) -> None:
        """Pushes need no prices."""


class DualPush(Dual):
    """Moves each basic variable's reduced cost to zero, or the variable out of the basis.

    The state's cost holds the reduced costs of the interior duals. The point does not move.
    """

    def prepare(self) -> None:
        self.span, self.weights = self.reduced, self.state.weights[self.basis.at]

    def step(self) -> None:
        xp, state, basis, each = self.xp, self.state, self.basis, self.each
        basic_cost = state.cost[basis.at]
        row = xp.abs(basic_cost).argmax(axis=1)
        at_row, leaving = (each, row), (each, basis.variables[each, row])
        excess = basic_cost[at_row]
        self.halt(excess == 0, Stop.PHASE_OVER)
        side = xp.sign(excess)
        pivot_row = basis.matrix.transposed_times(basis.factors.row(at_row) * side[:, None])

        gap, rate = self.breakpoints(pivot_row, state.cost)
        entering, found = harris(each, gap, rate, state.dual_tolerance)
        distance = xp.where(found, gap[each, entering] / rate[each, entering], xp.inf)
        pivoting = distance < xp.abs(excess)
        column = basis.solve(basis.column(entering))
        self.halt_unless_sound(side * pivot_row[each, entering], column[at_row], pivoting)

        pivoting &= self.running
        distance = xp.minimum(distance, xp.abs(excess)) * self.running
        state.cost -= distance[:, None] * pivot_row * ~state.is_basic
        state.cost[leaving] = excess - side * distance
        state.cost[each, entering] *= ~pivoting
        state.iterations += pivoting
        bound = xp.where(excess > 0, self.basic_lower[at_row], self.basic_upper[at_row])
        self.exchange(row, entering, column, bound, pivoting)


def push_to_basis(block: Block, x: Array, row_dual: Array) -> None:
    """Leave the block at a basis that is optimal if ``x`` and ``row_dual`` are, or close to one."""
    xp, backend, state = block.xp, block.backend, block.state
    _split(block, x, row_dual)
    usable = ~backend.to_host(block.batch.crossed())
    # Each push takes a variable off the list, so only numerical trouble can use up the rounds.
    most_rounds = 2 * state.values.shape[1]
    for push, name in ((PrimalPush, "primal push"), (DualPush, "dual push")):
        pending, iterations = usable, np.zeros(1, dtype=int)
        for _ in range(most_rounds):
            if not pending.any():
                break
            block.report(int(pending.sum()), int(iterations.max()), name)
            part, basis = block.refactorise(pending)
            block.pivot(push(part, basis, xp.zeros_like(part.cost), block.limit))
            stop, iterations = backend.to_host(
                xp.stack([state.stop.astype(xp.int64), state.iterations])
            )
            pending = pending & (stop < Stop.PHASE_OVER)
    state.restore(xp, block.lp, xp.arange(block.batch.count))
    state.stop[:] = Stop.PHASE_OVER


def _split(block: Block, x: Array, row_dual: Array) -> None:
    """Make the pair complementary, and start from a basis of the variables off their bounds."""
    xp, lp, state, matrix = block.xp, block.lp, block.state, block.matrix
    x, row_dual = (xp.where(xp.isfinite(given), given, 0.0) for given in (x, row_dual))
    values = xp.concatenate([x, block.batch.times(x)], axis=1) / lp.primal_unit
    values = xp.minimum(xp.maximum(values, lp.lower), lp.upper)
    reduced = lp.cost - matrix.transposed_times(row_dual / lp.dual_unit[:, matrix.n :])
    bound = xp.where(reduced > 0, lp.lower, lp.upper)
    held = xp.abs(values - bound) <= xp.abs(reduced)
    state.values = xp.where(held, bound, values)
    state.cost = reduced * held
    between = (state.values > lp.lower) & (state.values < lp.upper)
    state.is_basic = repaired(matrix, between, CRASH_RANK_THRESHOLD)
    block.at_slack_basis = False
