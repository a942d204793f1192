"""Units for the coordinates of a stack of polyhedra, in which the entries of each row are alike.

The greatest entry of each row of ``A`` must be near one already.
"""

from typing import Any

from gpulp.apps.stacks import finite_part, greatest, one_if_zero, part_of
from gpulp.backends import Array
from gpulp.model.tolerances.apps import EVEN_ENTRIES, RESIDUE

_PASSES = 20


def units_if_uneven(xp: Any, A: Array, b: Array) -> Array | None:
    """``column_units``, or ones for a polyhedron that needs none, or ``None`` if none does."""
    is_uneven = ((A != 0) & (xp.abs(A) < EVEN_ENTRIES)).any(axis=(1, 2))
    if not is_uneven.any():
        return None
    which = xp.flatnonzero(xp.broadcast_to(is_uneven, (len(b),)))
    units = xp.ones((len(b), A.shape[2]))
    units[which] = column_units(xp, part_of(A, which), b[which])
    return units if (units != 1).any() else None


def column_units(xp: Any, A: Array, b: Array) -> Array:
    """Powers of two, one row for each row of ``b``.

    A tiny entry may come from a tiny unit or be a rounded zero. Both readings are tried, beside
    no change at all, and the one that leaves ``A`` and ``b`` most even is taken.
    """
    sizes, sides = xp.abs(A), xp.abs(finite_part(xp, b))
    best = xp.ones((1, A.shape[2]))
    least = _unevenness(xp, sizes, sides)
    for counts in (sizes > 0, sizes > RESIDUE):
        units = _balancing(xp, sizes, counts)
        unevenness = _unevenness(xp, sizes * units[:, None], sides)
        best = xp.where((unevenness < least)[:, None], units, best)
        least = xp.minimum(least, unevenness)
    return best


def _balancing(xp: Any, sizes: Array, counts: Array) -> Array:
    """Units that give the counted entries of all rows and columns the same geometric mean."""
    # A row that bounds one coordinate says nothing about units, and would only slow the passes.
    counts = counts & (counts.sum(axis=2, keepdims=True) > 1)
    logs, shifts = xp.log2(one_if_zero(xp, sizes)), xp.zeros((1, 1, sizes.shape[2]))
    for _ in range(_PASSES):
        shifts = _mean(xp, _mean(xp, logs + shifts, counts, 2) - logs, counts, 1)
    return xp.exp2(xp.rint(shifts[:, 0]))


def _unevenness(xp: Any, sizes: Array, sides: Array) -> Array:
    """In bits: how far entries lie below their row's greatest, and sides from their mean."""
    row_size = one_if_zero(xp, greatest(xp, sizes))
    below = -xp.log2(one_if_zero(xp, sizes / row_size)).sum(axis=(1, 2))
    logs = xp.log2(one_if_zero(xp, sides / row_size[..., 0]))
    return below + (xp.abs(logs - _mean(xp, logs, sides > 0, 1)) * (sides > 0)).sum(axis=1)


def _mean(xp: Any, values: Array, counts: Array, axis: int) -> Array:
    total = (values * counts).sum(axis=axis, keepdims=True)
    return total / xp.maximum(counts.sum(axis=axis, keepdims=True), 1)
