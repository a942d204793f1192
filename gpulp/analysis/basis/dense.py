"""The working bases of dense matrices: explicit inverses, for many LPs at once."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gpulp.analysis.basis.noise import balanced_inverse, denoised, row_scale, solved
from gpulp.analysis.basis.working import Block, WorkingBasis
from gpulp.analysis.tolerances import EVEN
from gpulp.backends import Array, backend_of
from gpulp.backends.lu import inverses


class DenseBasis(WorkingBasis):
    def dictionary(self, wanted: Array | None = None) -> Iterator[Block]:
        yield self._only_block

    def _solved(self, right: Array, right_error: Array) -> tuple[Array, Array]:
        return solved(self.W, self.inverse, right, right_error)

    def _solved_transposed(self, right: Array) -> tuple[Array, Array]:
        return solved(self.W.swapaxes(1, 2), self.inverse.swapaxes(1, 2), right)

    def _quickly_solved_transposed(self, right: Array) -> Array:
        if not self.k:
            return right
        transposed = self.W.swapaxes(1, 2)
        scale = row_scale(transposed)[:, :, None]
        try:
            return self.xp.linalg.solve(transposed * scale, right * scale)
        except np.linalg.LinAlgError:  # NumPy gives up on the whole batch.
            return self.inverse.swapaxes(1, 2) @ right

    def _part(self, rows: Array, columns: Array) -> Array:
        starts = (self.xp.arange(len(self.A))[:, None] * self.m + rows) * self.n
        return self.A.take(starts[:, :, None] + columns[:, None, :])

    @cached_property
    def W(self) -> Array:
        return self._part(self.rows[:, : self.k], self.columns[:, : self.k])

    @cached_property
    def inverse(self) -> Array:
        return balanced_inverse(self.W)

    @cached_property
    def _only_block(self) -> Block:
        T = self._whole_dictionary()
        return Block(slice(None), T, self.xp.abs(T))

    def _whole_dictionary(self) -> Array:
        xp, k = self.xp, self.k
        ordered = self._part(self.rows, self.columns)
        # Zeros in A make zeros in T likely, and the quick way a waste.
        if not (k and ordered[:, 0].all()):
            return _denoised_dictionary(ordered, k)
        T = _dictionary(ordered, inverses(ordered[:, :k, :k], self.backend))
        sizes = xp.abs(T).reshape(self.count, -1)
        if len(uneven := xp.flatnonzero(~(sizes.min(axis=1) >= EVEN * sizes.max(axis=1)))):
            T[uneven] = _denoised_dictionary(ordered[uneven], k)
        return T


def _dictionary(ordered: Array, inverse: Array) -> Array:
    k = inverse.shape[1]
    T = backend_of(ordered).xp.empty_like(ordered)
    T[:, :k, :k] = inverse
    T[:, :k, k:] = -(inverse @ ordered[:, :k, k:])
    _fill_slack_rows(T, ordered, k)
    return T


def _fill_slack_rows(T: Array, ordered: Array, k: int) -> None:
    T[:, k:] = ordered[:, k:, :k] @ T[:, :k]
    T[:, k:, k:] += ordered[:, k:, k:]


def _denoised_dictionary(ordered: Array, k: int) -> Array:
    xp = backend_of(ordered).xp
    W, right = ordered[:, :k, :k], -ordered[:, :k]
    right[:, :, :k] = xp.eye(k)
    T = xp.empty_like(ordered)
    T[:, :k], error = solved(W, balanced_inverse(W), right)
    _fill_slack_rows(T, ordered, k)
    denoised(T[:, k:], xp.abs(ordered[:, k:, :k]) @ error)
    return T
