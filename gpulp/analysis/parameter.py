"""``parametric``: the exact optimum of one LP whose costs or bounds move along a line."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpulp.analysis.arguments import check_problem
from gpulp.analysis.curve import Curve, Interval, Piece
from gpulp.analysis.family import Family, moved, undecided
from gpulp.analysis.matrices import host_lp, working_stack
from gpulp.analysis.tolerances import SAME_SLOPE, TIE
from gpulp.analysis.tracing import trace
from gpulp.backends import HOST, move
from gpulp.model import Precision, Problem, Status
from gpulp.model.arrays import float_array, is_float32, real_array
from gpulp.model.tolerances import INFINITE_BOUND


def parametric(
    problem: Problem,
    c: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = None,
    upper: Any = None,
    interval: Interval = (-math.inf, math.inf),
) -> Curve:
    """The optimum of ``problem`` with ``t`` times each given slope added, for all ``t``.

    Either ``c`` or any of the bounds may move. To move an equality, give ``row_lower`` and
    ``row_upper`` the same slope. An infinite bound stays infinite. The work is done on the CPU.
    """
    check_problem(problem, "parametric")
    if problem.batch_shape:
        raise ValueError(
            f"parametric takes one LP, but problem has batch shape {problem.batch_shape}; index it"
        )
    interval = _checked_interval(interval)
    family = _family(problem, c, row_lower, row_upper, lower, upper)
    with np.errstate(over="ignore"):
        pieces, feasible = _trace(family, interval)
    sense, offset = -1.0 if problem.maximize else 1.0, float(problem.offset)
    for piece in pieces:
        piece.value, piece.value_slope = sense * piece.value + offset, sense * piece.value_slope + 0
    return Curve(pieces, interval, feasible, problem.maximize, problem.num_columns)


def _trace(family: Family, interval: Interval) -> tuple[list[Piece], Interval | None]:
    """The pieces, and where the LP is feasible."""
    t = float(np.clip(0.0, *interval))
    first = family.solve_at(t)
    if first.status != Status.OPTIMAL:
        if family.costs_move and first.status == Status.INFEASIBLE:
            return [], None
        part = (family.bounded_part if family.costs_move else family.feasible_part)(interval)
        feasible = interval if family.costs_move else part
        if part is None:
            return [], feasible
        # Moving bounds cannot stop a ray, so one unbounded LP settles all the feasible ones.
        if family.costs_move or first.status != Status.UNBOUNDED:
            first = family.solve_at(t := _inside(part))
        if first.status == Status.UNBOUNDED and not family.costs_move:
            return [], feasible
    if first.status != Status.OPTIMAL or first.basis is None:
        raise undecided(t)

    before = [_mirrored(p) for p in trace(family.mirrored(), -t, -interval[0], first.basis)]
    pieces = [*reversed(before), *trace(family, t, interval[1], first.basis)]
    point = Piece(t, t, float(first.objective), 0.0, first.x, np.zeros_like(first.x))
    pieces = _merged(family, pieces) or [point]
    return pieces, interval if family.costs_move else (pieces[0].start, pieces[-1].stop)


def _inside(interval: Interval) -> float:
    """A point clear of the ends, where rounding decides the status, and not needlessly large."""
    least, greatest = interval
    if least < 0 < greatest:
        return 0.0
    near, far = interval if least >= 0 else interval[::-1]
    return near + math.copysign(min(abs(far - near) / 2, abs(near)), far - near)


def _mirrored(piece: Piece) -> Piece:
    ends = 0.0 - piece.stop, 0.0 - piece.start
    return Piece(*ends, piece.value, -piece.value_slope, piece.x, 0.0 - piece.x_slope)


def _merged(family: Family, pieces: list[Piece]) -> list[Piece]:
    """Without the pieces of no length, and the breakpoints at which nothing changes."""

    def continues(last: Piece, piece: Piece) -> bool:
        if family.costs_move:  # With the same slope, the last vertex is still optimal.
            # Columns that stay where they are, at a far bound say, must not hide the others.
            terms = family.cost_slope * moved(piece.x, -last.x)
            return bool(abs(terms.sum()) <= TIE * np.abs(terms).sum())
        return np.allclose(last.x_slope, piece.x_slope, rtol=SAME_SLOPE, atol=0.0)

    kept: list[Piece] = []
    for piece in pieces:
        if kept and (_is_point(piece) or continues(kept[-1], piece)):
            kept[-1].stop = piece.stop
        elif kept and _is_point(kept[-1]):
            kept[-1] = replace(piece, start=kept[-1].start)
        else:
            kept.append(piece)
    return kept


def _is_point(piece: Piece) -> bool:
    length = piece.stop - piece.start
    return math.isfinite(length) and length <= TIE * abs(piece.start)


def _checked_interval(interval: Any) -> Interval:
    ends = move(float_array(interval, "interval", allow_infinite=True), HOST)
    if ends.shape == (2,):
        least, greatest = np.where(abs(ends) < INFINITE_BOUND, ends, np.copysign(math.inf, ends))
        if least <= greatest and least < math.inf and greatest > -math.inf:
            return float(least), float(greatest)
    raise ValueError(f"interval must be (least, greatest) with a finite t between, not {interval}")


def _family(
    problem: Problem, c: Any, row_lower: Any, row_upper: Any, lower: Any, upper: Any
) -> Family:
    given = c, row_lower, row_upper, lower, upper
    if all(slope is None for slope in given):
        raise ValueError("parametric needs a slope: c, row_lower, row_upper, lower or upper")
    m, n = problem.num_rows, problem.num_columns
    lp, A = host_lp(problem)
    bounds = np.concatenate(lp.variable_bounds())
    slopes = [
        np.r_[_slope(lower, "lower", n), _slope(row_lower, "row_lower", m)],
        np.r_[_slope(upper, "upper", n), _slope(row_upper, "row_upper", m)],
    ]
    cost_slope = (-1.0 if problem.maximize else 1.0) * _slope(c, "c", n)
    bound_slope = np.where(np.isfinite(bounds), slopes, 0.0)
    if cost_slope.any() and bound_slope.any():
        raise ValueError(
            "give a slope for c or for the bounds, not for both: "
            "the optimum would not be piecewise linear"
        )
    precision = lp.precision
    if any(is_float32(real_array(s, "slope")) for s in given if s is not None):
        precision = max(precision, Precision.SINGLE_VECTORS)
    stack = A[None] if problem._sparse is None else working_stack(A)
    return Family(A, stack, lp.c[0], cost_slope, bounds, bound_slope, precision)


def _slope(value: Any, name: str, length: int) -> np.ndarray:
    slope = move(float_array(0.0 if value is None else value, name), HOST)
    if slope.shape not in ((), (length,)):
        raise ValueError(f"{name} must be a slope of shape ({length},), not {slope.shape}")
    return np.broadcast_to(slope, length)
