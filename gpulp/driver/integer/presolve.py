"""Restate programs so that they keep their integer points and have tighter relaxations."""

import math
from dataclasses import replace

import numpy as np

from gpulp.driver.integer.groups import spread
from gpulp.driver.integer.propagation import Propagator, row_allowance
from gpulp.driver.integer.steps import common_step
from gpulp.model import Batch
from gpulp.model.tolerances.integer import LARGEST_IMPLIED_BOUND, LEAST_TIGHTENING, SUM_ERROR

_PASSES = 20


def presolve(programs: Batch, integers: int, tolerance: float) -> tuple[Batch, np.ndarray]:
    """The tightened programs, and which of them may still have an integer point."""
    programs = _round_rows(programs, integers, tolerance)
    count = programs.count
    lower, upper, feasible = Propagator(programs, integers, tolerance).tighten(
        np.arange(count), spread(programs.lower, count), spread(programs.upper, count), _PASSES
    )
    lower = np.where(np.abs(lower) < LARGEST_IMPLIED_BOUND, lower, programs.lower)
    upper = np.where(np.abs(upper) < LARGEST_IMPLIED_BOUND, upper, programs.upper)
    bounded = replace(programs, lower=lower, upper=upper)
    tightened, changed = _tighten_coefficients(bounded, integers)
    # A continuous column's implied bounds only add degenerate vertices, unless a row needs them.
    needed = (changed[:, :, None] & (programs.A != 0)).any(axis=1)
    needed[:, :integers] = True
    tightened.lower = np.where(needed, lower, programs.lower)
    tightened.upper = np.where(needed, upper, programs.upper)
    return tightened, feasible & ~tightened.crossed()


def _round_rows(programs: Batch, integers: int, tolerance: float) -> Batch:
    """A row that moves in steps has its bounds rounded inwards to steps."""
    step = common_step(programs.A, integers)
    allowance = row_allowance(programs, integers, tolerance)
    error = np.where(step == np.rint(step), 0.0, SUM_ERROR)

    def rounded_down(side: np.ndarray) -> np.ndarray:
        rounded = step * np.floor((side + allowance + error * np.abs(side)) / step)
        return np.where(np.isfinite(rounded), rounded, side)

    return replace(
        programs,
        row_lower=-rounded_down(-programs.row_lower),
        row_upper=rounded_down(programs.row_upper),
    )


def _tighten_coefficients(programs: Batch, integers: int) -> tuple[Batch, np.ndarray]:
    """Shrink big-M coefficients. Also returns which rows changed.

    If ``a.x <= b`` can be exceeded by ``e`` at most, then moving an integer column with
    ``|a_j| > e`` one step off its worst bound satisfies the row, and so it does with ``|a_j| = e``.
    """
    has_upper, has_lower = np.isfinite(programs.row_upper), np.isfinite(programs.row_lower)
    sign = np.where(has_upper, 1.0, -1.0)
    A = sign[:, :, None] * programs.A
    side = np.where(has_upper, programs.row_upper, -programs.row_lower)
    worst = np.where(A > 0, programs.upper[:, None], np.where(A < 0, programs.lower[:, None], 0.0))
    terms = A * worst
    size = np.abs(terms).sum(axis=2) + np.abs(side)
    # Whole numbers add up exactly, and stay whole. Elsewhere, a smaller excess is the safe one.
    whole = (terms == np.rint(terms)).all(axis=2) & (side == np.rint(side)) & (size * SUM_ERROR < 1)
    excess = terms.sum(axis=2) - side - np.where(whole, 0.0, SUM_ERROR * size)
    excess = np.where((has_upper != has_lower) & (excess > 0), excess, math.inf)[:, :, None]
    shrinks = (1 - LEAST_TIGHTENING) * np.abs(A) > excess
    shrinks[:, :, integers:] = False
    changed = shrinks.any(axis=2)
    if not changed.any():
        return programs, changed
    A = np.where(shrinks, np.copysign(excess, A), A)
    side = sign * ((A * worst).sum(axis=2) - excess[:, :, 0])
    tightened = replace(
        programs,
        A=sign[:, :, None] * A,
        row_lower=np.where(changed & has_lower, side, programs.row_lower),
        row_upper=np.where(changed & has_upper, side, programs.row_upper),
    )
    return tightened, changed
