"""The primal simplex method, with projected steepest-edge pricing and Harris's ratio test."""

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import PERTURBATION, SLOPE_SLACK, SMALLEST_WEIGHT
from gpulp.simplex.basis import scatter
from gpulp.simplex.ratio import harris, long_step
from gpulp.simplex.state import Stop
from gpulp.simplex.walk import Walk

# The span of a bound that a step may not pass. It is finite, so that zero times it is zero.
_ENDLESS = 1e150


class Primal(Walk):
    """From a feasible point, reaches an optimum or a ray."""

    def prepare(self) -> None:
        """Widen the bounds that basic variables touch, by distinct amounts, to prevent cycling."""
        xp, state = self.xp, self.state
        tolerance = state.primal_tolerance
        margin = PERTURBATION * tolerance * scatter(xp, tolerance.shape[1])
        margin *= 1 + xp.abs(state.values)
        # A fixed variable never returns once it has left, so it is part of no cycle.
        margin *= state.is_basic & (state.lower < state.upper)
        state.lower -= margin * (xp.abs(state.values - state.lower) <= tolerance)
        state.upper += margin * (xp.abs(state.values - state.upper) <= tolerance)

    def step(self) -> None:
        xp, basis, each = self.xp, self.basis, self.each
        entering, direction, own_bound = self.choose_entering()
        column = basis.solve(basis.column(entering))

        row, distance, leaving_value = self.ratio_test(column * direction[:, None], entering)
        own_distance = xp.abs(own_bound - self.state.values[each, entering])
        pivoting = distance < own_distance
        distance = xp.minimum(distance, own_distance)
        endless = self.halt(xp.isinf(distance), Stop.UNBOUNDED)
        self.state.witness[each, entering] += (endless * direction).astype(xp.int8)

        pivot_row = basis.matrix.transposed_times(basis.factors.row((each, row)))
        self.halt_unless_sound(pivot_row[each, entering], column[each, row], pivoting)

        pivoting &= self.running
        pivot_row *= xp.where(pivoting, 1 / column[each, row], 0.0)[:, None]
        self.move(entering, column, xp.where(self.running, direction * distance, 0.0))
        self.update_pricing(row, entering, column, pivot_row, pivoting)
        self.rest(entering, own_bound, self.running & ~pivoting)
        self.exchange(row, entering, column, leaving_value, pivoting)

    def choose_entering(self) -> tuple[Array, Array, Array]:
        """The variable to enter, the sign of its move, and the bound that it heads for."""
        xp, state = self.xp, self.state
        improving = self.improving()
        entering = self.best(improving)
        at = self.each, entering
        self.conclude(~improving[at])
        rising = self.reduced[at] < 0
        return entering, 2.0 * rising - 1.0, xp.where(rising, state.upper[at], state.lower[at])

    def improving(self) -> Array:
        reduced, slack = self.reduced, self.price_tolerance()
        return (self.can_rise & (reduced < -slack)) | (self.can_fall & (reduced > slack))

    def price_tolerance(self) -> Array:
        return self.state.dual_tolerance

    def best(self, improving: Array) -> Array:
        return (self.reduced * self.reduced / self.state.weights * improving).argmax(axis=1)

    def conclude(self, optimal: Array) -> None:
        self.halt(optimal, Stop.PHASE_OVER)

    def ratio_test(self, fall: Array, entering: Array) -> tuple[Array, Array, Array]:
        """The row that blocks as basic values ``fall``, the step's length, and its last value."""
        bound = self.xp.where(fall > 0, self.basic_lower, self.basic_upper)
        return self.first_to_reach(bound, fall)

    def first_to_reach(self, bound: Array, fall: Array) -> tuple[Array, Array, Array]:
        gap, rate = self.breakpoints(fall, bound)
        row, found = self.blocking(gap, rate)
        at = self.each, row
        return row, *self.arrival(row, found, gap[at], rate[at], bound[at])

    def breakpoints(self, fall: Array, bound: Array) -> tuple[Array, Array]:
        xp = self.xp
        size = xp.abs(fall)
        gap = xp.fmax((self.basic_values - bound) * xp.sign(fall), 0.0)
        return gap, size * ((size > self.floor(size)) & xp.isfinite(bound))

    def blocking(self, gap: Array, rate: Array) -> tuple[Array, Array]:
        return harris(self.each, gap, rate, self.basic_tolerance)

    def arrival(
        self, row: Array, found: Array, gap: Array, rate: Array, bound: Array
    ) -> tuple[Array, Array]:
        """A variable already past its bound leaves where it is, so that ``M z`` stays zero."""
        xp = self.xp
        value = xp.where(gap > 0, bound, self.basic_values[self.each, row])
        return xp.where(found, gap / rate, xp.inf), value

    def update_pricing(
        self, row: Array, entering: Array, column: Array, ratios: Array, pivoting: Array
    ) -> None:
        """``ratios`` is the pivot row over the pivot."""
        self.reduced -= self.reduced[self.each, entering][:, None] * ratios
        self.update_weights(row, entering, column, ratios, pivoting)

    def update_weights(
        self, row: Array, entering: Array, column: Array, ratios: Array, pivoting: Array
    ) -> None:
        """Forrest and Goldfarb's update of the squared edge lengths in the reference space."""
        xp, state, basis, each = self.xp, self.state, self.basis, self.each
        edge = column * state.reference[basis.at]
        own = xp.einsum("ij,ij->i", edge, edge) + state.reference[each, entering]
        overlap = basis.matrix.transposed_times(basis.solve_transposed(edge))
        state.weights += ratios * (ratios * own[:, None] - 2 * overlap)
        leaving = each, basis.variables[each, row]
        state.weights[leaving] = own * ratios[leaving] ** 2
        xp.maximum(state.weights, SMALLEST_WEIGHT, out=state.weights)


