"""The array engine waits for the GPU at most once an iteration."""

import pytest

import gpulp
from benchmarks import workloads
from gpulp import Status

METHODS = ["primal-simplex", "dual-simplex", "interior-point"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [1, 12])
def test_each_further_iteration_synchronises_at_most_once(stand_in, method, count):
    problem = gpulp.Problem(**workloads.general(count, 40, 40))

    def synchronisations(iterations):
        before = stand_in.synchronisations
        solution = gpulp.solve(
            problem, device="cuda", engine="array", method=method, max_iterations=iterations
        )
        assert (solution.status == Status.LIMIT).all()
        return stand_in.synchronisations - before

    more = 4 if method == "interior-point" else 20
    assert synchronisations(1 + more) - synchronisations(1) <= more


@pytest.mark.parametrize("method", METHODS)
def test_a_mixed_batch_on_the_second_gpu(stand_in, method):
    problem = gpulp.Problem(**workloads.mixed_status(20, 6, 7))
    solution = gpulp.solve(problem, device="cuda:1", engine="array", method=method)
    assert gpulp.verify(problem, solution).ok.all()
    assert solution.status.tolist() == gpulp.solve(problem).status.tolist()
