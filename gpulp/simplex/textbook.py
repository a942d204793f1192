"""Dantzig's and Bland's rules, pivot for pivot as in the textbooks."""

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import TIE
from gpulp.simplex.primal import Primal, PrimalPhaseOne
from gpulp.simplex.ratio import urgency_of


class Dantzig(Primal):
    """The largest coefficient enters, and ties go to the smallest subscript.

    The weights are the squared units, so coefficients compare as in the caller's own LP.
    """

    def prepare(self) -> None:
        """Nothing is perturbed."""

    def best(self, improving: Array) -> Array:
        price = self.reduced * self.reduced / self.state.weights * improving
        largest = price >= (1 - TIE) * price.max(axis=1, keepdims=True)
        # After more degenerate pivots than variables, Bland's rule ends what may be a cycle.
        cycling = self.state.stalled > improving.shape[1]
        return (improving & (largest | cycling[:, None])).argmax(axis=1)

    def blocking(self, gap: Array, rate: Array) -> tuple[Array, Array]:
        xp = self.xp
        urgency = xp.where(
            (gap <= self.basic_tolerance) & (rate > 0), xp.inf, urgency_of(gap, rate)
        )
        first = urgency.max(axis=1, keepdims=True)
        tied = urgency >= (1 - TIE) * first
        subscripts = xp.where(tied, self.basis.variables, self.reduced.shape[1])
        return subscripts.argmin(axis=1), first[:, 0] > 0

    def move(self, variable: Array, column: Array, distance: Array) -> None:
        state = self.state
        degenerate = self.xp.abs(distance) <= state.primal_tolerance[self.each, variable]
        state.stalled = (state.stalled + self.running) * degenerate
        super().move(variable, column, distance)

    def update_weights(
        self, row: Array, entering: Array, column: Array, ratios: Array, pivoting: Array
    ) -> None:
        """The weights never change."""


class Bland(Dantzig):
    """The smallest subscript enters."""

    def best(self, improving: Array) -> Array:
        return improving.argmax(axis=1)


class DantzigPhaseOne(Dantzig, PrimalPhaseOne):
    def ratio_test(self, fall: Array, entering: Array) -> tuple[Array, Array, Array]:
        """The step ends at the first bound that any variable meets."""
        turning_feasible, ahead = self.bounds_ahead(fall)
        bound = self.xp.where(self.side * fall > 0, turning_feasible, ahead)
        return self.first_to_reach(bound, fall)


class BlandPhaseOne(Bland, DantzigPhaseOne):
    pass
