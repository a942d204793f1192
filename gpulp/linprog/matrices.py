"""Join the inequalities and the equalities into the rows of one problem."""

import math
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, Backend, move, require_memory
from gpulp.model.arrays import real_array, without_repeats
from gpulp.model.sparse import is_sparse_matrix, stored_form


def joined_matrix(A_ub: Any, A_eq: Any, backend: Backend) -> Any:
    """The rows of both: sparse if either is, unless the other has a matrix for each LP."""
    parts = {"A_ub": A_ub, "A_eq": A_eq}
    if any(map(is_sparse_matrix, parts.values())) and all(map(_is_shared, parts.values())):
        from scipy.sparse import vstack

        return vstack([_as_sparse(part, name) for name, part in parts.items()], format="csr")
    first, second = (move(real_array(part, name), backend) for name, part in parts.items())
    return joined(first, second, 2, backend)


def _is_shared(matrix: Any) -> bool:
    return matrix.ndim == 2 or math.prod(without_repeats(matrix, matrix.ndim - 2).shape[:-2]) == 1


def _as_sparse(shared: Any, name: str) -> Any:
    if not is_sparse_matrix(shared):
        shared = move(shared[(0,) * (shared.ndim - 2)], HOST).astype(np.float64, copy=False)
    return stored_form(shared, name)


def joined(first: Array, second: Array, core_axes: int, backend: Backend) -> Array:
    """The rows of both. Only the batch axes along which one of them varies take memory."""
    xp = backend.xp

    def batch_shape(parts: list[Array]) -> tuple[int, ...]:
        return np.broadcast_shapes(*(part.shape[:-core_axes] for part in parts))

    def spread(part: Array, shape: tuple[int, ...]) -> Array:
        full = shape + part.shape[-core_axes:]
        return part if part.shape == full else xp.broadcast_to(part, full)

    filled = [part for part in (first, second) if part.shape[-core_axes]] or [first]
    rows = filled[0]
    if len(filled) == 2:
        distinct = [without_repeats(part, part.ndim - core_axes) for part in filled]
        parts = [spread(part, batch_shape(distinct)) for part in distinct]
        require_memory(8 * sum(part.size for part in parts), "The joined constraints", backend)
        rows = xp.concatenate(parts, axis=-core_axes)
    return spread(rows, batch_shape([first, second]))
