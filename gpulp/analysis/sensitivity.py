"""``ranging``: how far each cost and bound can move before the basis changes."""

import math
from dataclasses import dataclass, fields

import numpy as np

from gpulp.analysis.arguments import check_problem, status_and_basis
from gpulp.analysis.basis import WorkingBasis, working_basis
from gpulp.analysis.groups import for_each_group
from gpulp.analysis.matrices import working_stack
from gpulp.analysis.tolerances import LEAST_GAP, LEAST_STEP, TIE
from gpulp.analysis.variables import resting_values
from gpulp.backends import Array, backend_of, move
from gpulp.model import BasisCode, Batch, Options, Problem, Solution, Status
from gpulp.model.batch import batch_of, times, transposed_times

_TEMPORARY_MATRICES, _TEMPORARY_VECTORS = 6, 24


@dataclass(slots=True, eq=False)
class Ranging:
    """Intervals ``[least, greatest]`` over which the basis stays optimal as one number moves.

    An LP that is not optimal has NaN and ``False``.
    """

    cost: Array
    """``(..., n, 2)``: of each entry of ``c``."""
    rhs: Array
    """``(..., m, 2)``: of each row's active bound, or of the nearer one if neither is active.
    The bounds of an equality move together."""
    bound: Array
    """``(..., n, 2)``: the same for each column's bounds."""
    degenerate: Array
    """Whether a basic variable lies on a bound. Then other bases may give the same ``x``, with
    other duals and other intervals."""
    unique: Array
    """Whether ``x`` is certainly the only optimum: moving any nonbasic variable has a price."""


def ranging(problem: Problem, solution: Solution, *, threads: int | None = None) -> Ranging:
    """The sensitivity of each optimal basis of ``solution`` to the costs and the bounds."""
    check_problem(problem, "ranging")
    status, basis = status_and_basis(problem, solution)
    threads = Options(threads=threads).checked().threads
    home, shape = problem._backend, problem.batch_shape
    shared = None if problem._sparse is None else working_stack(problem._sparse, home)
    A = problem._matrix if shared is None else shared
    backend = backend_of(A)
    status, basis = move(status, backend), move(basis, backend)
    xp, m, n, count = backend.xp, problem.num_rows, problem.num_columns, math.prod(shape)
    with backend.activate():
        codes = basis.reshape(count, n + m)
        intervals = (xp.full((count, length, 2), math.nan) for length in (n, m, n))
        whole = Ranging(*intervals, *xp.zeros((2, count), dtype=bool))

        def range_group(which: np.ndarray, k: int) -> None:
            index = backend.to_device(which)
            part = _range(batch_of(problem, which, backend, shared), codes[index], k)
            if problem.maximize:
                part.cost = 0.0 - part.cost[:, :, ::-1]
            for field in fields(Ranging):
                getattr(whole, field.name)[index] = getattr(part, field.name)

        optimal = status.reshape(count) == int(Status.OPTIMAL)
        bytes_per_lp = 8 * (_TEMPORARY_MATRICES * m * n + _TEMPORARY_VECTORS * (m + n))
        for_each_group(range_group, A, codes, optimal, bytes_per_lp, threads)
        flat = [move(getattr(whole, field.name), home) for field in fields(Ranging)]
    with home.activate():
        return Ranging(*(array.reshape(shape + array.shape[1:])[()] for array in flat))


