"""The form in which a ``Problem`` keeps a sparse matrix. SciPy is imported only if there is one."""

import math
import sys
from typing import Any

import numpy as np

from gpulp.backends import require_memory
from gpulp.model.arrays import element, real_array


def is_sparse_matrix(value: Any) -> bool:
    """Whether ``value`` is one of SciPy's sparse arrays or matrices, with two axes."""
    scipy_sparse = sys.modules.get("scipy.sparse")
    return scipy_sparse is not None and scipy_sparse.issparse(value) and value.ndim == 2


def stored_form(value: Any, name: str) -> Any:
    """A checked, read-only ``csr_array`` of float64, with sorted indices and no repeats.

    ``value`` is a sparse matrix or a dense one. It is copied unless it has this form already.
    """
    from scipy import sparse

    if _has_stored_form(value):
        matrix = value
    else:
        real_array(np.empty(0, value.dtype), name)
        if hasattr(value, "check_format"):
            _check_structure(value, name)
        with np.errstate(over="ignore"):  # A long double that overflows is named below.
            matrix = sparse.csr_array(value).astype(np.float64, copy=True)
        matrix.sum_duplicates()
        for array in (matrix.data, matrix.indices, matrix.indptr):
            array.flags.writeable = False
    if len(bad := np.flatnonzero(~np.isfinite(matrix.data))):
        index = (rows_of_entries(matrix)[bad[0]], matrix.indices[bad[0]])
        raise ValueError(
            f"{element(name, index)} is {matrix.data[bad[0]]}, but {name} must be finite"
        )
    return matrix


def _has_stored_form(value: Any) -> bool:
    from scipy import sparse

    return (
        type(value) is sparse.csr_array
        and value.dtype == np.float64
        and value.data.flags.c_contiguous
        and not (value.data.flags.writeable or value.indices.flags.writeable)
        and value.has_canonical_format
    )


def _check_structure(matrix: Any, name: str) -> None:
    """SciPy accepts indices that are out of range, and then reads beyond its arrays."""
    try:
        type(matrix)(matrix).check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None


def rows_of_entries(matrix: Any) -> np.ndarray:
    """The row of each stored entry. ``matrix.indices`` has the columns."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def dense_form(matrix: Any) -> np.ndarray:
    """Unlike ``toarray``, it keeps the sign of a stored zero, and refuses what cannot fit."""
    require_memory(8 * math.prod(matrix.shape), f"A, of shape {matrix.shape}, as a dense array")
    dense = np.zeros(matrix.shape)
    dense[rows_of_entries(matrix), matrix.indices] = matrix.data
    return dense


def has_same_entries(matrix: Any, dense: np.ndarray) -> bool:
    return (
        dense.shape == matrix.shape
        and np.array_equal(dense[rows_of_entries(matrix), matrix.indices], matrix.data)
        and np.count_nonzero(dense != 0) == np.count_nonzero(matrix.data)
    )
