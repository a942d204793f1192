"""The working basis of a sparse matrix: LU factors, and the dictionary a few columns at a time."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from gpulp.analysis.basis.noise import denoised
from gpulp.analysis.basis.sparse_system import SparseSystem
from gpulp.analysis.basis.working import Block, WorkingBasis
from gpulp.backends import Array
from gpulp.model.batch import chunks

_BLOCK_BYTES = 1 << 19


class SparseBasis(WorkingBasis):
    """The basis of one LP, whose ``A`` is a ``SparseMatrix``."""

    def dictionary(self, wanted: Array | None = None) -> Iterator[Block]:
        from scipy import sparse

        k, ordered = self.k, self._ordered
        # The first k rows of T solve W T = (I, -B), and the others are C times those, plus (0, D).
        right = sparse.hstack([sparse.eye_array(k, format="csc"), -ordered[:k, k:]], format="csc")
        C = ordered[k:, :k].tocsr()
        added = sparse.hstack([sparse.csc_array(C.shape), ordered[k:, k:]], format="csc")
        C_magnitudes, is_singular = abs(C), self._system.is_singular
        # A singular basis has no dictionary, and the caller must get to see that.
        columns = np.arange(self.n) if wanted is None or is_singular else np.flatnonzero(wanted)
        for run in chunks(len(columns), 8 * self.m, _BLOCK_BYTES):
            which = columns[run]
            T = np.full((self.m, len(which)), np.nan)
            if not is_singular:
                T[:k], error = self._system.solved(right[:, which].toarray(order="C"))
                T[k:] = denoised(C @ T[:k] + added[:, which].toarray(), C_magnitudes @ error)
            yield Block(which, T[None], np.abs(T)[None])

    def _solved(self, right: Array, right_error: Array) -> tuple[Array, Array]:
        X, error = self._system.solved(right[0], right_error[0])
        return X[None], error[None]

    def _solved_transposed(self, right: Array) -> tuple[Array, Array]:
        X, error = self._system.transposed().solved(right[0])
        return X[None], error[None]

    def _quickly_solved_transposed(self, right: Array) -> Array:
        return self._system.transposed().refined(right[0])[None]

    @cached_property
    def _ordered(self) -> Any:
        return self.A.rows[self.rows[0]].tocsc()[:, self.columns[0]]

    @cached_property
    def _system(self) -> SparseSystem:
        assert self.count == 1
        k = self.k
        return SparseSystem.of(self.A.rows[self.rows[0, :k]][:, self.columns[0, :k]])
