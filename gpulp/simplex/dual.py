"""The dual simplex method, with steepest-edge pricing and a bound-flipping ratio test."""

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import HUGE_STEP, PERTURBATION, SMALLEST_WEIGHT
from gpulp.simplex.basis import scatter
from gpulp.simplex.ratio import harris, long_step
from gpulp.simplex.state import State, Stop
from gpulp.simplex.walk import Walk

# The span of a variable that cannot be flipped. It is finite, so that zero times it is zero.
_ENDLESS = 1e150


class Dual(Walk):
    """Reaches a feasible point, or proves that there is none.

    Neither outcome depends on the cost, so it is shifted wherever it has the wrong sign.
    """

    PER_LP = (*Walk.PER_LP, "span", "weights")

    def prepare(self) -> None:
        xp, state = self.xp, self.state
        width = state.upper - state.lower
        boxed = width <= HUGE_STEP
        self.span = xp.where(boxed, width, _ENDLESS)
        self.weights = state.weights[self.basis.at]

        flipped = boxed & state.improving(self.reduced)
        bound = xp.where(self.reduced > 0, state.lower, state.upper)
        state.values = self.basis.completed(xp.where(flipped, bound, state.values))

        # Distinct positive margins keep ties out of the ratio test, and so prevent cycling.
        rise, fall = state.can_move()
        side = rise.astype(xp.float64) - fall
        margin = PERTURBATION * state.dual_tolerance * scatter(xp, side.shape[1])
        margin *= 1 + xp.abs(state.cost)
        shifted = (rise | fall) & (side * self.reduced <= state.dual_tolerance)
        shift = shifted * (side * (margin + SHIFT * xp.abs(self.reduced)) - self.reduced)
        state.cost += shift
        self.reduced += shift

    def saved(self) -> State:
        self.state.weights[self.basis.at] = self.weights
        return super().saved()

    def step(self) -> None:
        xp, basis, each = self.xp, self.basis, self.each
        row, bound, excess = self.most_infeasible()
        at_row, side = (each, row), xp.sign(excess)
        inverse_row = basis.factors.row(at_row)
        pivot_row = basis.matrix.transposed_times(inverse_row * side[:, None])

        slope = xp.abs(excess) - self.basic_tolerance[at_row]
        entering, dual_step, found, flipped = self.ratio_test(pivot_row, slope)
        self.blame(self.halt(~found, Stop.INFEASIBLE), row, side)

        flip = flipped * xp.copysign(self.span, pivot_row)
        vectors = [basis.column(entering), inverse_row, basis.matrix.times(flip)]
        column, overlap, flip_effect = basis.factors.solve(xp.stack(vectors, 1)).transpose(1, 0, 2)
        self.halt_unless_sound(side * pivot_row[each, entering], column[at_row], self.running)

        reciprocal = xp.where(self.running, 1 / column[at_row], 0.0)
        self.flip(flipped & self.running[:, None], flip_effect)
        self.move(entering, column, (self.basic_values[at_row] - bound) * reciprocal)
        self.reduced -= xp.where(self.running, dual_step, 0.0)[:, None] * pivot_row
        self.update_weights(row, column, reciprocal, inverse_row, overlap)
        self.exchange(row, entering, column, bound, self.running)

    def most_infeasible(self) -> tuple[Array, Array, Array]:
        """The row to leave, the bound that it violates, and its value less that bound."""
        xp, values = self.xp, self.basic_values
        nearest = xp.minimum(xp.maximum(values, self.basic_lower), self.basic_upper)
        excess = values - nearest
        excess *= xp.abs(excess) > self.basic_tolerance
        row = (excess * excess / self.weights).argmax(axis=1)
        worst = excess[self.each, row]
        self.halt(worst == 0, Stop.PHASE_OVER)
        return row, nearest[self.each, row], worst

    def breakpoints(self, pivot_row: Array, reduced: Array) -> tuple[Array, Array]:
        """The gaps and rates at which ``reduced - step * pivot_row`` takes wrong signs."""
        xp = self.xp
        size = xp.abs(pivot_row)
        floor = self.floor(size)
        helps = ((pivot_row > floor) & self.can_rise) | ((pivot_row < -floor) & self.can_fall)
        return xp.abs(reduced) * (reduced * pivot_row > 0), size * helps

    def ratio_test(self, pivot_row: Array, slope: Array) -> tuple[Array, Array, Array, Array]:
        """The variable to enter, the dual step, whether there is one, and the variables to flip."""
        each, tolerance = self.each, self.state.dual_tolerance
        gap, rate = self.breakpoints(pivot_row, self.reduced)
        entering, found, flipped = long_step(self.xp, each, gap, rate, tolerance, self.span, slope)
        return entering, gap[each, entering] / rate[each, entering], found, flipped

    def blame(self, infeasible: Array, row: Array, side: Array) -> None:
        at = self.each, self.basis.variables[self.each, row]
        self.state.witness[at] += (infeasible * side).astype(self.xp.int8)

    def flip(self, flipped: Array, effect: Array) -> None:
        xp, state = self.xp, self.state
        xp.copyto(state.values, state.upper, where=flipped & self.can_rise)
        xp.copyto(state.values, state.lower, where=flipped & self.can_fall)
        self.can_rise ^= flipped
        self.can_fall ^= flipped
        self.basic_values -= effect * self.running[:, None]

    def update_weights(
        self, row: Array, column: Array, reciprocal: Array, inverse_row: Array, overlap: Array
    ) -> None:
        """Forrest and Goldfarb's update of the squared row norms of ``inv(B)``."""
        xp, at_row = self.xp, (self.each, row)
        own = xp.einsum("ij,ij->i", inverse_row, inverse_row)
        share = column * reciprocal[:, None]
        self.weights += share * (share * own[:, None] - 2 * overlap)
        self.weights[at_row] = xp.where(self.running, own * reciprocal**2, self.weights[at_row])
        xp.maximum(self.weights, SMALLEST_WEIGHT, out=self.weights)


class DualPhaseOne(Dual):
    """Minimises the sum of the dual infeasibilities.

    That is the dual of the same LP with every finite bound at zero and every infinite one at one.
    All its variables are boxed, so any basis is dual feasible for it.
    """

    def prepare(self) -> None:
        xp, state = self.xp, self.state
        fresh = self.starting[:, None]
        state.lower = xp.where(fresh, -1.0 * xp.isinf(state.lower), state.lower)
        state.upper = xp.where(fresh, 1.0 * xp.isinf(state.upper), state.upper)
        state.values = xp.where(fresh, state.lower, state.values)
        super().prepare()


SHIFT = 0.0
