"""A sparse ``A`` as members of an ``.npz`` file: its compressed rows, under SciPy's names."""

from typing import Any

import numpy as np

from gpulp.formats.archive import Members, member, wrong_member
from gpulp.formats.errors import Fault
from gpulp.model.arrays import element, is_float32


def sparse_members(matrix: Any) -> Members:
    return {
        "A_data": matrix.data,
        "A_indices": matrix.indices,
        "A_indptr": matrix.indptr,
        "A_shape": np.array(matrix.shape, dtype=np.int64),
    }


def sparse_matrix(members: Members) -> Any:
    """The ``csr_array``. SciPy trusts index arrays, so they are checked before it sees them."""
    from scipy.sparse import csr_array

    values = _vector(members, "A_data", "biuf")
    columns, starts = _vector(members, "A_indices", "iu"), _vector(members, "A_indptr", "iu")
    shape = _vector(members, "A_shape", "iu").tolist()
    if len(shape) != 2 or min(shape) < 0:
        raise Fault("the member 'A_shape' must hold two counts, of the rows and of the columns")
    _check_starts(starts, shape[0], len(values))
    _check_columns(columns, shape[1], len(values))
    if is_float32(values):  # SciPy has no float16.
        values = values.astype(np.float32, copy=False)
    return csr_array((values, columns, starts), shape=tuple(shape))


def _vector(members: Members, name: str, kinds: str) -> np.ndarray:
    array = member(members, name)
    if array.ndim != 1 or array.dtype.kind not in kinds:
        raise wrong_member(name, array)
    return array


def _check_starts(starts: np.ndarray, num_rows: int, num_entries: int) -> None:
    if len(starts) != num_rows + 1:
        raise Fault(
            f"A_indptr must hold {num_rows + 1} numbers, one more than A has rows, "
            f"not {len(starts)}"
        )
    if starts[0] != 0 or starts[-1] != num_entries:
        raise Fault(
            f"A_indptr must run from 0 to {num_entries}, the length of A_data, "
            f"not from {starts[0]} to {starts[-1]}"
        )
    if len(falls := np.argwhere(starts[1:] < starts[:-1])):
        raise Fault(f"{element('A_indptr', falls[0] + 1)} is less than the number before it")


def _check_columns(columns: np.ndarray, num_columns: int, num_entries: int) -> None:
    if len(columns) != num_entries:
        raise Fault(f"A_indices must hold {num_entries} numbers, like A_data, not {len(columns)}")
    if len(outside := np.flatnonzero((columns < 0) | (columns >= num_columns))):
        first = outside[0]
        raise Fault(f"A_indices[{first}] is {columns[first]}, but A has {num_columns} columns")
