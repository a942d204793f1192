"""What can be checked of an answer to an integer program.

A tree leaves no short certificate. That no better point exists is therefore not checked, and
infeasibility is proved only where the relaxation is infeasible too.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpulp.backends import Array
from gpulp.model import Batch, Problem
from gpulp.model.tolerances import DEFAULT_TOLERANCE
from gpulp.model.tolerances.integer import TOLERANCE_SHARE


def with_integral_bounds(batch: Batch, integer: np.ndarray, tolerance: float) -> Batch:
    """The batch with the bounds of its integer columns rounded inwards."""
    xp, mask = batch.backend.xp, batch.backend.to_device(integer)
    slack = TOLERANCE_SHARE * min(tolerance, DEFAULT_TOLERANCE)
    return replace(
        batch,
        lower=xp.where(mask, xp.ceil(batch.lower - slack) + 0.0, batch.lower),
        upper=xp.where(mask, xp.floor(batch.upper + slack), batch.upper),
    )


def integer_residuals(
    problem: Problem, batch: Batch, claimed: Callable[[str], Array]
) -> tuple[Array, Array]:
    """How far ``x`` is from integral, and the claimed ``bound`` and ``gap`` from an optimum's."""
    assert problem.integer is not None
    xp, x, objective = batch.backend.xp, claimed("x"), claimed("objective")
    distance = xp.where(batch.backend.to_device(problem.integer), xp.abs(x - xp.rint(x)), 0.0)
    gap = relative_gap(batch, objective, claimed("bound"))
    return distance.max(axis=1), xp.maximum(gap, xp.abs(claimed("gap") - gap))


def relative_gap(batch: Batch, objective: Array, bound: Array) -> Array:
    """``|objective - bound| / |objective|``, which is zero where the two are equal."""
    xp = batch.backend.xp
    gap = xp.where(objective == bound, 0.0, xp.abs(objective - bound) / xp.abs(objective))
    return xp.where(xp.isfinite(objective), gap, math.nan)
