"""Orthonormal features, on which a fit is blind to units, offsets and collinearity."""

from typing import Any, NamedTuple

from gpulp.apps.stacks import greatest, one_if_zero, times
from gpulp.backends import Array
from gpulp.model.tolerances.apps import COLLINEAR


class Features(NamedTuple):
    """``rows = mixing @ X.T``. The row of a feature that depends on earlier ones is zero."""

    rows: Array
    mixing: Array

    def coefficients(self, of_rows: Array) -> Array:
        """The coefficients of ``X`` that give the same fitted values."""
        return times(self.mixing.swapaxes(-1, -2), of_rows)

    def least_squares(self, y: Array) -> Array:
        return self.coefficients(times(self.rows, y))


def orthonormal(xp: Any, X: Array) -> Features:
    """Gram-Schmidt over a whole batch at once, which a library's QR cannot do with lost rank."""
    count = X.shape[-1]
    rows = X.swapaxes(-1, -2).copy()
    unit = one_if_zero(xp, greatest(xp, xp.abs(rows)))
    rows /= unit
    lengths = xp.sqrt(xp.einsum("...i,...i->...", rows, rows))
    mixing = xp.zeros((*X.shape[:-2], count, count)) + xp.eye(count)
    for j in range(count):
        row, mix = rows[..., j : j + 1, :], mixing[..., j : j + 1, :]
        # The second pass removes what rounding left of the first.
        for _ in range(2 if j else 0):
            overlap = row @ rows[..., :j, :].swapaxes(-1, -2)
            row -= overlap @ rows[..., :j, :]
            mix -= overlap @ mixing[..., :j, :]
        length = xp.sqrt(row @ row.swapaxes(-1, -2))
        is_new = length > COLLINEAR * (xp.abs(mix) @ lengths[..., None])
        factor = xp.where(is_new, 1 / length, 0.0)
        row *= factor
        mix *= factor
    return Features(rows, mixing / unit.swapaxes(-1, -2))
