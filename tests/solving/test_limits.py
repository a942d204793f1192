import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.workloads import general
from gpulp import Status
from tests.support.answers import assert_proved, assert_same_answers
from tests.support.configurations import SIMPLEX, only


@pytest.fixture(scope="module")
def problem():
    return gpulp.Problem(**general(16, 14, 14))


@pytest.mark.parametrize("limit", [0, 2])
def test_iteration_limit_gives_the_last_iterate(way, problem, limit):
    solution = way.solve(problem, max_iterations=limit)
    assert_array_equal(solution.status, Status.LIMIT)
    assert_array_equal(solution.iterations, limit)
    assert np.isfinite(solution.x).all()
    assert_allclose(solution.objective, (problem.c * solution.x).sum(axis=1), atol=1e-9)
    assert not gpulp.verify(problem, solution).ok.any()


def test_finished_lps_keep_their_answers(way, problem):
    full = way.solve(problem)
    limit = int(np.median(full.iterations))
    limit -= limit == full.iterations.max()
    cut = way.solve(problem, max_iterations=limit)
    finished = cut.status != Status.LIMIT
    assert cut.iterations.max() <= limit
    assert finished[full.iterations <= limit].all()
    assert_array_equal(cut.iterations[~finished], limit)
    assert finished.any()
    assert_same_answers(cut[finished], full[finished])
    assert_proved(problem[finished], cut[finished])


def test_no_time_at_all(way, problem):
    solution = way.solve(problem, time_limit=0)
    assert_array_equal(solution.status, Status.LIMIT)
    assert_array_equal(solution.iterations, 0)
    # An LP that was never started may have no iterate, and then it has no objective either.
    assert_allclose(solution.objective, (problem.c * solution.x).sum(axis=1), equal_nan=True)


def test_distant_limits_change_nothing(way, problem):
    solution = way.solve(problem, time_limit=np.inf, max_iterations=10**30)
    assert_proved(problem, solution)


@only(SIMPLEX)
def test_a_limited_solve_can_be_resumed(way, problem):
    partial = way.solve(problem, max_iterations=5)
    assert_proved(problem, way.solve(problem, warm_start=partial))


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
def test_answers_meet_the_tolerance_asked_for(way, problem, tolerance):
    solution = way.solve(problem, tolerance=tolerance)
    assert_array_equal(solution.status, Status.OPTIMAL)
    assert gpulp.verify(problem, solution, tolerance=tolerance).ok.all()
