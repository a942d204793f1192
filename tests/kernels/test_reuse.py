"""LPs that share a matrix start from each other's bases."""

import numpy as np
import pytest

import gpulp
from benchmarks import workloads
from tests.support.oracle import compare


def unshared(problem):
    copies = np.broadcast_to(problem.A, problem.batch_shape + problem.A.shape[-2:]).copy()
    return problem.replace(A=copies)


def near_costs(count, spread):
    problem = gpulp.Problem(**workloads.scenarios(1, 12, 20, 0.1))[0]
    return problem.replace(
        c=problem.c * (1 + spread * np.random.default_rng(1).random((count, 20)))
    )


@pytest.mark.parametrize("spread", [1e-4, 0.02])
@pytest.mark.parametrize("varying", ["bounds", "costs"])
def test_reuse_saves_pivots_and_changes_no_answer(varying, spread):
    problem = near_costs(2000, spread)
    if varying == "bounds":
        problem = gpulp.Problem(**workloads.scenarios(2000, 12, 20, spread))
    reused, cold = (gpulp.solve(p, engine="fused") for p in (problem, unshared(problem)))
    assert reused.iterations.sum() < cold.iterations.sum() / 4
    assert gpulp.verify(problem, reused).ok.all()
    np.testing.assert_array_equal(reused.basis, cold.basis)
    for name in ("objective", "x", "row_activity", "row_dual", "reduced_cost"):
        np.testing.assert_allclose(getattr(reused, name), getattr(cold, name), atol=1e-10)


def test_odd_lps_in_a_run_of_repeats():
    arrays = workloads.scenarios(200, 12, 20, 1e-4)
    upper, lower = arrays["row_upper"], np.full((200, 12), -np.inf)
    upper[10::16] = np.inf  # The known basis has no vertex.
    upper[27::32, 0] = -1  # Infeasible.
    lower[44::32, 3] = 1e3  # Crossed.
    upper[61::32] *= 0.5
    problem = gpulp.Problem(**arrays | {"row_lower": lower})
    assert not compare(problem, gpulp.solve(problem, engine="fused"))


def test_reuse_stops_where_it_does_not_pay():
    # Every other LP is optimal at the slack basis, and far from its neighbours' optimum.
    problem = gpulp.Problem(**workloads.kuhn_quandt(1, 30, 30))[0]
    problem = problem.replace(c=np.outer(np.resize([1.0, -1.0], 16), np.ones(30)))
    iterations = gpulp.solve(problem, engine="fused").iterations
    assert iterations[1] > 5
    assert (iterations[2::2] == 0).all()


def test_groups_of_lps_share_a_matrix():
    arrays = workloads.scenarios(50, 6, 9, 0.01)
    matrices = arrays["A"] * np.random.default_rng(0).uniform(0.5, 1.5, (4, 1, 6, 9))
    problem = gpulp.Problem(**arrays | {"A": matrices})
    reused, cold = (gpulp.solve(p, engine="fused") for p in (problem, unshared(problem)))
    np.testing.assert_allclose(reused.objective, cold.objective, rtol=1e-12)
    assert reused.iterations.sum() < cold.iterations.sum() / 2


def test_a_known_basis_is_dropped_when_its_bound_goes():
    lower = np.ones((9, 2))
    lower[-1, 1] = -np.inf
    basis = gpulp.solve(gpulp.Problem([0, 0], np.eye(2), lower), engine="fused").basis
    assert basis[-1, 3] not in (0, 2)  # The second row has neither bound.
