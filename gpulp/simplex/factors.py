"""Solves with the basis matrix ``B``: a factorised working basis, and an eta file on top.

A basic activity keeps the position of its own row, and the basic columns take the positions of
the other, active, rows. With those first,

    B = [ K   0 ]      K = A[active rows, basic columns]
        [ S  -I ]      S = A[other rows, basic columns]

so only the working basis ``K``, of size ``k <= min(m, n)``, is factorised. Vectors come as
``(count, several, m)``.
"""

from copy import copy
from typing import Self

from gpulp.backends import Array
from gpulp.backends.lu import inverses
from gpulp.simplex.matrix import Matrix


class SlackBasis:
    """``B = -I``."""

    def __getitem__(self, index: Array) -> Self:
        return self

    def solve(self, vectors: Array) -> Array:
        return -vectors

    solve_transposed = solve


class InvertedBases:
    """Small working bases side by side, padded to one size with basic activities."""

    def __init__(self, matrix: Matrix, rows: Array, variables: Array) -> None:
        self._xp = xp = matrix.xp
        columns = matrix.columns(variables)
        self._rows = None if rows.shape[1] == matrix.m else rows
        if self._rows is None:
            self._inverse = inverses(columns, matrix.backend)
            return
        # Row i of ``_inverse`` is column ``rows[i]`` of ``inv(B) + I``; its others are zero.
        working = inverses(columns[self._at_rows(columns)], matrix.backend)
        self._inverse = working @ columns
        self._inverse[self._at_rows(columns)] = working + xp.eye(rows.shape[1])

    def __getitem__(self, index: Array) -> Self:
        part = copy(self)
        part._inverse = self._inverse[index]
        part._rows = None if self._rows is None else self._rows[index]
        return part

    def _at_rows(self, vectors: Array) -> tuple[Array, Array, Array]:
        assert self._rows is not None
        each, several = (self._xp.arange(length) for length in vectors.shape[:2])
        return each[:, None, None], several[None, :, None], self._rows[:, None, :]

    def solve(self, vectors: Array) -> Array:
        if self._rows is None:
            return vectors @ self._inverse
        return vectors[self._at_rows(vectors)] @ self._inverse - vectors

    def solve_transposed(self, vectors: Array) -> Array:
        product = vectors @ self._inverse.transpose(0, 2, 1)
        if self._rows is None:
            return product
        result = -vectors
        result[self._at_rows(vectors)] += product
        return result


class FactorisedBasis:
    """The LU of one large working basis."""

    def __init__(self, matrix: Matrix, rows: Array, columns: Array) -> None:
        self._rows = rows
        self._columns, self._lu = matrix.factorise(rows, columns)
        self._transposed = self._columns.T

    def __getitem__(self, index: Array) -> Self:
        return self

    def solve(self, vectors: Array) -> Array:
        inner = self._lu.solve(vectors[0][:, self._rows])
        result = -vectors
        for solution, part in zip(result[0], inner, strict=True):
            solution += self._columns @ part
            solution[self._rows] = part
        return result

    def solve_transposed(self, vectors: Array) -> Array:
        result = -vectors
        inner = vectors[0][:, self._rows]
        result[0][:, self._rows] = 0.0
        for solution, part in zip(result[0], inner, strict=True):
            part -= self._transposed @ solution
        result[0][:, self._rows] = self._lu.solve(inner, transposed=True)
        return result


class Factors:
    """``inv(B) = (I - H.T T) inv(B0)``, where each pivot adds a row to ``H`` and to ``T``.

    ``H`` is the eta file. ``T`` holds the pivot rows of the product of the earlier etas, which
    lets two matrix products apply the whole file.
    """

    def __init__(
        self, matrix: Matrix, start: SlackBasis | InvertedBases | FactorisedBasis, capacity: int
    ) -> None:
        self._xp, self._start, self._shape = matrix.xp, start, (capacity, matrix.m)
        self._etas: Array = None
        self._pivot_rows: Array = None
        self.updates = 0

    def __getitem__(self, index: Array) -> Self:
        """Some LPs' factors. They take over the eta file's memory, if there is one yet."""
        part = copy(self)
        part._start = self._start[index]
        if used := self.updates:
            part._etas, part._pivot_rows = self._etas[: len(index)], self._pivot_rows[: len(index)]
            part._etas[:, :used] = self._etas[index, :used]
            part._pivot_rows[:, :used] = self._pivot_rows[index, :used]
        return part

    def solve(self, vectors: Array) -> Array:
        """``inv(B) v``."""
        result = self._start.solve(vectors)
        if used := self.updates:
            result -= result @ self._pivot_rows[:, :used].transpose(0, 2, 1) @ self._etas[:, :used]
        return result

    def solve_transposed(self, vectors: Array) -> Array:
        """``inv(B).T v``."""
        if used := self.updates:
            weights = vectors @ self._etas[:, :used].transpose(0, 2, 1)
            vectors = vectors - weights @ self._pivot_rows[:, :used]
        return self._start.solve_transposed(vectors)

    def row(self, position: Array) -> Array:
        """One row of each ``inv(B)``, at which ``update`` may then pivot."""
        each = self._xp.arange(len(position))
        if used := self.updates:
            weights = self._etas[each, :used, position]
            row = (-weights[:, None, :] @ self._pivot_rows[:, :used])[:, 0]
        else:
            self._etas, self._pivot_rows = self._xp.empty((2, len(each), *self._shape))
            row = self._xp.zeros((len(each), self._shape[1]))
        row.reshape(-1)[each * self._shape[1] + position] += 1.0
        self._pivot_rows[:, used] = row
        return self._start.solve_transposed(row[:, None])[:, 0]

    def update(self, at: Array, column: Array, reciprocal: Array) -> None:
        """Pivot at flat places of ``column = inv(B) a``, except where ``reciprocal`` is zero."""
        eta = column * reciprocal[:, None]
        eta.reshape(-1)[at] -= reciprocal
        self._etas[:, self.updates] = eta
        self.updates += 1