def _range(batch: Batch, codes: Array, k: int) -> Ranging:
    xp, n = batch.backend.xp, batch.num_columns
    basis = working_basis(batch.A, codes, k)
    lower, upper = batch.variable_bounds()
    low, high, code = (array.take(basis.nonbasic) for array in (lower, upper, codes))
    fixed = low == high
    on_lower, on_upper = code == int(BasisCode.AT_LOWER), code == int(BasisCode.AT_UPPER)
    resting = resting_values(code, low, high)
    value, value_size = _basic_values(basis, resting)
    basic_low, basic_high = lower.take(basis.basic), upper.take(basis.basic)
    below, above = _gap(value - basic_low, value_size), _gap(basic_high - value, value_size)
    cost = batch.variable_costs()
    basic_cost, own_cost = cost.take(basis.basic[:, :k]), cost.take(basis.nonbasic)

    # How far each nonbasic variable's value, its cost, and each basic variable's cost can move.
    fall, rise, may_fall, may_rise = xp.empty((4, batch.count, n))
    basic_may_move = xp.full((2, batch.count, batch.num_rows), math.inf)
    for j, T, magnitude in basis.dictionary():
        # With the batch last, the ratio tests' inner loops are long and contiguous.
        lines = xp.ascontiguousarray(T.transpose(1, 2, 0))
        # A bound moves its nonbasic variable, until a basic variable meets a bound.
        fall[:, j], rise[:, j] = _longest_steps(lines, below, above)
        # A cost moves reduced costs, until one changes its sign.
        reduced = own_cost[:, j] + transposed_times(T[:, :k], basic_cost)
        size = xp.abs(own_cost[:, j]) + transposed_times(magnitude[:, :k], xp.abs(basic_cost))
        may_fall[:, j] = xp.where(fixed[:, j] | on_upper[:, j], math.inf, _gap(reduced, size))
        may_rise[:, j] = xp.where(fixed[:, j] | on_lower[:, j], math.inf, _gap(-reduced, size))
        steps = _longest_steps(lines[:k].swapaxes(0, 1), may_fall[:, j], may_rise[:, j])
        basic_may_move[:, :, :k] = xp.minimum(basic_may_move[:, :, :k], xp.stack(steps))

    least = xp.where(on_upper & ~fixed, xp.maximum(resting - fall, low), resting - fall)
    greatest = xp.where(on_lower & ~fixed, xp.minimum(resting + rise, high), resting + rise)
    loose = ~(on_lower | on_upper)
    slack = _inactive_intervals(value, basic_low, basic_high)
    off_bounds = _inactive_intervals(resting, low, high)
    bounds = xp.stack(
        [
            basis.merged(of_basic, xp.where(loose, of_loose, of_active))
            for of_basic, of_loose, of_active in zip(
                slack, off_bounds, (least, greatest), strict=True
            )
        ],
        axis=2,
    )

    cost_fall = basis.merged(basic_may_move[0], may_fall)
    cost_rise = basis.merged(basic_may_move[1], may_rise)
    return Ranging(
        cost=xp.stack([batch.c - cost_fall[:, :n], batch.c + cost_rise[:, :n]], axis=2),
        rhs=bounds[:, n:],
        bound=bounds[:, :n],
        degenerate=((below == 0) | (above == 0)).any(axis=1),
        unique=((may_fall > 0) & (may_rise > 0)).all(axis=1),
    )


def _basic_values(basis: WorkingBasis, resting: Array) -> tuple[Array, Array]:
    """The basic variables' values, and the sizes of their terms."""
    xp = basis.xp
    value, size = xp.zeros((2, basis.count, basis.m))
    for j, T, magnitude in basis.dictionary(wanted=resting != 0):
        value += times(T, resting[:, j])
        size += times(magnitude, xp.abs(resting[:, j]))
    return value, size


def _gap(distance: Array, size: Array) -> Array:
    """``distance``, or zero if it is negative or a tie."""
    return backend_of(distance).xp.where(distance <= TIE * size, 0.0, distance)


def _longest_steps(lines: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """How far back and forward each ``lines[:, j, lp]`` goes within the gaps ``[lp, :]``."""
    xp = backend_of(lines).xp
    if not lines.size:
        endless = xp.full(lines.shape[:0:-1], math.inf)
        return endless, endless
    # The share of a gap that a unit step takes from it; the greatest share decides.
    down, up = 1.0 / (below + LEAST_GAP), -1.0 / (above + LEAST_GAP)
    two_sided = ((down != 0) & (up != 0)).any()
    greatest, shares = xp.zeros((2, *lines.shape[1:])), xp.empty_like(lines)
    for weight in (down, up) if two_sided else (down + up,):
        xp.multiply(lines, xp.ascontiguousarray(weight.T)[:, None], out=shares)
        xp.maximum(greatest[0], shares.max(axis=0), out=greatest[0])
        xp.maximum(greatest[1], -shares.min(axis=0), out=greatest[1])
    steps = 1.0 / xp.abs(greatest)
    steps *= steps >= LEAST_STEP
    return steps[0].T, steps[1].T


def _inactive_intervals(value: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """A bound that holds nothing may come as near as the value, and retreat for ever."""
    xp = backend_of(value).xp
    value = xp.minimum(xp.maximum(value, lower), upper)
    fixed, upper_is_nearer = lower == upper, upper - value < value - lower
    least = xp.where(fixed | upper_is_nearer, value, -math.inf)
    return least, xp.where(upper_is_nearer | xp.isinf(lower), math.inf, value)
