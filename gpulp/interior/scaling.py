"""Row and column scales that bring a matrix's entries near one."""

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.model.batch import chunks, times, transposed_times

_GEOMETRIC_SWEEPS = 20
_NORM_SWEEPS = 2
_EXPONENT_BIAS = 1023
# The CPU reads A in blocks whose temporaries stay in the cache.
_BLOCK_BYTES = 1 << 19
# Keeps the squares of scaled entries, and their sums, within single precision.
_LARGEST_ENTRY = 1e15


def equilibrate(A: Array) -> tuple[Array, Array]:
    """Powers of two for the rows and columns: to geometric means of one, then to even norms."""
    scratch = backend_of(A).xp.empty(A.shape, dtype=np.float32)
    by_row, by_column = _even_norms(A, *_geometric_scales(A, scratch), scratch)
    return power_of_two(by_row), power_of_two(by_column)


def power_of_two(values: Array) -> Array:
    """The nearest scales that round nothing."""
    xp = backend_of(values).xp
    return xp.exp2(xp.rint(xp.log2(values)))


def row_blocks(A: Array) -> list[slice]:
    count, m, n = A.shape
    if backend_of(A).is_cuda:
        return [slice(m)]
    return list(chunks(m, 8 * count * n, _BLOCK_BYTES))


def _geometric_scales(A: Array, pattern: Array) -> tuple[Array, Array]:
    """Curtis and Reid's least squares on the logarithms, which undoes any scaling of the data."""
    xp, (count, m, n) = backend_of(A).xp, A.shape
    row_logs, column_logs = xp.zeros((count, m)), xp.zeros((count, n))
    for rows in row_blocks(A):
        # The bits of a double, read as an integer, are a logarithm that costs next to nothing.
        bits = xp.abs(A[:, rows]).view(np.int64).astype(np.float64)
        pattern[:, rows] = bits > 0
        row_logs[:, rows] = bits.sum(axis=2)
        column_logs += bits.sum(axis=1)
    in_row = times(pattern, xp.ones((count, n), dtype=np.float32))
    in_column = transposed_times(pattern, xp.ones((count, m), dtype=np.float32))
    row_logs = row_logs / 2.0**52 - _EXPONENT_BIAS * in_row.astype(np.float64)
    column_logs = column_logs / 2.0**52 - _EXPONENT_BIAS * in_column.astype(np.float64)
    full = not backend_of(A).is_cuda and bool((in_row == n).all())
    in_row, in_column = xp.maximum(in_row, 1), xp.maximum(in_column, 1)
    by_column = xp.zeros((count, n))
    for _ in range(1 if full else _GEOMETRIC_SWEEPS):
        by_row = -(row_logs + times(pattern, by_column.astype(np.float32))) / in_row
        by_column = -(column_logs + transposed_times(pattern, by_row.astype(np.float32)))
        by_column = by_column / in_column
    return xp.exp2(by_row), xp.exp2(by_column)


def _even_norms(A: Array, by_row: Array, by_column: Array, squares: Array) -> tuple[Array, Array]:
    """Sinkhorn's iteration on the squares, which stops tiny entries from deciding the scales."""
    xp, (count, _, n) = backend_of(A).xp, A.shape
    for rows in row_blocks(A):
        block = A[:, rows] * by_column[:, None, :]
        block *= by_row[:, rows, None]
        block *= block
        squares[:, rows] = xp.minimum(block, _LARGEST_ENTRY**2)
    column_factor = xp.ones((count, n), dtype=np.float32)
    for _ in range(_NORM_SWEEPS):
        sums = times(squares, column_factor)
        row_factor = 1 / (sums + (sums == 0))
        sums = transposed_times(squares, row_factor)
        column_factor = 1 / (sums + (sums == 0))
    return by_row * xp.sqrt(row_factor), by_column * xp.sqrt(column_factor)
