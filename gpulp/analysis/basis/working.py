"""Linear algebra on the k x k matrix W of a basis's active rows and basic columns.

The variables are ``z = (x, A x)``. With rows and columns reordered,

    A = | W  B |   active rows          basic:     the columns of W, the slack rows
        | C  D |   slack rows           nonbasic:  the active rows, the columns of B
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from gpulp.analysis.basis.noise import denoised
from gpulp.analysis.matrices import magnitudes
from gpulp.analysis.tolerances import NOISE
from gpulp.backends import Array, backend_of
from gpulp.model import BasisCode
from gpulp.model.batch import times, transposed_times


class Block(NamedTuple):
    """Some columns of each LP's dictionary."""

    columns: slice | Array
    """Their positions among the nonbasic variables."""
    entries: Array
    magnitudes: Array


class WorkingBasis(ABC):
    """The bases of some LPs with ``k`` basic columns each. ``A`` has length one if it is shared."""

    def __init__(self, A: Array, codes: Array, k: int) -> None:
        self.backend = backend_of(A)
        self.xp = xp = self.backend.xp
        self.A, self.k = A, k
        self.m, self.n = m, n = A.shape[1:]
        self.count = len(codes)
        is_basic = codes == int(BasisCode.BASIC)
        self.columns = xp.argsort(~is_basic[:, :n], axis=1, kind="stable")
        self.rows = xp.argsort(is_basic[:, n:], axis=1, kind="stable")
        # Positions in a flattened (count, n + m) array.
        first = xp.arange(self.count)[:, None] * (n + m)
        self.basic = first + xp.concatenate([self.columns[:, :k], n + self.rows[:, k:]], axis=1)
        self.nonbasic = first + xp.concatenate([n + self.rows[:, :k], self.columns[:, k:]], axis=1)

    def merged(self, of_basic: Array, of_nonbasic: Array) -> Array:
        """Values in the order of ``z``."""
        values = self.xp.empty(self.count * (self.n + self.m), dtype=of_basic.dtype)
        values[self.basic], values[self.nonbasic] = of_basic, of_nonbasic
        return values.reshape(self.count, self.n + self.m)

    @abstractmethod
    def dictionary(self, wanted: Array | None = None) -> Iterator[Block]:
        """``T`` for which ``z[basic] = T z[nonbasic]``, with its rounding noise made zero.

        Columns that are not in the mask ``wanted`` may be left out.
        """

    @abstractmethod
    def _solved(self, right: Array, right_error: Array) -> tuple[Array, Array]:
        """``X`` for which ``W X = right``, without its noise, and a bound on each entry's error."""

    @abstractmethod
    def _solved_transposed(self, right: Array) -> tuple[Array, Array]:
        """The same for ``W.T``."""

    @abstractmethod
    def _quickly_solved_transposed(self, right: Array) -> Array:
        """``X`` alone, with its noise."""

    def values(self, given: Array) -> tuple[Array, Array]:
        """``z`` with the nonbasic entries of ``given``, and a bound on each entry's error."""
        xp, k, n, magnitude = self.xp, self.k, self.n, magnitudes(self.A)
        z = given.copy()
        z.reshape(-1)[self.basic] = 0.0
        error = NOISE * xp.abs(z)
        active, solved_for = self.nonbasic[:, :k], self.basic[:, :k]
        z[:, n:] -= times(self.A, z[:, :n])
        error[:, n:] += times(magnitude, error[:, :n])
        found = self._solved(z.take(active)[..., None], error.take(active)[..., None])
        z.reshape(-1)[solved_for], error.reshape(-1)[solved_for] = (f[..., 0] for f in found)
        error[:, n:] = times(magnitude, error[:, :n])
        z[:, n:] = denoised(times(self.A, z[:, :n]), error[:, n:])
        z.reshape(-1)[active] = given.take(active)
        error.reshape(-1)[active] = NOISE * xp.abs(given.take(active))
        return z, error

    def prices(self, cost: Array) -> tuple[Array, Array]:
        """Reduced costs, then row duals, under ``cost``, and a bound on each entry's error."""
        xp = self.xp
        y, y_error = map(self._on_rows, self._solved_transposed(self._of_columns(cost)))
        error = NOISE * xp.abs(cost) + transposed_times(magnitudes(self.A), y_error)
        reduced = denoised(cost - transposed_times(self.A, y), error)
        return self._joined(reduced, y), self._joined(error, y_error)

    def quick_prices(self, cost: Array) -> Array:
        """``prices`` by one LU solve, for callers whom rounding noise does not mislead."""
        y = self._on_rows(self._quickly_solved_transposed(self._of_columns(cost)))
        return self._joined(cost - transposed_times(self.A, y), y)

    def _of_columns(self, cost: Array) -> Array:
        return self.xp.take_along_axis(cost, self.columns[:, : self.k], axis=1)[:, :, None]

    def _on_rows(self, of_active: Array) -> Array:
        values = self.xp.zeros((self.count, self.m))
        values[self.xp.arange(self.count)[:, None], self.rows[:, : self.k]] = of_active[:, :, 0]
        return values

    def _joined(self, of_columns: Array, of_rows: Array) -> Array:
        values = self.xp.concatenate([of_columns, of_rows], axis=1)
        values.reshape(-1)[self.basic] = 0.0
        return values
