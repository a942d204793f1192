"""Solve a sparse square system so that a true zero comes out as zero, in any units.

The error bound of ``noise.solved`` multiplies by ``|inverse|``, which is dense. Here the bound is
estimated from a few more solves instead, with random signs on the right-hand side, as in
statistical condition estimation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gpulp.analysis.basis.noise import denoised, row_scale
from gpulp.analysis.tolerances import NOISE, RESIDUAL_SAFETY
from gpulp.backends import SparseMatrix
from gpulp.backends.lu import SparseLU

# NOISE is some fifty times what rounding leaves. The terms of one probe cancel to that share
# roughly once in fifty, and so those of four probes once in several million.
_PROBES = 4
# Each round removes noise that was too small to be seen beside that of the round before.
_MOST_ROUNDS = 4
# Residuals that are further apart than this are solved for separately, or rounding would lose one.
_BAND = 1e-8


@dataclass(slots=True, eq=False)
class SparseSystem:
    """``W X = right``, where ``X`` and ``right`` are dense and have a few columns."""

    W: Any
    magnitudes: Any
    row_scale: np.ndarray
    """In these units the equations' residuals can be compared."""
    solve: Callable[[np.ndarray], np.ndarray]
    solve_transposed: Callable[[np.ndarray], np.ndarray]

    @staticmethod
    def of(W: Any) -> "SparseSystem":
        """Factorise a ``csr_array``."""
        from scipy import sparse

        if not W.shape[0]:
            return SparseSystem(W, W, np.ones(0), np.copy, np.copy)
        W = W.sorted_indices()
        W.eliminate_zeros()
        with np.errstate(all="ignore"):  # An empty row or column has no scale.
            scale = row_scale(SparseMatrix(W))[0] if W.nnz else np.ones(W.shape[0])
        entries = W.data * np.repeat(scale, np.diff(W.indptr))
        # SuperLU knows only 32-bit indices.
        pattern = W.indices.astype(np.int32), W.indptr.astype(np.int32)
        solve = SparseLU(sparse.csr_array((entries, *pattern), shape=W.shape)).solve
        solve_transposed = partial(solve, transposed=True)
        return SparseSystem(
            W,
            abs(W),
            scale,
            lambda right: np.ascontiguousarray(solve(right.T * scale).T),
            lambda right: np.ascontiguousarray((solve_transposed(right.T) * scale).T),
        )

    def transposed(self) -> "SparseSystem":
        magnitudes = self.magnitudes.T
        with np.errstate(all="ignore"):
            scale = 1.0 / (magnitudes @ self.row_scale)
        return SparseSystem(self.W.T, magnitudes, scale, self.solve_transposed, self.solve)

    @property
    def is_singular(self) -> bool:
        return bool(np.isnan(self.solve(np.zeros((self.W.shape[0], 1)))).any())

    def refined(self, right: np.ndarray) -> np.ndarray:
        """``X``, corrected once: elimination loses small entries in the rounding of far ones."""
        X = self.solve(right)
        residual = denoised(right - self.W @ X, self._doubt(X))
        if len(columns := np.flatnonzero(residual.any(axis=0))):
            X[:, columns] += self.solve(residual[:, columns])
        return X

    def solved(self, right: np.ndarray, right_error: Any = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """``X`` with its rounding noise made zero, and an estimate of each entry's error."""
        X = self.refined(right)
        doubt = self._doubt(X) + right_error
        error = NOISE * np.abs(X)
        for weights in _probes(len(X)):
            np.maximum(error, np.abs(self.solve(weights * doubt)), out=error)
        # The first residual is taken with the noise still in: removing it leaves a larger one.
        for _ in range(_MOST_ROUNDS):
            self._add_error_of(denoised(right - self.W @ X, doubt), error)
            nonzeros = np.count_nonzero(X)
            if np.count_nonzero(denoised(X, error)) == nonzeros:
                break
            doubt = self._doubt(X) + right_error
        return X, error

    def _doubt(self, X: np.ndarray) -> np.ndarray:
        """What rounding can leave in each equation."""
        return NOISE * (self.magnitudes @ np.abs(X))

    def _add_error_of(self, residual: np.ndarray, error: np.ndarray) -> None:
        """Add, in place, what ``residual`` shows ``X`` to be wrong by. Its largest go first."""
        columns = np.arange(residual.shape[1])
        while (is_left := residual.any(axis=0)).any():
            columns, residual = columns[is_left], residual[:, is_left]
            sizes = np.abs(residual) * self.row_scale[:, None]
            is_small = sizes < _BAND * sizes.max(axis=0)
            large, residual = np.where(is_small, 0.0, residual), np.where(is_small, residual, 0.0)
            error[:, columns] += RESIDUAL_SAFETY * np.abs(self.solve(large))


def _probes(length: int) -> np.ndarray:
    """Columns of weights from 1/2 to 3/2, with either sign. They are the same in every call."""
    weights = np.random.default_rng(0).uniform(-1.0, 1.0, (_PROBES, length, 1))
    return weights + np.copysign(0.5, weights)
