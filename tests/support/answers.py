"""What the interface promises of an answer, checked without any of gpulp's own checking code.

The tolerances are absolute, so these suit data of ordinary size.
"""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status
from gpulp.model.solution import FIELD_AXES

_TOLERANCE = 1e-6
_ZERO = 1e-8


def assert_proved(problem, solution):
    """Each LP's status follows from its certificate, and its other fields are void."""
    checks = {
        Status.OPTIMAL: (_assert_optimal, ("farkas", "ray")),
        Status.INFEASIBLE: (_assert_infeasible, ("x", "row_activity", "row_dual", "ray")),
        Status.UNBOUNDED: (_assert_unbounded, ("row_dual", "reduced_cost", "farkas")),
    }
    for index, lp, answer in _each(problem, solution):
        assert answer.status in checks, f"LP {index} ended as {Status(answer.status).name}"
        check, void = checks[answer.status]
        check(lp, answer, -1 if lp.maximize else 1)
        assert all(np.isnan(getattr(answer, name)).all() for name in void)


def _each(problem, solution):
    for index in np.ndindex(problem.batch_shape):
        yield (index, problem[index], solution[index]) if index else (index, problem, solution)


def _bounds(lp):
    """Of the columns, then the rows."""
    both = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
    return [np.where(abs(bound) >= 1e20, np.copysign(np.inf, bound), bound) for bound in both]


def _least(weights, lower, upper, zero):
    """The least ``weights . v`` over a box."""
    bound = np.where(weights > 0, lower, upper)
    return weights @ np.where(np.isinf(bound) & (abs(weights) <= zero), 0.0, bound)


def _assert_feasible(lp, answer):
    assert_allclose(answer.row_activity, lp.A @ answer.x, rtol=_ZERO, atol=_ZERO)
    values = np.r_[answer.x, answer.row_activity]
    assert np.isfinite(values).all()
    assert_allclose(values, np.clip(values, *_bounds(lp)), rtol=_TOLERANCE, atol=_TOLERANCE)


def _assert_optimal(lp, answer, sense):
    _assert_feasible(lp, answer)
    assert_allclose(answer.objective, lp.c @ answer.x + lp.offset, rtol=_ZERO, atol=_ZERO)
    assert_allclose(answer.reduced_cost, lp.c - answer.row_dual @ lp.A, rtol=_ZERO, atol=_ZERO)
    duals = sense * np.r_[answer.reduced_cost, answer.row_dual]
    dual_bound = _least(duals, *_bounds(lp), _TOLERANCE * (1 + abs(lp.c).max(initial=0)))
    assert_allclose(dual_bound, sense * lp.c @ answer.x, rtol=_TOLERANCE, atol=10 * _TOLERANCE)


def _assert_infeasible(lp, answer, sense):
    assert answer.objective == sense * np.inf
    lower, upper = _bounds(lp)
    if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        assert_array_equal(answer.farkas, 0)
    else:
        y = answer.farkas / abs(answer.farkas).max()
        zero = _ZERO * (1 + abs(lp.A).max(initial=0))
        assert _least(np.r_[-y @ lp.A, y], lower, upper, zero) > 0


def _assert_unbounded(lp, answer, sense):
    assert answer.objective == -sense * np.inf
    _assert_feasible(lp, answer)
    ray = answer.ray / abs(answer.ray).max()
    assert sense * lp.c @ ray < 0
    step, (lower, upper) = np.r_[ray, lp.A @ ray], _bounds(lp)
    zero = _ZERO * (1 + abs(lp.A).max(initial=0))
    assert (step[np.isfinite(lower)] >= -zero).all()
    assert (step[np.isfinite(upper)] <= zero).all()


def assert_optimal_bases(problem, solution):
    """Each optimal LP's basis is regular, and is the one that gives its ``x`` and its duals."""
    assert solution.basis.dtype == np.int8
    assert np.isin(solution.basis, [0, 1, 2, 3]).all()
    for _, lp, answer in _each(problem, solution):
        if answer.status == Status.OPTIMAL:
            basic = answer.basis == 1
            assert basic.sum() == lp.num_rows
            if lp.num_rows:
                columns = np.hstack([lp.A, -np.eye(lp.num_rows)])[:, basic]
                assert np.linalg.matrix_rank(columns) == lp.num_rows
            values, (lower, upper) = np.r_[answer.x, answer.row_activity], _bounds(lp)
            stated = np.choose(answer.basis, [lower, values, upper, 0.0])
            assert_allclose(values, stated, rtol=_TOLERANCE, atol=_TOLERANCE)
            duals = np.r_[answer.reduced_cost, answer.row_dual]
            assert_allclose(duals[basic], 0, atol=_TOLERANCE)


def assert_same_bits(first, second):
    for name in FIELD_AXES:
        assert_array_equal(getattr(first, name), getattr(second, name), name, strict=True)


def assert_same_answers(first, second):
    assert_array_equal(first.status, second.status, strict=True)
    assert_allclose(first.objective, second.objective, rtol=_TOLERANCE, atol=_TOLERANCE)
