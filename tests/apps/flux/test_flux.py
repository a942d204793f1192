from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpulp
from gpulp import Status
from gpulp.apps import knockouts, variability
from gpulp.apps.common.call import ApplicationCall
from tests.apps.references import by_highs
from tests.support.data import e_coli_core


def problems(maximize):
    """Tied data. Among them are infeasible and unbounded LPs, and unbounded optimal sets."""
    rng = np.random.default_rng(0)
    A, sides = rng.integers(-2, 3, (30, 3, 5)), rng.integers(-3, 4, (30, 3))
    lower, upper = [0, 0, -np.inf, 1, -2], [np.inf, 4, np.inf, 3, 1e30]
    c = rng.integers(-1, 2, (30, 5))
    rows = sides, sides + np.array([0, 2, np.inf])
    return gpulp.Problem(c, A, *rows, lower, upper, maximize=maximize, offset=2.0)


@pytest.mark.usefixtures("every_simd")
def test_e_coli_ranges():
    model, growth = e_coli_core()
    found = variability(growth, [1.0, 0.9])
    assert_array_equal(found.status, [Status.OPTIMAL] * 2)
    assert_allclose(found.objective, model["optimum"])
    assert_allclose(found.minimum, [model["fva_min_100"], model["fva_min_90"]], atol=1e-7)
    assert_allclose(found.maximum, [model["fva_max_100"], model["fva_max_90"]], atol=1e-7)


@pytest.mark.usefixtures("every_simd")
def test_e_coli_knockouts():
    model, growth = e_coli_core()
    found, expected = knockouts(growth), model["knockout_growth"]
    assert_array_equal(found.status, np.where(np.isnan(expected), Status.INFEASIBLE, 0))
    assert_allclose(found.objective, np.nan_to_num(expected, nan=-np.inf), atol=1e-9)


@pytest.mark.parametrize("fraction", [1.0, 0.6, 0.0])
@pytest.mark.parametrize("maximize", [False, True])
def test_ranges_agree_with_highs(maximize, fraction):
    problem = problems(maximize)
    found = variability(problem, fraction)
    assert set(found.status) == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}
    assert np.isinf(found.maximum).any()
    for i, lp in enumerate(problem):
        bounds = lp.lower, lp.upper
        status, best = by_highs(lp.c, lp.A, lp.row_lower, lp.row_upper, *bounds, maximize=maximize)
        assert found.status[i] == status
        expected = np.full(10, np.nan)
        if status == Status.OPTIMAL:
            loss = (1 - fraction) * abs(best + 2)
            rows = np.r_[lp.row_lower, best - loss], np.r_[lp.row_upper, best + loss]
            A = np.vstack([lp.A, lp.c])
            expected = by_highs(np.r_[np.eye(5), -np.eye(5)], A, *rows, *bounds)[1]
        assert_allclose(np.r_[found.minimum[i], -found.maximum[i]], expected, atol=1e-8)


@pytest.mark.parametrize("cost_unit", [1e-15, 1e15])
def test_ranges_ignore_units(cost_unit):
    p, units = problems(True).replace(offset=0.0), 10.0 ** np.array([-5, 3, 0, 5, -2])
    scaled = p.replace(
        c=p.c / units * cost_unit, A=p.A / units, lower=p.lower * units, upper=p.upper * units
    )
    for fraction in (1.0, 0.5):
        found, expected = variability(scaled, fraction), variability(p, fraction)
        assert_allclose(found.maximum / units, expected.maximum, atol=1e-8)


def test_knockouts_of_sets_agree_with_highs():
    p, sets = problems(False), [0, (1, 2), [], {3, -1}]
    is_out = np.array([[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0] * 5, [0, 0, 0, 1, 1]], bool)
    each = (array[:, None] for array in (p.c, p.A, p.row_lower, p.row_upper))
    bounds = np.where(is_out, 0, p.lower), np.where(is_out, 0, p.upper)
    status, objective = by_highs(*each, *bounds, offset=2.0)
    for found in (knockouts(p, sets), knockouts(p, is_out)):
        assert_array_equal(found.status, status)
        assert_allclose(found.objective, objective, atol=1e-9)


