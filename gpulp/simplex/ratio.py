"""Ratio tests, for both methods.

Each candidate has a ``gap >= 0`` that a step closes at its ``rate``, so that it blocks the step
at ``gap / rate``. A rate of zero marks one that is out of the running. The tests work with the
reciprocal, the urgency, which needs no masks.
"""

from typing import Any

from gpulp.backends import Array
from gpulp.model.tolerances.simplex import LONG_STEP_PIVOT_SHARE

# Keeps 0 / 0 out of an urgency.
_TINY = 1e-200


def urgency_of(gap: Array, rate: Array) -> Array:
    return rate / (gap + _TINY)


def harris(each: Array, gap: Array, rate: Array, tolerance: Array) -> tuple[Array, Array]:
    """The largest pivot among those that block before any gap is overrun by its tolerance.

    Also whether there is one.
    """
    relaxed = rate / (gap + tolerance)
    limit = relaxed[each, relaxed.argmax(axis=1)]
    chosen = (rate * (urgency_of(gap, rate) >= limit[:, None])).argmax(axis=1)
    return chosen, limit > 0


def long_step(
    xp: Any, each: Array, gap: Array, rate: Array, tolerance: Array, span: Array, slope: Array
) -> tuple[Array, Array, Array]:
    """Harris's test, after passing each breakpoint that leaves the objective still improving.

    Passing one takes ``rate * span`` off the ``slope``. Returns the blocking candidate, whether
    there is one, and the mask of those passed.
    """
    urgency = urgency_of(gap, rate)
    order = xp.argsort(-urgency, axis=1)
    spent = xp.cumsum((rate * span)[each[:, None], order], axis=1) >= slope[:, None]
    turning_point = urgency[each, order[each, spent.argmax(axis=1)]]
    passed = urgency > turning_point[:, None]
    chosen, _ = harris(each, gap, rate * ~passed, tolerance)

    # A much larger pivot on the way is worth a shorter step.
    passed_rate = rate * passed
    worthwhile = LONG_STEP_PIVOT_SHARE * passed_rate[each, passed_rate.argmax(axis=1)]
    earlier = ((passed_rate > worthwhile[:, None]) / (urgency + _TINY)).argmax(axis=1)
    chosen = xp.where(rate[each, chosen] < worthwhile, earlier, chosen)
    return chosen, spent[:, -1], passed & (urgency > urgency[each, chosen][:, None])
