"""What the primal and the dual method share: a batch of LPs that pivot in step."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Self

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import DRIFT, RELATIVE_PIVOT_FLOOR, SUSPECT_PIVOT
from gpulp.simplex.basis import Basis
from gpulp.simplex.state import State, Stop


class Walk(ABC):
    """One phase, from one factorisation to the next.

    An LP that has stopped stays in the arrays until it is worth dropping. It goes through the
    same steps as the others, with a step length of zero.
    """

    # The attributes that have one row per LP.
    PER_LP: tuple[str, ...] = (
        *("state", "basis", "reduced", "can_rise", "can_fall", "running"),
        *("basic_values", "basic_lower", "basic_upper", "basic_tolerance"),
    )

    def __init__(self, state: State, basis: Basis, reduced: Array, limit: int) -> None:
        self.xp = xp = basis.matrix.xp
        self.state, self.basis, self.reduced, self.limit = state, basis, reduced, limit
        self.each = xp.arange(len(reduced))
        self.running = xp.ones(len(reduced), dtype=bool)
        self.starting = state.stop >= Stop.PHASE_OVER
        state.stop[:] = Stop.RUNNING
        state.witness[:] = 0
        self.prepare()
        self.can_rise, self.can_fall = state.can_move()
        at = basis.at
        self.basic_values, self.basic_tolerance = state.values[at], state.primal_tolerance[at]
        self.basic_lower, self.basic_upper = state.lower[at], state.upper[at]

    def __getitem__(self, index: Array) -> Self:
        part = copy(self)
        for name in self.PER_LP:
            setattr(part, name, getattr(self, name)[index])
        part.each = self.each[: len(index)]
        return part

    @abstractmethod
    def prepare(self) -> None:
        """Set up the cost, the bounds and the point that this phase works with."""

    @abstractmethod
    def step(self) -> None:
        """Take one pivot in each running LP, or stop it. This never synchronises."""

    def saved(self) -> State:
        """The state, brought up to date."""
        self.state.values[self.basis.at] = self.basic_values
        return self.state

    def halt(self, condition: Array, reason: int) -> Array:
        """Stop the running LPs that meet ``condition``, and say which those are."""
        halted = self.running & condition
        self.running ^= halted
        self.state.stop += halted * self.xp.int8(reason)
        return halted

    def halt_unless_sound(self, by_row: Array, by_column: Array, pivoting: Array) -> None:
        """Stop at the iteration limit, and where the updated factors cannot be trusted."""
        xp = self.xp
        self.halt(self.state.iterations >= self.limit, Stop.LIMIT)
        size = xp.abs(by_column)
        if self.basis.factors.updates:
            sound = (xp.abs(by_row - by_column) <= DRIFT * size) & (size > SUSPECT_PIVOT)
        else:
            sound = by_row * by_column > 0
            # Even fresh factors disagree, so entries of this size are noise.
            noise = 2 * xp.maximum(size, xp.abs(by_row)) * (self.running & pivoting & ~sound)
            self.state.pivot_floor = xp.fmax(self.state.pivot_floor, noise)
        self.halt(pivoting & ~sound, Stop.REFACTORISE)

    def floor(self, magnitudes: Array) -> Array:
        """The size up to which entries of a pivot row or column count as zero."""
        largest = magnitudes[self.each, magnitudes.argmax(axis=1)]
        share = self.xp.maximum(RELATIVE_PIVOT_FLOOR * largest, 1.0)
        return (self.state.pivot_floor * share)[:, None]

    def move(self, variable: Array, column: Array, distance: Array) -> None:
        """Move a nonbasic variable, and the basic ones with it."""
        self.state.values[self.each, variable] += distance
        self.basic_values -= distance[:, None] * column
        self.state.iterations += self.running

    def rest(self, variable: Array, value: Array, where: Array) -> None:
        """Make a variable nonbasic at ``value``, in the LPs marked by ``where``."""
        xp, state, at = self.xp, self.state, (self.each, variable)
        lower, upper = state.lower[at], state.upper[at]
        state.values[at] = value = xp.where(where, value, state.values[at])
        state.is_basic[at] = is_basic = state.is_basic[at] & ~where
        loose = ~is_basic & (lower < upper)
        self.can_rise[at], self.can_fall[at] = loose & (value < upper), loose & (value > lower)

    def exchange(
        self, row: Array, entering: Array, column: Array, leaving_value: Array, where: Array
    ) -> None:
        """Put ``entering`` into the basis at ``row``, in the LPs marked by ``where``."""
        xp, state, at_row = self.xp, self.state, (self.each, row)
        leaving = self.basis.variables[at_row]
        self.rest(leaving, leaving_value, where)
        self.basis.variables[at_row] = entering = xp.where(where, entering, leaving)
        at = self.each, entering
        state.is_basic[at], self.can_rise[at], self.can_fall[at] = True, False, False
        self.reduced[at] = 0.0
        self.basic_values[at_row] = xp.where(where, state.values[at], self.basic_values[at_row])
        self.basic_lower[at_row], self.basic_upper[at_row] = state.lower[at], state.upper[at]
        self.basic_tolerance[at_row] = state.primal_tolerance[at]
        self.basis.factors.update(at_row, column, xp.where(where, 1 / column[at_row], 0.0))
