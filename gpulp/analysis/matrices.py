"""What the analyses ask of a matrix, whether it is stored dense or sparse.

A *matrix* is what ``Problem`` takes: an array, or one of SciPy's. A *stack* is what ``Batch``
holds: an array with a leading axis, or a ``SparseMatrix``.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, SparseMatrix, move
from gpulp.model import Batch, Problem
from gpulp.model.batch import batch_of
from gpulp.model.sparse import dense_form, is_sparse_matrix

# A sparse matrix with at most this many rows times columns is quicker to analyse as a dense one.
_TINY_ENTRIES = 1 << 18


def working_stack(matrix: Any, backend: Backend = HOST) -> Array:
    """A sparse matrix as a stack: a dense one on ``backend`` if it is tiny, and else sparse."""
    if math.prod(matrix.shape) > _TINY_ENTRIES:
        return SparseMatrix(matrix)
    return move(dense_form(matrix)[None], backend)


def matrix_of(stack: Array) -> Any:
    """The ``A`` with which a ``Problem`` holds the same LPs."""
    return stack.rows if isinstance(stack, SparseMatrix) else stack


def magnitudes(stack: Array) -> Array:
    return SparseMatrix(stack.magnitudes) if isinstance(stack, SparseMatrix) else abs(stack)


def host_lp(problem: Problem) -> tuple[Batch, Any]:
    """A single LP on the host, and its matrix."""
    if problem._sparse is not None:
        return batch_of(problem, slice(None), HOST, SparseMatrix(problem._sparse)), problem._sparse
    lp = batch_of(problem, slice(None), HOST)
    return lp, np.ascontiguousarray(lp.A[0])


def one_row(matrix: Any, i: int) -> np.ndarray:
    return matrix[[i]].toarray()[0] if is_sparse_matrix(matrix) else matrix[i]


def identity_rows(columns: np.ndarray, like: Any) -> Any:
    """For each of ``columns``, a row that picks it out. They are as wide and sparse as ``like``."""
    n = like.shape[1]
    if not is_sparse_matrix(like):
        return (columns[:, None] == np.arange(n)).astype(float)
    from scipy import sparse

    return sparse.eye_array(n, format="csr")[columns]


def one_above_another(matrices: Sequence[Any]) -> Any:
    if not is_sparse_matrix(matrices[0]):
        return np.vstack(matrices)
    from scipy import sparse

    return sparse.vstack(matrices, format="csr")


def with_column(matrix: Any, column: np.ndarray) -> Any:
    if not is_sparse_matrix(matrix):
        return np.c_[matrix, column]
    from scipy import sparse

    return sparse.hstack([matrix, sparse.csr_array(column[:, None])], format="csr")