def test_integer_columns_stay_integer():
    knapsack = gpulp.Problem(
        [5, 4, 3], [[4, 3, 2]], row_upper=6, upper=1, maximize=True, integer=True
    )
    assert_allclose(knockouts(knapsack).objective, [7, 8, 5])
    found = variability(knapsack, [1, 0.8])
    assert_allclose(found.minimum, [[1, 0, 1], [0, 0, 1]], atol=1e-9)
    assert_allclose(found.maximum, [[1, 0, 1], [1, 1, 1]], atol=1e-9)


def test_columns_by_name_position_or_mask():
    problem = gpulp.Problem(
        [3, 2, 2], [[1, 1, 1]], row_upper=2, upper=1, maximize=True, column_names=["a", "bb", "c"]
    )
    assert_array_equal(knockouts(problem, ["a", ["bb", "c"], 1]).objective, [4, 3, 5])
    assert_array_equal(knockouts(problem, [True, False, True]).objective, [4, 5])
    assert np.isscalar(knockouts(problem, "bb").objective)
    assert knockouts(problem, []).objective.shape == (0,)
    assert_array_equal(variability(problem, columns=["c", 0]).minimum, [0, 1])


def test_e_coli_in_float32():
    model, p = e_coli_core()
    arrays = (p.c, p.A, p.row_lower, p.row_upper, p.lower, p.upper)
    growth = gpulp.Problem(*(array.astype(np.float32) for array in arrays), maximize=True)
    found = variability(growth, [1.0, 0.9])
    assert_array_equal(found.status, [Status.OPTIMAL] * 2)
    assert_allclose(found.maximum, [model["fva_max_100"], model["fva_max_90"]], atol=1e-3)
    expected = np.nan_to_num(model["knockout_growth"], nan=-np.inf)
    assert_allclose(knockouts(growth).objective, expected, atol=1e-5)


def test_float32_totals_that_miss_each_other_by_a_rounding():
    # 0.3 + 0.6 is 0.9, but not in float32. The last column is of no use.
    sides = np.float32([0.3, 0.6, 0.9])
    problem = gpulp.Problem([1, 1, 1], [[1, 0, 0], [0, 1, 0], [1, 1, 0]], sides, sides)
    assert_allclose(variability(problem).maximum, [0.3, 0.6, 0], rtol=1e-6)
    assert_allclose(knockouts(problem, [2]).objective, [0.9], rtol=1e-6)


@pytest.mark.parametrize("cost", [1e9, 1e18])
def test_a_dear_column_stays_at_zero_and_leaves_the_ranges_alone(cost):
    problem = gpulp.Problem([1, 1, 2, cost], [[1, 1, 1, 1]], 3, upper=2)
    found = variability(problem)
    assert_allclose([found.minimum, found.maximum], [[1, 1, 0, 0], [2, 2, 0, 0]], atol=1e-12)


def test_a_loss_of_1e20_times_the_least_cost_still_limits_the_ranges():
    problem = gpulp.Problem([1e12, 1e-12], [[1, 0], [0, 1]], row_upper=[8, 1], maximize=True)
    assert_allclose(variability(problem, 0.5).minimum, [4, 0])


@pytest.mark.parametrize("shares_costs", [False, True])
def test_a_sparse_problem_stays_sparse(monkeypatch, shares_costs):
    many = problems(True)
    dense = many.replace(A=many.A[0], upper=5, c=[1, -1, 0, 1, 1] if shares_costs else many.c)
    expected = variability(dense, 0.6), knockouts(dense)
    solve = ApplicationCall.solve

    def sparse_solve(call, problem, warm_start=None):
        assert problem.sparse_A is not None
        return solve(call, problem, warm_start)

    monkeypatch.setattr(ApplicationCall, "solve", sparse_solve)
    stored = dense.replace(A=sparse.csr_array(dense.A))
    for found, wanted in zip((variability(stored, 0.6), knockouts(stored)), expected, strict=True):
        assert Status.OPTIMAL in found.status
        for field in fields(found):
            assert_allclose(getattr(found, field.name), getattr(wanted, field.name), atol=1e-8)
    assert "A" not in vars(stored)


def test_a_sparse_problem_with_vectors_on_a_gpu(cupy):
    A = sparse.csr_array([[1.0, 1.0, 1.0]])
    problem = gpulp.Problem(cupy.asarray([3.0, 2, 2]), A, row_upper=2, upper=1, maximize=True)
    assert_allclose(variability(problem).minimum.get(), [1, 0, 0], atol=1e-12)
    assert_allclose(knockouts(problem).objective.get(), [4, 5, 5])
