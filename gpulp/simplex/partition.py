"""The variables' data in two dense groups, basic and nonbasic, so that no step masks out either.

A place in a group is a flat index into its ``(count, width)`` arrays, since those are the
quickest to gather and scatter.
"""

from dataclasses import dataclass
from typing import Any

from gpulp.backends import Array


def put(array: Array, at: Array, values: Array | float) -> None:
    """The counterpart of ``array.take(at)``, for a contiguous array."""
    array.reshape(-1)[at] = values


@dataclass(slots=True, eq=False)
class Group:
    start: Array
    """The place of each LP's first entry."""
    variables: Array
    values: Array
    lower: Array
    upper: Array
    primal_tolerance: Array
    dual_tolerance: Array
    reference: Array

    def largest(self, scores: Array) -> Array:
        """The place of each LP's largest score."""
        return scores.argmax(axis=1) + self.start


COLUMNS = ("values", "lower", "upper", "primal_tolerance", "dual_tolerance", "reference")


class Partition:
    """Both groups lie in one table, so that one gather and one scatter make an exchange."""

    def __init__(self, xp: Any, variables: Array, table: Array, m: int, n: int) -> None:
        self._xp, self._variables, self._table = xp, variables, table
        count = len(variables) // (m + n)
        self._split = count * m
        self.basic, self.nonbasic = (
            Group(
                xp.arange(count) * width,
                variables[part].reshape(count, width),
                *(column[part].reshape(count, width) for column in table),
            )
            for part, width in ((slice(self._split), m), (slice(self._split, None), n))
        )
        self._first_variable = xp.arange(count)[:, None] * (m + n)

    @staticmethod
    def of(xp: Any, state: Any, basic: Array, nonbasic: Array) -> "Partition":
        (count, m), n = basic.shape, nonbasic.shape[1]
        first = xp.arange(count)[:, None] * (m + n)
        variables = xp.concatenate([basic.ravel(), nonbasic.ravel()])
        at = xp.concatenate([(basic + first).ravel(), (nonbasic + first).ravel()])
        table = xp.empty((len(COLUMNS), len(at)))
        for column, name in zip(table, COLUMNS, strict=True):
            column[:] = getattr(state, name).take(at)
        return Partition(xp, variables, table, m, n)

    def __getitem__(self, index: Array) -> "Partition":
        xp, m, n = self._xp, self.basic.values.shape[1], self.nonbasic.values.shape[1]
        basic = index[:, None] * m + xp.arange(m)
        nonbasic = index[:, None] * n + xp.arange(self._split, self._split + n)
        at = xp.concatenate([basic.ravel(), nonbasic.ravel()])
        return Partition(xp, self._variables.take(at), self._table.take(at, axis=1), m, n)

    def exchange(self, row: Array, entering: Array, where: Array) -> None:
        xp = self._xp
        other = xp.where(where, entering + self._split, row)
        target, source = xp.concatenate([row, other]), xp.concatenate([other, row])
        self._variables[target] = self._variables.take(source)
        self._table[:, target] = self._table.take(source, axis=1)

    def nonbasic_part(self, of_all: Array) -> Array:
        """The nonbasic entries of an array over all variables."""
        return of_all.take(self.nonbasic.variables + self._first_variable)

    def spread(self, of_nonbasic: Array) -> Array:
        """An array over all variables, with zero for the basic ones."""
        count = len(of_nonbasic)
        of_all = self._xp.zeros((count, len(self._variables) // count))
        put(of_all, self.nonbasic.variables + self._first_variable, of_nonbasic)
        return of_all
