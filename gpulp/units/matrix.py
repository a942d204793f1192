"""Units for the rows and columns, in which the entries of a matrix are near one."""

from dataclasses import dataclass

import numpy as np

from gpulp.backends import Array, ResidentMatrix, SparseMatrix, backend_of
from gpulp.backends.resident import for_passes
from gpulp.model.batch import times, transposed_times
from gpulp.model.entries import entry_blocks, workspace_like
from gpulp.units.components import Components
from gpulp.units.dense import even_norms_if_dense

_EXPONENT_BIAS = 1023
# Products of three units must stay finite.
_LARGEST_EXPONENT = 300.0
# Rows and columns whose largest entries are within this factor of each other are nearly even.
_EVEN = 2.0**10
# An entry this many binary digits below its row's largest is the tail of some exponential, and
# no choice of units. It would drag the logarithms of all the others far from zero.
_WIDEST_ROW = 80
# The least squares are solved until no row's mean logarithm is further than this from zero.
_BALANCED = 1e-3
_MOST_STEPS = 300
# Sums of squares in float32 count as zero below this, so that no reciprocal overflows.
_LEAST_SUM = 1e-30
# Asking whether to stop stalls a GPU, so it is asked only once in this many steps.
_STEPS_PER_POLL = 4


@dataclass(slots=True, eq=False)
class MatrixUnits:
    """Powers of two: the scaled matrix is ``A * column / row``. A shared ``A`` has shared units."""

    row: Array
    column: Array
    components: Components
    """The matrix fixes its units only up to one factor for each of these."""

    @staticmethod
    def of(A: Array, *, by_logarithms_alone: bool = False) -> "MatrixUnits":
        """Even norms, from the caller's units if those are nearly even already.

        Other units are first undone by Curtis and Reid's scaling, the least sum of squares of
        ``log |a|``, at which the scaled matrix is the same however it came scaled. Tiny entries
        pull on those logarithms, which is why a matrix that does not need it is spared it.
        Norms in turn let one huge entry dwarf the rest of its row, which logarithms alone do not.
        """
        matrix = None if by_logarithms_alone else for_passes(A)
        if matrix is not None and (norms := even_norms_if_dense(matrix)) is not None:
            connected = Components(np.zeros((len(A), sum(A.shape[1:])), dtype=np.int64))
            return MatrixUnits(power_of_two(norms[0]), power_of_two(norms[1]), connected)
        if isinstance(A, ResidentMatrix):
            found = MatrixUnits._of_array(A.on_device(), by_logarithms_alone)
            row, column, labels = map(
                A.runner.download, (found.row, found.column, found.components.labels)
            )
            return MatrixUnits(row, column, Components(labels))
        return MatrixUnits._of_array(A, by_logarithms_alone)

    @staticmethod
    def _of_array(A: Array, by_logarithms_alone: bool) -> "MatrixUnits":
        xp, (count, m, n) = backend_of(A).xp, A.shape
        row, column = xp.ones((count, m)), xp.ones((count, n))
        if not (m and n):
            return MatrixUnits(row, column, Components.of(xp.zeros(A.shape), is_full=False))
        pattern = workspace_like(A)
        is_even = _is_even(A, pattern) & (not by_logarithms_alone)
        has_no_zero = np.False_ if isinstance(A, SparseMatrix) else pattern.all()
        is_full, all_are_even = backend_of(A).to_host(xp.stack([has_no_zero, is_even.all()]))
        components = Components.of(pattern, is_full=is_full)
        if not all_are_even:
            logs = _Logarithms(A, pattern)
            exponents = logs.balanced_rows()
            row = xp.where(is_even, row, power_of_two(xp.exp2(exponents)))
            exponents = logs.balanced_columns(exponents)
            column = xp.where(is_even, column, power_of_two(xp.exp2(exponents)))
        if not by_logarithms_alone:
            row, column = _even_norms(A, row, column, pattern)
        return MatrixUnits(power_of_two(row), power_of_two(column), components)

    @property
    def of_variables(self) -> Array:
        """The columns' units, then the rows'."""
        return backend_of(self.row).xp.concatenate([self.column, self.row], axis=1)


