"""The entries of a matrix that a text file lists, taken one row or column at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

Entries = list[tuple[int, float]]
"""Positions in one row or column, each with its value."""


def is_listed(values: np.ndarray) -> np.ndarray:
    """All but plain zeros. A negative zero is listed, so that it comes back with its sign."""
    return (values != 0) | np.signbit(values)


def listed_by_row(matrix: Any) -> Iterator[Entries]:
    """The listed entries of each row of a NumPy array or a SciPy sparse one."""
    if isinstance(matrix, np.ndarray):
        for values in matrix:
            columns = np.flatnonzero(is_listed(values))
            yield list(zip(columns.tolist(), values[columns].tolist(), strict=True))
    else:
        listed = _without_plain_zeros(matrix.tocsr())
        yield from (stored_entries(listed, row) for row in range(matrix.shape[0]))


def stored_entries(matrix: Any, row: int) -> Entries:
    """One row of a ``csr_array``. SciPy's own indexing takes many times as long."""
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return list(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))


def _without_plain_zeros(matrix: Any) -> Any:
    """Unlike ``eliminate_zeros``, it keeps the negative ones."""
    kept = np.flatnonzero(is_listed(matrix.data))
    starts = np.searchsorted(kept, matrix.indptr)
    return type(matrix)((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)
