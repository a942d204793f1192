"""Leave out bounds that may only stand in for infinity, until one proves to matter.

They put vertices so far out that cuts and proposals lose the digits that decide the answer. The LP
without them is a relaxation: its bound and its infeasibility hold for the true LP too.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from gpulp.backends import Array
from gpulp.decomposition.run import Stopped
from gpulp.model import Batch, Status
from gpulp.model.tolerances.decomposition import FAR_BOUND


class FarBoundMatters(Exception):
    """A point of the relaxation breaks a bound that was left out."""


def relaxed_first(rounds: Callable[..., Status], *lps: Batch) -> Status:
    """Call ``rounds`` without the LPs' far bounds, and with them if that settles nothing."""
    relaxed = [_without_far_bounds(lp) for lp in lps]
    if any(a is not b for a, b in zip(relaxed, lps, strict=True)):
        try:
            if (status := rounds(*relaxed)) in (Status.OPTIMAL, Status.INFEASIBLE):
                return status
        except FarBoundMatters:
            pass
        except Stopped as stop:
            if stop.status == Status.LIMIT:
                raise
    return rounds(*lps)


def _without_far_bounds(lp: Batch) -> Batch:
    xp, changes = lp.backend.xp, {}
    for name, side in (("lower", -1.0), ("row_lower", -1.0), ("upper", 1.0), ("row_upper", 1.0)):
        bound = getattr(lp, name)
        if (is_far := (side * bound >= FAR_BOUND) & xp.isfinite(bound)).any():
            changes[name] = xp.where(is_far, side * math.inf, bound)
    return replace(lp, **changes) if changes else lp


def require_far_bounds(true: Batch, relaxed: Batch, x: Array, activity: Array) -> None:
    """Raise ``FarBoundMatters`` if the point crosses a bound that only ``true`` has."""
    if relaxed is true:
        return
    for value, lower, upper in (
        (x, true.lower, true.upper),
        (activity, true.row_lower, true.row_upper),
    ):
        below, above = (
            (value < lower) & (lower <= -FAR_BOUND),
            (value > upper) & (upper >= FAR_BOUND),
        )
        if (below | above).any():
            raise FarBoundMatters
