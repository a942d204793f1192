"""An LP's columns and rows as one vector of variables, ``z = (x, A x)``."""

from gpulp.backends import Array, backend_of
from gpulp.model import BasisCode, Batch


def joined(batch: Batch, of_columns: Array, of_rows: Array) -> Array:
    """One row per LP, even where both parts are shared."""
    n = batch.num_columns
    values = batch.backend.xp.empty((batch.count, n + batch.num_rows))
    values[:, :n], values[:, n:] = of_columns, of_rows
    return values


def bounds_of(batch: Batch) -> tuple[Array, Array]:
    return joined(batch, batch.lower, batch.row_lower), joined(batch, batch.upper, batch.row_upper)


def resting_values(codes: Array, lower: Array, upper: Array) -> Array:
    """Where each nonbasic variable lies, and zero for a basic one."""
    xp = backend_of(codes).xp
    elsewhere = xp.where(codes == int(BasisCode.AT_UPPER), upper, 0.0)
    return xp.where(codes == int(BasisCode.AT_LOWER), lower, elsewhere)
