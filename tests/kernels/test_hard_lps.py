"""LPs at the edge of float64, on which the kernel may give up but must never be wrong."""

import subprocess
import sys

import numpy as np
import pytest

import gpulp
from benchmarks import workloads
from gpulp import Status
from tests.support.exact import solve_exactly
from tests.support.families import sample

METHODS = ["primal-simplex", "dual-simplex"]


def entries_of_every_size(rng, count):
    def draw(*shape):
        return rng.standard_normal((count, *shape)) * 10.0 ** rng.uniform(-6, 6, (count, *shape))

    return gpulp.Problem(draw(5), draw(4, 5) * (rng.random((count, 4, 5)) < 0.7), row_upper=draw(4))


def nearly_parallel_rows(rng, count):
    A, b = rng.standard_normal((count, 4, 4)), rng.standard_normal((count, 4)) + 1
    A[:, 1] = -A[:, 0] + rng.standard_normal((count, 4)) * 10.0 ** rng.uniform(-10, -6, (count, 1))
    b[:, 1] = -b[:, 0] + rng.standard_normal(count) * 10.0 ** rng.uniform(-5, -2, count)
    lower = np.where(rng.random((count, 4)) < 0.5, -np.inf, 0)
    return gpulp.Problem(rng.standard_normal((count, 4)), A, row_upper=b, lower=lower)


def far_from_one(rng, count):
    problem = sample("small-integer", count, 4, 5, "all", seed=2).problem
    unit, price = 2.0 ** rng.integers(-45, 45, (2, count, 1))
    names = ("row_lower", "row_upper", "lower", "upper")
    return problem.replace(c=problem.c * price, **{n: getattr(problem, n) * unit for n in names})


@pytest.mark.parametrize("family", [entries_of_every_size, nearly_parallel_rows, far_from_one])
def test_no_status_is_wrong(family):
    problem = family(np.random.default_rng(0), 100)
    exact = np.array([solve_exactly(lp).status for lp in problem])
    assert len(set(exact)) == 3
    for method in METHODS:
        solution = gpulp.solve(problem, engine="fused", method=method)
        settled = solution.status != Status.NUMERICAL
        assert settled.mean() >= 0.95
        np.testing.assert_array_equal(solution.status[settled], exact[settled])
        assert gpulp.verify(problem, solution).ok[settled].all()


@pytest.mark.parametrize("method", METHODS)
def test_an_ill_conditioned_fit_does_not_chase_its_own_rounding(method):
    points = np.sort(np.random.default_rng(0).random((100, 14, 1)), axis=1)
    powers, values, ones = (
        points ** np.arange(10),
        np.sin(5 * points[..., 0]),
        np.ones((100, 14, 1)),
    )
    A = np.block([[powers, -ones], [-powers, -ones]])
    problem = gpulp.Problem(
        np.eye(11)[10], A, row_upper=np.hstack([values, -values]), lower=-np.inf
    )
    solution = gpulp.solve(problem, engine="fused", method=method)
    assert (solution.status == Status.OPTIMAL).all()
    assert gpulp.verify(problem, solution).ok.all()
    assert solution.iterations.max() < 1000


def test_data_spoilt_after_validation_end_without_a_status():
    A = np.random.default_rng(0).standard_normal((3, 6, 6))
    problem = gpulp.Problem(np.ones(6), A, row_lower=-1, row_upper=1, lower=0.01, upper=1)
    expected = gpulp.solve(problem, engine="fused")
    A[1] = np.nan
    solution = gpulp.solve(problem, engine="fused")
    assert solution.status[1] == Status.NUMERICAL
    np.testing.assert_array_equal(solution.x[[0, 2]], expected.x[[0, 2]])


@pytest.mark.parametrize(("penalty", "width"), [(2e12, 1), (2e10, 0.05), (2e9, 0.005)])
def test_huge_duals_on_some_rows_do_not_excuse_another(penalty, width):
    A = [[-2, 2, 1], [2, 3, 0], [0, -2, 2], [0, 0, 3], [0, 2, -3]]
    rows = [-4 - width, -np.inf, 2, 3, -3], [-4, 7, 4, 4, -2]
    problem = gpulp.Problem([-2, -penalty, -2], A, *rows, [1, -1, 0], [np.inf, 2, 3])
    assert gpulp.solve(problem, engine="fused").objective == pytest.approx(-7 - width, rel=1e-9)


def test_a_far_vertex_is_not_handed_to_the_next_lp():
    # The first cost sends both columns to 1e15, where the second cannot tell 0.3 from 0.25.
    costs = [[-1, -1], [1, -1]]
    problem = gpulp.Problem(costs, [[1, -1], [1, 0]], [0.3, -np.inf], [7, 1e15])
    assert gpulp.solve(problem, engine="fused").objective[1] == pytest.approx(0.3, rel=1e-12)


@pytest.mark.parametrize("weights", ["tied", "nearly tied", "distinct"])
def test_one_iteration_flips_thousands_of_bounds(weights):
    n = 20_001
    spread = {"tied": 0, "nearly tied": 1e-5, "distinct": 1}[weights]
    values = 1 + spread * np.random.default_rng(0).random(n)
    problem = gpulp.Problem(values, np.ones((1, n)), row_upper=5000, upper=1, maximize=True)
    solution = gpulp.solve(problem, engine="fused", method="dual-simplex")
    assert solution.objective == pytest.approx(np.sort(values)[-5000:].sum(), rel=1e-9)
    assert solution.iterations < (3 if weights == "tied" else 200)


@pytest.mark.parametrize("method", METHODS)
def test_a_proof_needs_no_iteration_beyond_those_reported(method):
    problem = sample("gaussian", 30, 5, 5, "all", seed=0).problem
    for lp in problem:
        free = gpulp.solve(lp, engine="fused", method=method)
        held = gpulp.solve(lp, engine="fused", method=method, max_iterations=int(free.iterations))
        assert held.status == free.status


def test_padding_takes_no_part_in_a_long_run_of_flips():
    """Ten more rows that bind nothing fill the last pack, and must not change the path."""
    problem = gpulp.Problem(**workloads.general(6, 150, 300))
    free_rows = np.full((6, 10), np.inf)
    padded = problem.replace(
        A=np.pad(problem.A, ((0, 0), (0, 10), (0, 0))),
        row_lower=np.hstack([problem.row_lower, -free_rows]),
        row_upper=np.hstack([problem.row_upper, free_rows]),
    )
    first, second = (gpulp.solve(p, engine="fused").iterations for p in (problem, padded))
    np.testing.assert_allclose(first, second, rtol=0.05)


@pytest.mark.slow
def test_rounds_end_on_a_tableau_that_keeps_drifting(request):
    """One of these LPs fails its check after every rebuild. A subprocess contains any hang."""
    code = (
        "import numpy as np, gpulp; rng = np.random.default_rng(0);"
        "data = rng.uniform(1, 10, (10_000, 4)), rng.uniform(1, 10, (10_000, 3));"
        "assert not gpulp.apps.efficiency(*data, 'variable').status.any()"
    )
    subprocess.run(
        [sys.executable, "-c", code], check=True, timeout=120, cwd=request.config.rootpath
    )
