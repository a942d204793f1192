"""Analyses with far bounds, dear columns and rounded data."""

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from gpulp import Problem, Status

pytestmark = pytest.mark.usefixtures("each_storage")


@pytest.mark.parametrize("far", [1e6, 1e9, 1e15])
@pytest.mark.parametrize("way", [1, -1])
def test_the_value_where_a_far_bound_comes_into_use(far, way):
    problem = Problem([0.7, 1.1], [[1, 1]], 1.3, far, 0, far)
    curve = gpulp.parametric(problem, c=[way * 0.3, 0])
    t = way * np.array([-7 / 3, 4 / 3])
    assert_allclose(curve.breakpoints, np.sort(t))
    assert_allclose(curve(t), [0, 1.43], atol=1e-12)
    assert_allclose(curve(way * -3.0), -0.2 * far)


@pytest.mark.parametrize("dear", [1e9, 1e18])
def test_a_curve_that_starts_on_a_dear_column(dear):
    """Two plants make 3 between them, and the rest of a demand of 5 - t is bought."""
    problem = Problem([2, 1, dear], [[1, 1, 1], [1, 1, 0]], [5, -inf], [5, 3], 0, [9, 2, inf])
    curve = gpulp.parametric(problem, row_lower=[-1, 0], row_upper=[-1, 0])
    assert_allclose(curve.breakpoints, [2, 3, 5])
    assert_allclose(curve([1, 2, 2.5, 4]), [dear + 4, 4, 3, 1])


def test_a_far_column_hides_no_breakpoint_of_another():
    problem = Problem([-1, 1], np.zeros((0, 2)), upper=[1e15, 1])
    curve = gpulp.parametric(problem, c=[-1, -1], interval=(0, 2))
    assert_array_equal(curve.x([0.5, 1.5]), [[1e15, 0], [1e15, 1]])


def test_costs_beyond_the_infinite_bound():
    curve = gpulp.parametric(Problem([-3e21], np.zeros((0, 1))), c=1e21)
    assert_allclose(curve.optimal, (3, inf))


def test_slopes_beyond_the_infinite_bound():
    curve = gpulp.parametric(Problem([2], [[1]], 1), row_lower=1e21)
    assert_allclose(curve([-2e-21, 1e-21]), [0, 4])


def test_a_column_at_zero_between_far_bounds():
    problem = Problem([1, 0], [[1, 0]], 2, inf, [0, -1e9], 1e9)
    solution = gpulp.solve(problem)
    solution.basis[1] = 3
    found = gpulp.ranging(problem, solution)
    assert found.cost.tolist() == [[0, inf], [0, 0]]
    assert found.rhs.tolist() == [[0, 1e9]] and not found.unique


def float32_transports(count):
    totals = np.float32(np.random.default_rng(0).dirichlet([1, 1], (count, 2)).reshape(count, 4))
    A = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    # A sum of a few float32 numbers is off by this much.
    totals[:, :2] *= np.float32(1 + 2**-22)
    return Problem([0, 1, 1, 0], A, totals, totals)


def test_float32_rounding_is_no_conflict():
    assert_array_equal(gpulp.iis(float32_transports(20)).status, Status.OPTIMAL)


def test_float32_rounding_leaves_a_curve_feasible():
    for problem in float32_transports(4):
        curve = gpulp.parametric(problem, c=[0, 1, 1, 0], interval=(0, 2))
        crossing = abs(problem.row_lower[0] - problem.row_lower[2])
        assert_allclose(curve([0, 2]), [crossing, 3 * crossing], atol=3e-6)


def test_a_conflict_within_the_tolerance_is_none():
    found = gpulp.iis(Problem(0, [[1, 1]], [[3 + 3e-8], [3 + 3e-6]], upper=[1, 2]))
    assert found.status.tolist() == [Status.OPTIMAL, Status.INFEASIBLE]
    assert found.upper.tolist() == [[False, False], [True, True]]
