"""A sparse matrix in the place of the dense stack that a batch of LPs shares."""

from functools import cached_property
from typing import Any

import numpy as np


class SparseMatrix:
    """Stands for the ``A`` of a ``Batch``, as a stack of one matrix on the host.

    ``rows`` is a SciPy ``csr_array`` of float64, with sorted indices and no repeats.
    """

    ndim = 3

    def __init__(self, rows: Any) -> None:
        self.rows = rows

    @property
    def shape(self) -> tuple[int, int, int]:
        m, n = self.rows.shape
        return (1, m, n)

    @property
    def size(self) -> int:
        """How many entries are stored."""
        return self.rows.nnz

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: np.ndarray | slice) -> "SparseMatrix":
        """Any choice of LPs has this same matrix."""
        return self

    def transpose(self, *axes: int) -> "SparseMatrix":
        assert axes == (0, 2, 1)
        return self._transposed

    def take(self, columns: np.ndarray, axis: int) -> "SparseMatrix":
        """The matrix of some columns, which may repeat."""
        assert axis == 2
        return SparseMatrix(self._transposed.rows[columns].T.tocsr())

    def with_values(self, values: np.ndarray) -> "SparseMatrix":
        """The matrix with other numbers in the places of the stored ones."""
        rows, data = self.rows, np.ascontiguousarray(values, np.float64)
        return SparseMatrix(type(rows)((data, rows.indices, rows.indptr), shape=rows.shape))

    def overwrite(self, values: np.ndarray) -> None:
        """``with_values`` in place, for a matrix that serves as workspace."""
        self.__dict__ = self.with_values(values).__dict__

    def times(self, x: np.ndarray) -> np.ndarray:
        """``A x`` for each row of ``x``."""
        return self._product(self.rows, x)

    def term_sizes(self, x: np.ndarray) -> np.ndarray:
        """``|A| |x|`` for each row of ``x``."""
        return self._product(self.magnitudes, np.abs(x))

    def over_rows(self, merge: np.ufunc, by_entry: np.ndarray, if_empty: float) -> np.ndarray:
        """Merge the values of each row's entries. ``by_entry`` has a line of them for each LP."""
        starts = self.rows.indptr
        merged = np.full((len(by_entry), len(starts) - 1), if_empty)
        if len(filled := np.flatnonzero(np.diff(starts))):
            merged[:, filled] = merge.reduceat(by_entry, starts[filled], axis=1)
        return merged

    def over_columns(self, merge: np.ufunc, by_entry: np.ndarray, if_empty: float) -> np.ndarray:
        """The same for each column's entries."""
        in_order = by_entry.take(self._entries_by_column, axis=1)
        return self._transposed.over_rows(merge, in_order, if_empty)

    @cached_property
    def magnitudes(self) -> Any:
        """``|A|``, in the form of ``rows``."""
        return self.with_values(np.abs(self.rows.data)).rows

    @cached_property
    def row_of_entry(self) -> np.ndarray:
        """``rows.indices`` has the columns."""
        return np.repeat(np.arange(self.rows.shape[0]), np.diff(self.rows.indptr))

    @cached_property
    def _transposed(self) -> "SparseMatrix":
        return SparseMatrix(self.rows.T.tocsr())

    @cached_property
    def _entries_by_column(self) -> np.ndarray:
        return np.argsort(self.rows.indices, kind="stable")

    @cached_property
    def _empty_columns(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(self.rows.indices, minlength=self.rows.shape[1]) == 0)

    def _product(self, matrix: Any, x: np.ndarray) -> np.ndarray:
        sums = np.ascontiguousarray((matrix @ x.T).T)
        # As in a dense product, a factor that is no finite number shows even in an empty column.
        sums[~np.isfinite(x[:, self._empty_columns]).all(axis=1)] = np.nan
        return sums
