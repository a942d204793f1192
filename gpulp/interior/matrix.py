"""The equilibrated matrix ``R A C``. The scales are applied to vectors, so ``A`` is not copied."""

from dataclasses import dataclass

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.backends.cholesky import even_slices
from gpulp.backends.threads import Workers
from gpulp.model.batch import chunks, times, transposed_times

_GEOMETRIC_SWEEPS = 20
_NORM_SWEEPS = 2
_EXPONENT_BIAS = 1023
# The CPU reads A in blocks whose temporaries stay in the cache.
_BLOCK_BYTES = 1 << 19
# A product is shared out in pieces that take much longer than handing them to a thread.
_PIECE_ENTRIES = 1 << 20
# BLAS streams rows shorter than this at half its speed, so a tall matrix is worth transposing.
_SHORT_ROW = 512
# Keeps the squares of scaled entries, and their sums, within single precision.
_LARGEST_ENTRY = 1e15


@dataclass(slots=True, eq=False)
class ScaledMatrix:
    A: Array
    row_scale: Array
    column_scale: Array
    workers: Workers

    @staticmethod
    def equilibrated(A: Array, workers: Workers) -> "ScaledMatrix":
        """Scale by powers of two: to geometric means of one, then to even Euclidean norms."""
        xp = backend_of(A).xp
        _, m, n = A.shape
        if not backend_of(A).is_cuda and m * n >= _PIECE_ENTRIES and n < min(m // 4, _SHORT_ROW):
            return ScaledMatrix.equilibrated(_transposed_copy(A), workers).T
        if not (A[0].flags.c_contiguous or A[0].flags.f_contiguous):
            A = xp.ascontiguousarray(A)
        scratch = xp.empty(A.shape, dtype=np.float32)
        scales = _even_norms(A, *_geometric_scales(A, scratch), scratch)
        row_scale, column_scale = map(power_of_two, scales)
        return ScaledMatrix(A, row_scale, column_scale, workers)

    @property
    def T(self) -> "ScaledMatrix":
        flipped = self.A.transpose(0, 2, 1)
        return ScaledMatrix(flipped, self.column_scale, self.row_scale, self.workers)

    def times(self, x: Array) -> Array:
        A, x = self.A, x * self.column_scale
        _, m, n = A.shape
        if m * n < 2 * _PIECE_ENTRIES or backend_of(A).is_cuda:
            return self.row_scale * times(A, x)
        if A[0].flags.c_contiguous:
            strips = even_slices(m, max(1, _PIECE_ENTRIES // n))
            parts = self.workers.map(lambda rows: times(A[:, rows], x), strips)
            return self.row_scale * np.concatenate(list(parts), axis=1)
        panels = even_slices(n, max(1, _PIECE_ENTRIES // m))
        parts = self.workers.map(lambda columns: times(A[:, :, columns], x[:, columns]), panels)
        return self.row_scale * sum(parts)


def power_of_two(values: Array) -> Array:
    """The nearest scales that round nothing."""
    xp = backend_of(values).xp
    return xp.exp2(xp.rint(xp.log2(values)))


def _transposed_copy(A: np.ndarray) -> np.ndarray:
    flipped = A.transpose(0, 2, 1)
    if flipped[0].flags.c_contiguous:
        return flipped
    copy = np.empty(flipped.shape)
    for rows in _row_blocks(A):
        copy[:, :, rows] = flipped[:, :, rows]
    return copy


def _row_blocks(A: Array) -> list[slice]:
    count, m, n = A.shape
    if backend_of(A).is_cuda:
        return [slice(m)]
    return list(chunks(m, 8 * count * n, _BLOCK_BYTES))


def _geometric_scales(A: Array, pattern: Array) -> tuple[Array, Array]:
    """Curtis and Reid's least squares on the logarithms, which undoes any scaling of the data."""
    xp, (count, m, n) = backend_of(A).xp, A.shape
    row_logs, column_logs = xp.zeros((count, m)), xp.zeros((count, n))
    for rows in _row_blocks(A):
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
    for rows in _row_blocks(A):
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
