"""The constraints ``M z = 0``, where ``M = [A, -I]`` and ``z`` is ``x`` and then the activities."""

from typing import Any

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.backends.lu import SparseLU, dense_lu
from gpulp.model.batch import times, transposed_times

# Below this share of nonzeros, sparse products and factors are the faster on a CPU.
_SPARSE_DENSITY = 0.15


class Matrix:
    """Dense ``M`` for each LP. ``transposed`` is ``A.T``, so that a column is contiguous."""

    def __init__(self, transposed: Array) -> None:
        self.transposed = transposed
        self.backend = backend_of(transposed)
        self.xp = self.backend.xp
        self.n, self.m = transposed.shape[1:]

    def __getitem__(self, index: Array) -> "Matrix":
        return self if len(self.transposed) == 1 else Matrix(self.transposed[index])

    def times(self, z: Array) -> Array:
        """``M z``."""
        return transposed_times(self.transposed, z[:, : self.n]) - z[:, self.n :]

    def transposed_times(self, y: Array) -> Array:
        """``M.T y``."""
        return self.xp.concatenate([times(self.transposed, y), -y], axis=1)

    def columns(self, variables: Array) -> Array:
        """The columns of ``(count, k)`` variables, as ``(count, k, m)``."""
        xp, m, n = self.xp, self.m, self.n
        at = xp.minimum(variables, n - 1) + n * xp.arange(len(self.transposed))[:, None]
        found = self.transposed.reshape(-1, m).take(at, axis=0)
        is_activity = variables >= n
        found *= (1.0 - is_activity)[:, :, None]
        first = xp.arange(0, found.size, m).reshape(variables.shape)
        found.reshape(-1)[first + xp.maximum(variables - n, 0)] -= is_activity
        return found

    def factorise(self, rows: Array, columns: Array) -> tuple[Any, Any]:
        """For a lone LP, ``A[:, columns]`` and the LU of ``A[rows, columns]``."""
        chosen = self.transposed[0][columns]
        return chosen.T, dense_lu(self.xp.take(chosen, rows, axis=1).T, self.backend)


class SparseMatrix(Matrix):
    """One LP's ``M`` on the CPU, with products and factors that skip its zeros."""

    def __init__(self, transposed: Array) -> None:
        from scipy.sparse import csr_matrix

        super().__init__(transposed)
        self._by_column = csr_matrix(transposed[0])
        self._by_row = self._by_column.T.tocsr()

    def times(self, z: Array) -> Array:
        return self._by_row @ z[0, : self.n] - z[:, self.n :]

    def transposed_times(self, y: Array) -> Array:
        return np.concatenate([self._by_column @ y[0], -y[0]])[None]

    def factorise(self, rows: Array, columns: Array) -> tuple[Any, Any]:
        chosen = self._by_column[columns].T.tocsr()
        return chosen, SparseLU(chosen[rows])


def lone_matrix(transposed: Array) -> Matrix:
    """The faster form for a large LP that is solved on its own."""
    on_host = not backend_of(transposed).is_cuda
    if on_host and np.count_nonzero(transposed) < _SPARSE_DENSITY * transposed.size:
        return SparseMatrix(transposed)
    return Matrix(transposed)
