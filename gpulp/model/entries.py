"""Work on a matrix entry by entry, written once for dense stacks and for sparse matrices.

An array "by entry" is shaped like ``values``, or has a first axis for the LPs. Where a dense matrix
has a zero and a sparse one has nothing, it must hold what changes no result: zero for a sum or a
greatest magnitude, and infinity for a least one.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.model.batch import row_blocks, times, transposed_times


class DenseEntries:
    """Some rows of a stack of matrices."""

    def __init__(self, A: Array, rows: slice) -> None:
        self.rows, self.values, self._xp = rows, A[:, rows], backend_of(A).xp

    def of_row(self, by_row: Array) -> Array:
        """For each entry, the value of its row."""
        return by_row[:, self.rows, None]

    def of_column(self, by_column: Array) -> Array:
        return by_column[:, None, :]

    def row_sums(self, by_entry: Array) -> Array:
        return times(by_entry, self._xp.ones((len(by_entry), by_entry.shape[2])))

    def column_sums(self, by_entry: Array) -> Array:
        return transposed_times(by_entry, self._xp.ones(by_entry.shape[:2]))

    def greatest_in_rows(self, by_entry: Array) -> Array:
        return by_entry.max(axis=2) if by_entry.shape[2] else self._xp.zeros(by_entry.shape[:2])

    def greatest_in_columns(self, by_entry: Array) -> Array:
        return by_entry.max(axis=1)

    def least_in_rows(self, by_entry: Array) -> Array:
        return by_entry.min(axis=2)

    def least_in_columns(self, by_entry: Array) -> Array:
        return by_entry.min(axis=1)

    def as_matrix(self, by_entry: Array) -> Array:
        """The matrix of these rows, with other values."""
        return by_entry

    def store(self, by_entry: Array, workspace: Array) -> None:
        """Write these rows of a matrix from ``workspace_like``."""
        workspace[:, self.rows] = by_entry


class SparseEntries:
    """All the stored entries of a sparse matrix, with the verbs of ``DenseEntries``."""

    def __init__(self, A: SparseMatrix) -> None:
        self.rows, self.values, self._A = slice(None), A.rows.data[None], A

    def of_row(self, by_row: Array) -> Array:
        return by_row.take(self._A.row_of_entry, axis=1)

    def of_column(self, by_column: Array) -> Array:
        return by_column.take(self._A.rows.indices, axis=1)

    def row_sums(self, by_entry: Array) -> Array:
        return self._A.over_rows(np.add, by_entry, 0.0)

    def column_sums(self, by_entry: Array) -> Array:
        return self._A.over_columns(np.add, by_entry, 0.0)

    def greatest_in_rows(self, by_entry: Array) -> Array:
        return self._A.over_rows(np.maximum, by_entry, 0.0)

    def greatest_in_columns(self, by_entry: Array) -> Array:
        return self._A.over_columns(np.maximum, by_entry, 0.0)

    def least_in_rows(self, by_entry: Array) -> Array:
        return self._A.over_rows(np.minimum, by_entry, math.inf)

    def least_in_columns(self, by_entry: Array) -> Array:
        return self._A.over_columns(np.minimum, by_entry, math.inf)

    def as_matrix(self, by_entry: Array) -> Array:
        """A sparse matrix is shared, so the values must be those of one LP."""
        (values,) = by_entry
        return self._A.with_values(values)

    def store(self, by_entry: Array, workspace: Array) -> None:
        workspace.overwrite(by_entry[0])


Entries: TypeAlias = DenseEntries | SparseEntries


def all_entries(A: Array) -> Entries:
    return SparseEntries(A) if isinstance(A, SparseMatrix) else DenseEntries(A, slice(None))


def entry_blocks(A: Array) -> Iterator[Entries]:
    """The entries in runs of rows, so that no temporary is as large as a dense matrix."""
    if isinstance(A, SparseMatrix):
        return iter([SparseEntries(A)])
    return (DenseEntries(A, rows) for rows in row_blocks(A))


def entries_per_matrix(A: Array) -> int:
    return A.size if isinstance(A, SparseMatrix) else A.shape[1] * A.shape[2]


def workspace_like(A: Array) -> Array:
    """Room for one rough number in the place of each entry."""
    if isinstance(A, SparseMatrix):
        return SparseMatrix(A.rows)
    return backend_of(A).xp.empty(A.shape, dtype=np.float32)
