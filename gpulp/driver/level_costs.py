"""Costs within the tolerance of the given ones, under which no ray falls.

Rounded data tilt every direction that should be level. Levelling one ray tilts the others, and
there may be more of them than there are rounds. But if each column also pays a small toll for
moving either way, the LP is bounded exactly if some costs within those tolls make it so, and its
multipliers say which.
"""

from dataclasses import replace

from gpulp.backends import Array
from gpulp.backends.resident import as_host_array, beside
from gpulp.certify.sums import term_sizes, transposed
from gpulp.driver.work import Solve, Work
from gpulp.model import Batch, Candidate, Precision, Status
from gpulp.model.arithmetic import part_of
from gpulp.model.tolerances import SINGLE_MATRIX_TILT

# This share of the tolls is tried first. It is usually enough, and leaves the check more room.
_FIRST_SHARE = 0.125


def with_all_rays_level(
    work: Work, given: Array, widest: float, solve: Solve
) -> tuple[Array, Candidate]:
    """Costs within the share ``widest`` of ``given``, and the answer that they are from.

    They are level only where that answer is optimal.
    """
    batch, xp = work.batch, work.batch.backend.xp
    size = abs(given)
    if batch.precision is Precision.SINGLE_MATRIX:
        # The check lets the terms of such a matrix be off by as much as the costs. Their sizes
        # come from a first solve, with tolls that outweigh any rounding.
        typical = xp.where(size > 0, size, size.max(axis=1, keepdims=True))
        rough = _with_tolls(work, given, SINGLE_MATRIX_TILT * typical, solve)
        y = xp.where((rough.status == int(Status.OPTIMAL))[:, None], rough.row_dual, 0.0)
        size, work = (
            size + term_sizes(transposed(batch.A), y),
            replace(work, spent=rough.iterations),
        )
    toll = _FIRST_SHARE * widest * size + xp.zeros((batch.count, 1))
    found = _with_tolls(work, given, toll, solve)
    if len(at := work.positions(found.status == int(Status.UNBOUNDED))):
        toll[at] /= _FIRST_SHARE
        rest = replace(work, spent=found.iterations).take(at)
        found.put(at, _with_tolls(rest, part_of(given, at), toll[at], solve))
    prices = batch.transposed_times(found.row_dual)
    tolled = given + toll * _open_way(batch)
    return xp.where(xp.isinf(batch.lower) & xp.isinf(batch.upper), prices, tolled), found


def _open_way(batch: Batch) -> Array:
    """One or minus one for a column with one bound, and else zero."""
    xp = batch.backend.xp
    return 1.0 * xp.isinf(batch.upper) - xp.isinf(batch.lower)


def _with_tolls(work: Work, c: Array, toll: Array, solve: Solve) -> Candidate:
    """A free column becomes two, one for each way."""
    batch, xp = work.batch, work.batch.backend.xp
    is_free = xp.isinf(batch.lower) & xp.isinf(batch.upper)
    free = xp.flatnonzero(is_free.any(axis=0))

    def joined(first: Array, second: Array) -> Array:
        count = max(len(first), len(second))
        parts = (xp.broadcast_to(part, (count, part.shape[1])) for part in (first, second[:, free]))
        return xp.concatenate(list(parts), axis=1)

    columns = xp.concatenate([xp.arange(batch.num_columns), free])
    split = replace(
        batch,
        c=joined(c + toll * xp.where(is_free, 1.0, _open_way(batch)), c - toll),
        A=beside(batch.A, as_host_array(batch.A).take(columns, axis=2)),
        lower=joined(xp.where(is_free, 0.0, batch.lower), xp.where(is_free, -xp.inf, 0.0)),
        upper=joined(batch.upper, xp.zeros(is_free.shape)),
    )
    found = solve(replace(work, batch=split, basis=None))
    # Only the rows' multipliers are wanted, and the columns' fields would differ in length.
    return replace(found, x=found.x[:, :0], ray=found.ray[:, :0], basis=None)
