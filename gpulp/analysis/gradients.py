"""How the optimal ``x`` answers to the bounds."""

import math

import numpy as np

from gpulp.analysis.groups import for_each_group
from gpulp.analysis.working_basis import WorkingBasis
from gpulp.backends import Array, backend_of
from gpulp.model.batch import flat_rows

_TEMPORARY_SQUARES, _TEMPORARY_VECTORS = 4, 8


def bound_gradients(
    A: Array, basis: Array, optimal: Array, weights: Array, *, threads: int | None = None
) -> Array:
    """The derivative of ``weights . x`` by the value of each nonbasic column, and then row.

    These are the prices that the basis would have if ``weights`` were the costs. The arguments'
    batch axes broadcast. An LP that is not ``optimal`` gets zeros, whatever its weights hold.
    """
    backend = backend_of(weights)
    xp, (m, n) = backend.xp, A.shape[-2:]
    shape = np.broadcast_shapes(A.shape[:-2], basis.shape[:-1], optimal.shape, weights.shape[:-1])
    count = math.prod(shape)
    with backend.activate():
        codes = xp.broadcast_to(basis, (*shape, n + m)).reshape(count, n + m)
        costs = xp.broadcast_to(weights, (*shape, n)).reshape(count, n)
        wanted = xp.broadcast_to(optimal, shape).reshape(count) & (costs != 0).any(axis=1)
        gradients = xp.zeros((count, n + m))

        def price_group(which: np.ndarray, k: int) -> None:
            index = backend.to_device(which)
            matrices = flat_rows(A, shape, 2, which).astype(np.float64, copy=False)
            cost = costs[index].astype(np.float64, copy=False)
            gradients[index] = WorkingBasis(matrices, codes[index], k).quick_prices(cost)

        own_matrix = m * n * (math.prod(A.shape[:-2]) > 1)
        entries = own_matrix + _TEMPORARY_SQUARES * min(m, n) ** 2 + _TEMPORARY_VECTORS * (m + n)
        for_each_group(price_group, codes, wanted, n, 8 * entries, threads)
        return gradients.reshape((*shape, n + m))
