"""Linear algebra on the k x k matrix W of a basis's active rows and basic columns.

The variables are ``z = (x, A x)``. With rows and columns reordered,

    A = | W  B |   active rows          basic:     the columns of W, the slack rows
        | C  D |   slack rows           nonbasic:  the active rows, the columns of B
"""

from functools import cached_property

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.backends.lu import inverses
from gpulp.model import BasisCode
from gpulp.model.batch import times, transposed_times
from gpulp.model.tolerances.analysis import NOISE, RESIDUAL_SAFETY

_BALANCING_SWEEPS = 2


class WorkingBasis:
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

    def _block(self, rows: Array, columns: Array) -> Array:
        starts = (self.xp.arange(len(self.A))[:, None] * self.m + rows) * self.n
        return self.A.take(starts[:, :, None] + columns[:, None, :])

    @cached_property
    def W(self) -> Array:
        return self._block(self.rows[:, : self.k], self.columns[:, : self.k])

    @cached_property
    def inverse(self) -> Array:
        if not self.k:
            return self.W
        scale = _row_scale(self.W)
        inverse = inverses(self.W * scale[:, :, None], self.backend)
        inverse *= scale[:, None, :]
        return inverse

    def dictionary(self) -> Array:
        """``T`` for which ``z[basic] = T z[nonbasic]``, with its rounding noise made zero."""
        xp, k = self.xp, self.k
        ordered = self._block(self.rows, self.columns)
        self.W, C = ordered[:, :k, :k], ordered[:, k:, :k]
        right = -ordered[:, :k]
        right[:, :, :k] = xp.eye(k)
        top, error = _solved(self.W, self.inverse, right)
        bottom = C @ top
        bottom[:, :, k:] += ordered[:, k:, k:]
        return xp.concatenate([top, _denoised(bottom, xp.abs(C) @ error)], axis=1)

    def values(self, given: Array) -> tuple[Array, Array]:
        """``z`` with the nonbasic entries of ``given``, and a bound on each entry's error."""
        xp, k, n, magnitude = self.xp, self.k, self.n, self.xp.abs(self.A)
        z = given.copy()
        z.reshape(-1)[self.basic] = 0.0
        error = NOISE * xp.abs(z)
        active, solved_for = self.nonbasic[:, :k], self.basic[:, :k]
        z[:, n:] -= times(self.A, z[:, :n])
        error[:, n:] += times(magnitude, error[:, :n])
        found = _solved(
            self.W, self.inverse, z.take(active)[..., None], error.take(active)[..., None]
        )
        z.reshape(-1)[solved_for], error.reshape(-1)[solved_for] = (f[..., 0] for f in found)
        error[:, n:] = times(magnitude, error[:, :n])
        z[:, n:] = _denoised(times(self.A, z[:, :n]), error[:, n:])
        z.reshape(-1)[active] = given.take(active)
        error.reshape(-1)[active] = NOISE * xp.abs(given.take(active))
        return z, error

    def prices(self, cost: Array) -> tuple[Array, Array]:
        """Reduced costs, then row duals, under ``cost``, and a bound on each entry's error."""
        xp = self.xp
        found = _solved(self.W.swapaxes(1, 2), self.inverse.swapaxes(1, 2), self._of_columns(cost))
        y, y_error = map(self._on_rows, found)
        error = NOISE * xp.abs(cost) + transposed_times(xp.abs(self.A), y_error)
        reduced = _denoised(cost - transposed_times(self.A, y), error)
        return self._joined(reduced, y), self._joined(error, y_error)

    def quick_prices(self, cost: Array) -> Array:
        """``prices`` by one LU solve, for callers whom rounding noise does not mislead."""
        y = self._of_columns(cost)
        if self.k:
            transposed = self.W.swapaxes(1, 2)
            scale = _row_scale(transposed)[:, :, None]
            try:
                y = self.xp.linalg.solve(transposed * scale, y * scale)
            except np.linalg.LinAlgError:  # NumPy gives up on the whole stack.
                y = self.inverse.swapaxes(1, 2) @ y
        y = self._on_rows(y)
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


def _row_scale(W: Array) -> Array:
    """Powers of two that balance the rows, so that the LP's units do not choose LU's pivots."""
    xp = backend_of(W).xp
    magnitude, scale = xp.abs(W), xp.ones(W.shape[:2])
    for _ in range(_BALANCING_SWEEPS):
        scale = 1.0 / times(magnitude, 1.0 / transposed_times(magnitude, scale))
    return xp.ldexp(xp.ones_like(scale), xp.frexp(scale)[1])


def _solved(
    W: Array, inverse: Array, right: Array, right_error: Array | None = None
) -> tuple[Array, Array]:
    """``X`` for which ``W X = right``, and a bound on each entry's error.

    The bound is ``|inverse| (|right - W X| + NOISE |W| |X|)``. Unlike a threshold on size, it tells
    a small entry from a rounded zero whatever the scale of the rows and columns.
    """
    xp = backend_of(W).xp
    X = inverse @ right
    doubt = W @ X
    doubt -= right
    xp.abs(doubt, out=doubt)
    doubt *= RESIDUAL_SAFETY
    doubt += (NOISE * xp.abs(W)) @ xp.abs(X)
    if right_error is not None:
        doubt += right_error
    error = xp.abs(inverse) @ doubt
    return _denoised(X, error), error


def _denoised(values: Array, error: Array) -> Array:
    values *= abs(values) > error
    return values
