"""Generalized upper bounds are found, and cost no more pivots than their linking rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from benchmarks.sparse_workloads import schedules
from gpulp import Problem, Status
from tests.sparse import harvests
from tests.sparse.checks import METHODS, assert_agrees_with_highs, assert_right, solve
from tests.sparse.reducible import VARYING
from tests.support.data import load_json, problem_from_json

pytestmark = pytest.mark.usefixtures("kernel_alone")

PIVOTS_PER_LINKING_ROW = 25


@pytest.mark.parametrize("method", METHODS)
def test_textbook_cases(method):
    cases = load_json("convex_and_structured.json")["gub"]
    assert cases
    for case in cases:
        problem = problem_from_json(case)
        solution = solve(problem, method=method)
        assert_right(problem, solution)
        assert solution.objective == pytest.approx(case["objective"], rel=1e-9)
        assert_allclose(solution.x, case["x"], atol=1e-9)


def test_textbook_cases_with_enough_sets_for_long_steps():
    """Copies of the sets share linking rows with that many times the room."""
    copies = 100
    for case in load_json("convex_and_structured.json")["gub"]:
        lp = problem_from_json(case)
        is_set = np.isin(np.arange(lp.num_rows), case["gub_rows"])
        sets = sparse.kron(sparse.eye_array(copies), lp.A[is_set])
        A = sparse.vstack([sparse.csr_array(np.tile(lp.A[~is_set], copies)), sets])
        rows = (
            np.r_[copies * side[~is_set], np.tile(side[is_set], copies)]
            for side in (lp.row_lower, lp.row_upper)
        )
        c, lower, upper = (np.tile(vector, copies) for vector in (lp.c, lp.lower, lp.upper))
        solution = solve(Problem(c, A, *rows, lower, upper, maximize=lp.maximize))
        assert solution.objective == pytest.approx(copies * case["objective"], rel=1e-9)


@pytest.mark.parametrize(
    ("stands", "choices", "linking"),
    [
        (60, 2, 1),
        (250, 8, 5),
        (1000, 4, 5),
        (500, 6, 20),
        pytest.param(3000, 8, 20, marks=pytest.mark.slow),
    ],
)
def test_schedules(stands, choices, linking):
    problem = Problem(**schedules(stands, choices, linking))
    solution = solve(problem)
    assert_agrees_with_highs(problem, solution)
    assert solution.iterations <= PIVOTS_PER_LINKING_ROW * linking
    assert solve(problem, warm_start=solution).iterations == 0


def test_pivots_follow_the_linking_rows_and_not_the_stands():
    few, many = (solve(Problem(**schedules(stands, 6, 10))) for stands in (500, 10_000))
    assert few.status == many.status == Status.OPTIMAL
    assert many.iterations <= 3 * few.iterations


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("form", harvests.FORMS, ids=lambda form: form.__name__)
def test_other_forms(form, seed):
    problem = harvests.harvest(form, seed)
    solution = solve(problem)
    assert_agrees_with_highs(problem, solution)
    statuses = {harvests.infeasible: Status.INFEASIBLE, harvests.unbounded: Status.UNBOUNDED}
    assert solution.status == statuses.get(form, Status.OPTIMAL)
    if form not in harvests.WITHOUT_LONG_STEPS:
        assert solution.iterations <= PIVOTS_PER_LINKING_ROW * harvests.LINKING


def test_the_order_of_rows_and_columns_does_not_hide_the_sets():
    lp, rng = Problem(**schedules(1000, 4, 5)), np.random.default_rng(0)
    rows, columns = rng.permutation(lp.num_rows), rng.permutation(lp.num_columns)
    A = lp.sparse_A[rows][:, columns]
    solution = solve(Problem(lp.c[columns], A, lp.row_lower[rows], lp.row_upper[rows]))
    assert solution.objective == pytest.approx(solve(lp).objective, rel=1e-9)
    assert solution.iterations <= PIVOTS_PER_LINKING_ROW * 5


@pytest.mark.parametrize("varying", VARYING)
def test_batches(varying):
    problem = harvests.harvests(varying)
    solution = solve(problem)
    assert_agrees_with_highs(problem, solution)
    assert_array_equal(Status.INFEASIBLE in solution.status, varying != "costs")
    assert solution.iterations.mean() <= PIVOTS_PER_LINKING_ROW * harvests.LINKING