def power_of_two(values: Array) -> Array:
    """The nearest scales that round nothing. Each is finite and positive, whatever the values."""
    xp = backend_of(values).xp
    exponents = xp.fmin(xp.fmax(xp.log2(values), -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    return xp.exp2(xp.rint(exponents))


def _is_even(A: Array, pattern: Array) -> Array:
    """Whether all rows and columns have largest entries of about one size. Fills ``pattern``."""
    xp, (count, m, n) = backend_of(A).xp, A.shape
    of_rows, of_columns = xp.zeros((count, m)), xp.zeros((count, n))
    for block in entry_blocks(A):
        sizes = xp.abs(block.values)
        block.store(sizes > 0, pattern)
        of_rows[:, block.rows] = block.greatest_in_rows(sizes)
        of_columns = xp.maximum(of_columns, block.greatest_in_columns(sizes))
    largest = xp.concatenate([of_columns, of_rows], axis=1)
    least = largest.max(axis=1, keepdims=True) / _EVEN
    is_even = ((largest == 0) | (largest >= least)).all(axis=1, keepdims=True)
    return is_even & (least > 2.0**-_LARGEST_EXPONENT) & (least < 2.0**_LARGEST_EXPONENT)


def _even_norms(A: Array, row: Array, column: Array, squares: Array) -> tuple[Array, Array]:
    """Sinkhorn's iteration on the squares of the scaled entries. ``squares`` is workspace."""
    xp, (count, m, _) = backend_of(A).xp, A.shape
    row, sums = row.copy(), xp.empty((count, m))
    for block in entry_blocks(A):
        rows, scaled = block.rows, block.values * block.of_column(column)
        scaled /= block.of_row(row)
        scaled *= scaled
        # A first sweep in float64 keeps the squares within the range of float32.
        sums[:, rows] = block.row_sums(scaled)
        sums[:, rows] += sums[:, rows] == 0
        scaled /= block.of_row(sums)
        block.store(scaled, squares)
    row *= xp.sqrt(sums)
    row_factor = xp.ones((count, m), dtype=np.float32)
    column_factor = _reciprocals(transposed_times(squares, row_factor))
    row_factor = _reciprocals(times(squares, column_factor))
    column_factor = _reciprocals(transposed_times(squares, row_factor))
    return row / xp.sqrt(row_factor), column * xp.sqrt(column_factor)


def _reciprocals(sums: Array) -> Array:
    """One for a line that is empty, or as good as empty."""
    return 1 / (sums + (sums < _LEAST_SUM))


class _Logarithms:
    """The sums of ``log2 |a|`` along each row and column, and which entries count towards them."""

    def __init__(self, A: Array, pattern: Array) -> None:
        """``pattern`` is workspace."""
        self.xp = xp = backend_of(A).xp
        count, m, n = A.shape
        self.pattern = pattern
        row_bits, column_bits = xp.zeros((count, m)), xp.zeros((count, n))
        most_bits = xp.empty((count, m))
        for block in entry_blocks(A):
            # The bits of a double, read as an integer, are a logarithm that costs next to nothing.
            bits = xp.abs(block.values).view(np.int64).astype(np.float64)
            most_bits[:, block.rows] = block.greatest_in_rows(bits)
            bits *= bits > block.of_row(most_bits) - _WIDEST_ROW * 2.0**52
            block.store(bits > 0, pattern)
            row_bits[:, block.rows] = block.row_sums(bits)
            column_bits += block.column_sums(bits)
        in_row = self._along_rows(xp.ones((count, n)))
        in_column = self._along_columns(xp.ones((count, m)))
        self.row_sum = row_bits / 2.0**52 - _EXPONENT_BIAS * in_row
        self.column_sum = column_bits / 2.0**52 - _EXPONENT_BIAS * in_column
        self.in_row, self.in_column = xp.maximum(in_row, 1), xp.maximum(in_column, 1)

    def balanced_columns(self, row: Array) -> Array:
        """The columns' best exponents, given the rows'."""
        return (self._along_columns(row) - self.column_sum) / self.in_column

    def balanced_rows(self) -> Array:
        """Conjugate gradients. Plain sweeps would need the square of a long chain's length."""
        xp, row = self.xp, self.row_sum / self.in_row
        residual = self.row_sum + self._along_rows(self.balanced_columns(row)) - self.in_row * row
        search, energy_before = 0.0, 1.0
        for step in range(_MOST_STEPS):
            mean = residual / self.in_row
            unbalanced = (xp.abs(mean) > _BALANCED).any(axis=1, keepdims=True)
            if step % _STEPS_PER_POLL == 0 and not unbalanced.any():
                break
            energy = (residual * mean).sum(axis=1, keepdims=True)
            search = xp.where(unbalanced, mean + energy / energy_before * search, 0.0)
            spread = self._along_rows(self._along_columns(search) / self.in_column)
            image = self.in_row * search - spread
            curvature = (search * image).sum(axis=1, keepdims=True)
            length = xp.where(curvature > 0, energy / xp.where(curvature > 0, curvature, 1.0), 0.0)
            row, residual = row + length * search, residual - length * image
            energy_before = xp.where(unbalanced, energy, 1.0)
        return row

    def _along_rows(self, by_column: Array) -> Array:
        return times(self.pattern, by_column.astype(np.float32)).astype(np.float64)

    def _along_columns(self, by_row: Array) -> Array:
        return transposed_times(self.pattern, by_row.astype(np.float32)).astype(np.float64)
