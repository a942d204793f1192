"""How the optimal ``x`` answers to the bounds."""

import math

import numpy as np

from gpulp.analysis.basis import working_basis
from gpulp.analysis.groups import for_each_group
from gpulp.analysis.matrices import working_stack
from gpulp.backends import Array, backend_of, move
from gpulp.model.batch import flat_rows
from gpulp.model.sparse import is_sparse_matrix

_TEMPORARY_SQUARES, _TEMPORARY_VECTORS = 4, 8


def bound_gradients(
    A: Array, basis: Array, optimal: Array, weights: Array, *, threads: int | None = None
) -> Array:
    """The derivative of ``weights . x`` by the value of each nonbasic column, and then row.

    These are the prices that the basis would have if ``weights`` were the costs. The arguments'
    batch axes broadcast. An LP that is not ``optimal`` gets zeros, whatever its weights hold.
    ``A`` is an array, or a problem's ``sparse_A``.
    """
    home, (m, n) = backend_of(weights), A.shape[-2:]
    shape = np.broadcast_shapes(A.shape[:-2], basis.shape[:-1], optimal.shape, weights.shape[:-1])
    count, is_sparse = math.prod(shape), is_sparse_matrix(A)
    if is_sparse:
        A = working_stack(A, home)
    backend = backend_of(A) if is_sparse else home
    xp = backend.xp
    basis, optimal, weights = (move(array, backend) for array in (basis, optimal, weights))
    with backend.activate():
        codes = xp.broadcast_to(basis, (*shape, n + m)).reshape(count, n + m)
        costs = xp.broadcast_to(weights, (*shape, n)).reshape(count, n)
        wanted = xp.broadcast_to(optimal, shape).reshape(count) & (costs != 0).any(axis=1)
        gradients = xp.zeros((count, n + m))

        def price_group(which: np.ndarray, k: int) -> None:
            index = backend.to_device(which)
            stack = A if is_sparse else flat_rows(A, shape, 2, which).astype(float, copy=False)
            cost = costs[index].astype(np.float64, copy=False)
            gradients[index] = working_basis(stack, codes[index], k).quick_prices(cost)

        own_matrix = m * n * (math.prod(A.shape[:-2]) > 1)
        entries = own_matrix + _TEMPORARY_SQUARES * min(m, n) ** 2 + _TEMPORARY_VECTORS * (m + n)
        for_each_group(price_group, A, codes, wanted, 8 * entries, threads)
        return move(gradients.reshape((*shape, n + m)), home)
