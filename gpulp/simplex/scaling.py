"""Scale an LP by powers of two, so that one set of tolerances fits any units."""

from dataclasses import dataclass
from typing import Any

from gpulp.backends import Array
from gpulp.model import Batch
from gpulp.model.batch import chunks, times, transposed_times
from gpulp.simplex.matrix import Matrix, lone_matrix
from gpulp.simplex.per_lp import PerLP

_SWEEPS, _CAREFUL_SWEEPS = 6, 40
# Logarithms are taken this many bytes at a time, so that a large matrix is not doubled again.
_LOGARITHM_BYTES = 1 << 23
# Products of three scale factors must stay finite.
_LARGEST_EXPONENT = 300.0


@dataclass(slots=True, eq=False)
class ScaledLP(PerLP):
    """Minimise ``cost.z`` subject to ``M z = 0`` and ``lower <= z <= upper``."""

    cost: Array
    lower: Array
    upper: Array
    primal_unit: Array
    """The caller's ``x`` and activities are ``z`` times this."""
    dual_unit: Array
    """The caller's reduced costs and row duals are the scaled ones times this."""


def scale(batch: Batch, *, careful: bool, lone: bool) -> tuple[Matrix, ScaledLP]:
    xp = batch.backend.xp
    row_unit, column_unit = _matrix_units(batch, _CAREFUL_SWEEPS if careful else _SWEEPS)
    transposed = batch.A.transpose(0, 2, 1).copy()
    transposed *= column_unit[:, :, None]
    transposed /= row_unit[:, None, :]

    def joined(of_columns: Array, of_rows: Array) -> Array:
        parts = [xp.broadcast_to(p, (batch.count, p.shape[1])) for p in (of_columns, of_rows)]
        return xp.ascontiguousarray(xp.concatenate(parts, axis=1))

    unit = joined(column_unit, row_unit)
    cost = joined(batch.c, xp.zeros((1, batch.num_rows))) * unit
    lower = joined(batch.lower, batch.row_lower) / unit
    upper = joined(batch.upper, batch.row_upper) / unit
    bound_unit, cost_unit = _typical(xp, own_bound(xp, lower, upper)), _typical(xp, xp.abs(cost))
    lp = ScaledLP(
        cost / cost_unit,
        lower / bound_unit,
        upper / bound_unit,
        unit * bound_unit,
        cost_unit / unit,
    )
    return (lone_matrix if lone else Matrix)(transposed), lp


def own_bound(xp: Any, lower: Array, upper: Array) -> Array:
    """The magnitude of each variable's smaller nonzero bound, or infinity."""
    low, high = (xp.where(bound == 0, xp.inf, xp.abs(bound)) for bound in (lower, upper))
    return xp.minimum(low, high)


def _matrix_units(batch: Batch, sweeps: int) -> tuple[Array, Array]:
    """Curtis and Reid's scaling: the least sum of squares of ``log |a|`` over the nonzeros.

    At its optimum the scaled matrix is the same however the rows and columns came scaled.
    """
    xp, A = batch.backend.xp, batch.A
    pattern = (A != 0).astype(xp.float32)
    row_ones, column_ones = (xp.ones((1, length), dtype=xp.float32) for length in A.shape[1:])
    row_sum, column_sum = (xp.zeros((len(A), length), dtype=xp.float32) for length in A.shape[1:])
    for rows in chunks(batch.num_rows, 8 * len(A) * batch.num_columns, _LOGARITHM_BYTES):
        mantissa, exponent = xp.frexp(A[:, rows])
        # This is within 0.09 of log2 |a|, exact for powers of two, and zero for zero.
        logs = exponent.astype(xp.float32)
        logs += 2 * (xp.abs(mantissa.astype(xp.float32)) - pattern[:, rows])
        row_sum[:, rows] = times(logs, column_ones)
        column_sum += transposed_times(logs, row_ones[:, rows])
    in_row = xp.maximum(times(pattern, column_ones), 1)
    in_column = xp.maximum(transposed_times(pattern, row_ones), 1)
    column = xp.zeros_like(column_sum)
    for _ in range(sweeps):
        row = (row_sum + times(pattern, column)) / in_row
        column = (transposed_times(pattern, row) - column_sum) / in_column
    return _power_of_two(xp, row.astype(xp.float64)), _power_of_two(xp, column.astype(xp.float64))


def _typical(xp: Any, magnitudes: Array) -> Array:
    """A power of two near the lower median of each LP's finite nonzeros, or one."""
    ordered = xp.sort(xp.where(magnitudes == 0, xp.inf, magnitudes), axis=1)
    known = xp.isfinite(ordered).sum(axis=1)
    median = ordered[xp.arange(len(ordered)), xp.maximum(known - 1, 0) // 2]
    return _power_of_two(xp, xp.log2(xp.where(known > 0, median, 1.0)))[:, None]


def _power_of_two(xp: Any, exponent: Array) -> Array:
    return xp.exp2(xp.rint(xp.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)))
