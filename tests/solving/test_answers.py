"""What a solution holds: certificates, duals, bases, and the same bits every time."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.workloads import general, mixed_status, scenarios
from gpulp import Status
from gpulp.model.problem import CORE_AXES
from tests.support.answers import (
    assert_optimal_bases,
    assert_proved,
    assert_same_answers,
    assert_same_bits,
)
from tests.support.configurations import CONFIGURATIONS, ON_HOST, WITH_BASIS, only
from tests.support.families import sample


@only(CONFIGURATIONS)
@pytest.mark.parametrize("maximize", [False, True])
def test_every_status_is_proved(way, maximize):
    problem = sample("small-integer", 40, 6, 5, seed=int(maximize)).problem
    problem = problem.replace(offset=np.arange(40))
    solution = way.solve(problem)
    assert set(solution.status) == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}
    assert_proved(problem, solution)


@only(WITH_BASIS)
@pytest.mark.parametrize("family", ["mixed-bounds", "degenerate", "rank-deficient", "sparse"])
def test_basis_gives_the_answer(way, family):
    problem = sample(family, 16, 7, 9, seed=1).problem
    solution = way.solve(problem)
    assert Status.OPTIMAL in solution.status
    assert_optimal_bases(problem, solution)


@pytest.mark.parametrize("sense", [1, -1])
def test_row_dual_is_the_derivative_by_the_bound(way, sense):
    lp = gpulp.Problem(**general(1, 6, 9, seed=3))[0]
    step = 1e-3 * np.vstack([np.zeros(6), np.eye(6)])
    moved = lp.replace(
        c=sense * lp.c,
        row_lower=lp.row_lower + step,
        row_upper=lp.row_upper + step,
        maximize=sense < 0,
    )
    solution = way.solve(moved)
    assert np.count_nonzero(abs(solution.row_dual[0]) > 0.01) >= 3
    slopes = (solution.objective[1:] - solution.objective[0]) / 1e-3
    assert_allclose(solution.row_dual[0], slopes, atol=1e-6 if way.gives_basis else 1e-3)


def test_infeasible_wins_over_an_improving_ray(way):
    problem = gpulp.Problem([-1, -1], [[1, -1], [-1, 1]], row_lower=1)
    solution = way.solve(problem)
    assert solution.status == Status.INFEASIBLE
    assert_proved(problem, solution)


def test_crossed_bounds_are_infeasible(way):
    inf = np.inf
    pairs = np.array([[0, 1], [2, 1], [inf, inf], [-inf, -inf], [1e20, 1e30], [1 + 1e-12, 1]])
    lower, upper = pairs[:, :1], pairs[:, 1:]
    for problem in (
        gpulp.Problem([1], [[1]], lower=lower, upper=upper),
        gpulp.Problem([1], [[1]], row_lower=lower, row_upper=upper),
    ):
        solution = way.solve(problem)
        assert solution.status.tolist() == [Status.OPTIMAL] + [Status.INFEASIBLE] * 5
        assert_proved(problem, solution)


@pytest.mark.parametrize("size", [1e7, 1e12, 1e17])
def test_no_big_m_decides_a_status(way, size):
    far_optimum = gpulp.Problem([-1, 0], [[1, -size]], row_upper=0, upper=[np.inf, 1])
    far_feasible = gpulp.Problem([1, 1], [[1, 2]], row_lower=2 * size)
    faint_ray = gpulp.Problem([-1 / size, 0], [[1, -1]], row_upper=1)
    found = [way.solve(problem).objective for problem in (far_optimum, far_feasible, faint_ray)]
    assert_allclose(found, [-size, size, -np.inf], rtol=1e-6)


def test_a_bad_lp_leaves_its_neighbours_alone(way):
    good = gpulp.Problem(**general(12, 6, 6))
    arrays = {name: getattr(good, name).copy() for name in CORE_AXES}
    arrays["A"][1] = 0.0
    arrays["A"][3] *= 1e300
    arrays["A"][5] *= 10.0 ** np.random.default_rng(0).integers(-300, 300, (6, 6))
    arrays["c"][7] *= 1e305
    arrays["A"][9] *= 1e-310
    arrays["row_lower"][11] = 1e19
    problem = gpulp.Problem(**arrays)
    solution = way.solve(problem)
    assert_same_answers(solution[::2], way.solve(good)[::2])
    undecided = np.isin(solution.status, [Status.NUMERICAL, Status.LIMIT])
    assert_array_equal(gpulp.verify(problem, solution).ok, ~undecided)


@only(ON_HOST)
@pytest.mark.parametrize("kind", ["all", "costs", "bounds"])
def test_same_bits_for_every_thread_count(way, kind):
    count = 60 if way.engine == "array" else 3000
    if kind == "bounds":
        problem = gpulp.Problem(**scenarios(count, 10, 14, 0.2))
    else:
        problem = sample("degenerate", count, 9, 12, kind).problem
    first = way.solve(problem, threads=1)
    for threads in (2, 5, None):
        assert_same_bits(first, way.solve(problem, threads=threads))


@only(["auto", "array-dual", "interior"])
def test_calls_from_several_threads(way):
    problems = [gpulp.Problem(**mixed_status(100, 6, 6, seed)) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(way.solve, problems))
    for problem, solution in zip(problems, together, strict=True):
        assert_same_bits(solution, way.solve(problem))


def test_info_says_what_ran(way):
    solution = way.solve(gpulp.Problem(**general(3, 4, 4)))
    info = solution.info
    assert (solution.basis is not None) == way.gives_basis
    assert info.engine == way.engine.replace("auto", "fused")
    assert info.method == way.method or (way.method == "auto" and "simplex" in info.method)
    assert info.device == way.device.replace("cuda", "cuda:0")
    assert 0 < info.seconds < 600