class PrimalPhaseOne(Primal):
    """Minimises the sum of the infeasibilities, which reaches a feasible point or a proof."""

    PER_LP = (*Walk.PER_LP, "side")

    def choose_entering(self) -> tuple[Array, Array, Array]:
        xp, basis, values = self.xp, self.basis, self.basic_values
        above = values - self.basic_upper > self.basic_tolerance
        below = self.basic_lower - values > self.basic_tolerance
        self.side = above.astype(xp.float64) - below
        self.halt(~(above | below).any(axis=1), Stop.PHASE_OVER)
        self.reduced = basis.matrix.transposed_times(basis.solve_transposed(-self.side))
        return super().choose_entering()

    def price_tolerance(self) -> Array:
        # A price is a sum of pivots, and any that is left over spoils the proof.
        return self.floor(self.xp.abs(self.reduced))

    def conclude(self, optimal: Array) -> None:
        infeasible = self.halt(optimal, Stop.INFEASIBLE)
        self.state.witness[self.basis.at] += (infeasible[:, None] * self.side).astype(self.xp.int8)

    def bounds_ahead(self, fall: Array) -> tuple[Array, Array]:
        """The bound at which each variable turns feasible, and that at which it ceases to be."""
        xp, falling, approach = self.xp, fall > 0, self.side * fall
        behind = xp.where(falling, self.basic_upper, self.basic_lower)
        ahead = xp.where(falling, self.basic_lower, self.basic_upper)
        return xp.where(approach > 0, behind, xp.inf), xp.where(approach < 0, xp.inf, ahead)

    def ratio_test(self, fall: Array, entering: Array) -> tuple[Array, Array, Array]:
        """Variables may turn feasible on the way, for as long as the sum keeps falling."""
        xp, each, m = self.xp, self.each, fall.shape[1]
        bounds = self.bounds_ahead(fall)
        gaps, rates = zip(*(self.breakpoints(fall, bound) for bound in bounds), strict=True)
        gap, rate, bound, tolerance = (
            xp.concatenate(pair, axis=1)
            for pair in (gaps, rates, bounds, (self.basic_tolerance,) * 2)
        )
        slope = xp.minimum(xp.abs(self.reduced[each, entering]), rates[0].sum(axis=1))
        span = xp.where(xp.arange(2 * m) < m, 1.0, _ENDLESS)
        chosen, _, _ = long_step(xp, each, gap, rate, tolerance, span, slope * (1 - SLOPE_SLACK))
        at, row = (each, chosen), chosen % m
        return row, *self.arrival(row, rate[at] > 0, gap[at], rate[at], bound[at])

    def update_pricing(
        self, row: Array, entering: Array, column: Array, ratios: Array, pivoting: Array
    ) -> None:
        self.update_weights(row, entering, column, ratios, pivoting)
