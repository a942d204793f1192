"""A sparse matrix in the place of the dense stack that a batch of LPs shares."""

from functools import cached_property
from typing import Any

import numpy as np

from gpulp.backends.products import Pass


class SparseMatrix:
    """Stands for the ``A`` of a ``Batch``, as a stack of one matrix on the host.

    ``rows`` is a SciPy ``csr_array`` of float64, with sorted indices and no repeats.
    """

    ndim = 3

    def __init__(self, rows: Any) -> None:
        self.rows = rows

    @property
    def shape(self) -> tuple[int, int, int]:
        return (1, *self.rows.shape)

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: np.ndarray | slice) -> "SparseMatrix":
        """Any choice of LPs has this same matrix."""
        return self

    def transpose(self, *axes: int) -> "SparseMatrix":
        assert axes == (0, 2, 1)
        return self._transposed

    @cached_property
    def _transposed(self) -> "SparseMatrix":
        return SparseMatrix(self.rows.T.tocsr())

    @cached_property
    def magnitudes(self) -> Any:
        """``|A|``, in the form of ``rows``."""
        return abs(self.rows)

    def times(self, x: np.ndarray) -> np.ndarray:
        """``A x`` for each row of ``x``."""
        return (self.rows @ x.T).T

    def along_rows(self, kind: Pass, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A pass's two results for each row, with ``x`` as the factors of the columns."""
        if kind is Pass.SUMS:
            sums = self.times(x)
            return sums, sums
        if kind is Pass.SUMS_AND_SIZES:
            return self.times(x), (self.magnitudes @ np.abs(x).T).T
        assert kind is Pass.EXTREMES
        terms = self.magnitudes.data * np.abs(x)[:, self.rows.indices]
        least = self.over_rows(np.minimum, np.where(terms > 0, terms, np.inf), np.inf)
        return self.over_rows(np.maximum, terms, 0.0), least

    def over_rows(self, merge: np.ufunc, by_entry: np.ndarray, if_empty: float) -> np.ndarray:
        """Merge the values of each row's entries. ``by_entry`` has a line of them for each LP."""
        starts = self.rows.indptr
        merged = np.full((len(by_entry), len(starts) - 1), if_empty)
        if len(filled := np.flatnonzero(np.diff(starts))):
            merged[:, filled] = merge.reduceat(by_entry, starts[filled], axis=1)
        return merged
