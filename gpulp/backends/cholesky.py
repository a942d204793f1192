"""Stacks of matrices ``B diag(w) B.T + diag(d)``: form them, factorise them, solve with them.

Only lower triangles mean anything. On the CPU, large matrices are cut into tiles by their shape
alone, so that any number of workers gives the same bits.
"""

from typing import Any

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.backends.threads import Workers

# Rows to a tile: enough for BLAS to spend little of its time on packing.
_TILE = 512
# A scaled panel of this size is still in the cache when BLAS reads it.
_PANEL_BYTES = 1 << 20
# From this order on, two triangular solves beat LAPACK's single call, which packs the factor.
_LARGE_ORDER = 64
# On a GPU, from this order on, one SYRK per matrix beats a batched product of twice the work.
_GPU_SYRK_ORDER = 512
# A sound factor reproduces the diagonal to rounding. What a failed one leaves behind does not.
_DIAGONAL_MISMATCH = 1e-8


def weighted_gram(B: Array, weights: Array, workers: Workers) -> Array:
    """``B diag(w) B.T`` for each row ``w`` of ``weights``. ``B`` may be shared."""
    backend = backend_of(weights)
    xp, (_, order, length) = backend.xp, B.shape
    roots = xp.sqrt(weights)
    if order < _GPU_SYRK_ORDER if backend.is_cuda else 8 * order * length <= _PANEL_BYTES:
        scaled = B * roots[:, None, :]
        return xp.ascontiguousarray(scaled @ scaled.transpose(0, 2, 1))
    grams = xp.zeros((len(weights), order, order))
    for lp in range(len(weights)):
        matrix = B[lp % len(B)]
        if backend.is_cuda:
            from cupy import cublas

            cublas.syrk("N", xp.ascontiguousarray(matrix * roots[lp]), out=grams[lp], lower=True)
        elif order <= _TILE:
            _gram_by_panels(matrix, roots[lp], grams[lp], workers)
        else:
            _gram_by_strips(matrix, roots[lp], grams[lp], workers)
    return grams


def _gram_by_panels(B: np.ndarray, roots: np.ndarray, gram: np.ndarray, workers: Workers) -> None:
    def product(columns: slice) -> np.ndarray:
        panel = B[:, columns] * roots[columns]
        return panel @ panel.T  # NumPy sees the transpose and calls SYRK.

    width = max(_TILE, _PANEL_BYTES // (8 * len(B)))
    for part in workers.map(product, even_slices(B.shape[1], width)):
        gram += part


def _gram_by_strips(B: np.ndarray, roots: np.ndarray, gram: np.ndarray, workers: Workers) -> None:
    def fill(rows: slice) -> None:
        strip = B[rows] * roots
        np.matmul(strip, strip.T, out=gram[rows, rows])
        if rows.start:
            strip *= roots
            np.matmul(strip, B[: rows.start].T, out=gram[rows, : rows.start])

    workers.run(fill, reversed(even_slices(len(B), _TILE)))


def even_slices(length: int, most: int) -> list[slice]:
    """The fewest slices of at most ``most`` that cover ``length``, all of about one size."""
    count = -(-length // most)
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


def diagonals(matrices: Array) -> Array:
    """A writable view of the diagonals of a contiguous stack."""
    count, order, _ = matrices.shape
    return matrices.reshape(count, order * order)[:, :: order + 1]


def factorise(matrices: Array, workers: Workers) -> tuple[Array, Array]:
    """Cholesky factors, which may overwrite ``matrices``, and which of them are sound.

    A failure touches no other matrix, raises nothing and does not synchronise.
    """
    backend = backend_of(matrices)
    count, order, _ = matrices.shape
    if order == 0:
        return matrices, backend.xp.ones(count, dtype=bool)
    if backend.is_cuda:
        return _factorise_on_gpu(backend.xp, matrices)
    from scipy.linalg.lapack import dpotrf

    if order > 2 * _TILE:
        sound = [_factorise_by_tiles(matrix, workers) for matrix in matrices]
    else:
        # LAPACK sees the transpose, so its upper triangle is our lower one.
        sound = [dpotrf(matrix.T, 0, 0, 1)[1] == 0 for matrix in matrices]
    return matrices, np.array(sound) & np.isfinite(diagonals(matrices)).all(axis=1)


def _factorise_on_gpu(xp: Any, matrices: Array) -> tuple[Array, Array]:
    if len(matrices) == 1:
        factors = xp.linalg.cholesky(matrices[0])[None]
    else:
        factors = xp.linalg.cholesky(matrices)
    factors, wanted = xp.ascontiguousarray(factors), diagonals(matrices)
    mismatch = xp.abs((factors * factors).sum(axis=2) - wanted)
    sound = (mismatch <= _DIAGONAL_MISMATCH * wanted) & (diagonals(factors) > 0)
    return factors, sound.all(axis=1)


def _factorise_by_tiles(matrix: np.ndarray, workers: Workers) -> bool:
    """Left-looking Cholesky, in place. NumPy's products release the GIL; SciPy's calls do not."""
    from scipy.linalg.blas import dtrsm
    from scipy.linalg.lapack import dpotrf

    def update(tile: tuple[slice, slice]) -> None:
        rows, columns = tile
        done = slice(columns.start)
        matrix[rows, columns] -= matrix[rows, done] @ matrix[columns, done].T

    blocks = even_slices(len(matrix), _TILE // 2)
    for position, columns in enumerate(blocks):
        if position:
            workers.run(update, [(rows, columns) for rows in blocks[position:]])
        corner, failure = dpotrf(matrix[columns, columns].T, clean=0)
        if failure:
            return False
        matrix[columns, columns] = corner.T
        if columns.stop < len(matrix):
            below = matrix[columns.stop :, columns]
            below[:] = dtrsm(1.0, corner, below.T, trans_a=1).T
    return True


def solve_factorised(factors: Array, right_sides: Array) -> Array:
    """``(L L.T)^-1 b`` for each factor ``L`` and its row ``b`` of ``right_sides``."""
    backend = backend_of(factors)
    count, order = right_sides.shape
    if order == 0:
        return right_sides
    if backend.is_cuda:
        from cupyx.scipy.linalg import solve_triangular

        if count == 1:  # The transpose is in the order that cuBLAS wants, and so is not copied.
            half = solve_triangular(factors[0].T, right_sides[0], trans="T")
            return solve_triangular(factors[0].T, half)[None]
        half = solve_triangular(factors, right_sides[:, :, None], lower=True, trans="N")
        return solve_triangular(factors, half, lower=True, trans="T")[:, :, 0]
    from scipy.linalg.blas import dtrsv
    from scipy.linalg.lapack import dpotrs

    solutions = np.array(right_sides, order="C")
    pairs = zip(factors.transpose(0, 2, 1), solutions, strict=True)
    if order < _LARGE_ORDER:
        for upper, solution in pairs:
            dpotrs(upper, solution, 0, 1)  # In place; keywords would double the cost of a call.
    else:
        for upper, solution in pairs:
            solution[:] = dtrsv(upper, dtrsv(upper, solution, trans=1))
    return solutions
