"""Dear costs and far bounds that an answer, or the way to it, has to use."""

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpulp
from benchmarks.sparse_workloads import dispatch, variability
from gpulp import Problem, Status

METHODS = ["auto", "primal-simplex", "dual-simplex"]


def solved(problem, status=Status.OPTIMAL, **options):
    """Within a number of pivots that only going in circles would exceed."""
    most = 2 * (problem.num_rows + problem.num_columns)
    solution = gpulp.solve(problem, engine="sparse", threads=1, max_iterations=most, **options)
    assert_array_equal(solution.status, status)
    assert gpulp.verify(problem, solution)
    return solution


def with_penalised_slacks(problem, penalty):
    m, one = problem.num_rows, sparse.eye_array(problem.num_rows)

    def longer(vector, value):
        return np.concatenate([vector, np.full((*vector.shape[:-1], 2 * m), value)], axis=-1)

    return problem.replace(
        c=longer(problem.c, penalty),
        A=sparse.hstack([problem.sparse_A, one, -one]),
        lower=longer(problem.lower, 0.0),
        upper=longer(problem.upper, inf),
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty", [1e15, 1e19])
def test_a_huge_penalty_that_must_be_paid(penalty, method):
    problem = Problem(**dispatch(3, 30, 24))
    is_lost_load = problem.c == problem.c.max()
    least_loss = solved(problem.replace(c=1.0 * is_lost_load)).objective
    assert (least_loss > 1).all()
    found = solved(problem.replace(c=np.where(is_lost_load, penalty, problem.c)), method=method)
    assert_allclose(found.objective, penalty * least_loss, rtol=1e-7)


def test_penalties_that_are_never_paid_leave_flux_ranges_alone():
    pytest.importorskip("cobra")
    problem = Problem(**variability("iJO1366", 0.88))[::35]
    found = solved(with_penalised_slacks(problem, 1e9))
    assert_allclose(found.objective, solved(problem).objective, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("reward", "status"), [(0.5e15, Status.OPTIMAL), (2e15, Status.UNBOUNDED)])
def test_a_ray_is_weighed_at_the_true_costs(reward, status, method):
    """The first column earns the reward in small parts, and the second pays for that."""
    A = [[1, -reward, -1], [0, 1, 1]]
    solved(Problem([-1, 1e15, 1], A, [-inf, 0], [1, inf]), status, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_cycles_that_only_far_bounds_stop(seed, method):
    rng, side, far = np.random.default_rng(seed), 30, 1e19
    one, ones = sparse.eye_array(side), np.ones((1, side))
    A = sparse.vstack([sparse.kron(one, ones), sparse.kron(ones, one)], format="csr")
    totals = A @ rng.random(side**2)
    is_two_way = rng.random(side**2) < 0.1
    c = rng.integers(1, 20, side**2)
    found = solved(Problem(c, A, totals, totals, np.where(is_two_way, -far, 0)), method=method)
    cycles = solved(Problem(c, A, 0, 0, -1.0 * is_two_way))
    assert_allclose(found.objective, far * cycles.objective, rtol=1e-7)
