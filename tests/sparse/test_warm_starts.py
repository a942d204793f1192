"""A warm start is a basis of the whole LP: one for the batch, or one for each member."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpulp
from benchmarks.sparse_workloads import dispatch
from gpulp import Problem
from gpulp.model import BasisCode
from tests.sparse.checks import METHODS, assert_right, solve
from tests.sparse.reducible import tangled
from tests.support.answers import assert_same_answers, assert_same_bits

pytestmark = pytest.mark.usefixtures("kernel_alone")


@pytest.fixture
def days():
    return Problem(**dispatch(40, 10, 8))


@pytest.mark.parametrize("method", METHODS)
def test_a_shared_start_spares_the_cold_solve(days, method):
    cold = solve(days[0], method=method)
    warm = solve(days, method=method, warm_start=cold)
    assert gpulp.verify(days, warm).ok.all()
    assert warm.iterations.max() < cold.iterations / 2
    copies = days[0].replace(offset=np.zeros(40))
    assert_array_equal(solve(copies, method=method, warm_start=cold).iterations, 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_member_gets_its_own_start(days, threads):
    cold = solve(days)
    starts = cold.basis.copy()
    starts[1::2] = BasisCode.BASIC
    warm = solve(days, warm_start=starts, threads=threads)
    assert_same_answers(warm, cold)
    assert_array_equal(warm.iterations[::2], 0)
    assert warm.iterations[1::2].all()


def bad_starts(problem):
    """Every code alike, codes at random, and the right number of basics in a singular basis."""
    (m, n), rng = problem.A.shape, np.random.default_rng(0)
    alike = np.repeat(np.arange(4)[:, None], n + m, axis=1)
    columns_only = np.arange(n + m) < m
    assert np.linalg.matrix_rank(problem.A[:, :m]) < m
    anywhere = rng.permuted(np.tile(columns_only, (3, 1)), axis=1)
    return np.vstack([alike, rng.integers(0, 4, (4, n + m)), columns_only, anywhere]).astype("i1")


@pytest.mark.parametrize("method", METHODS)
def test_singular_and_ill_formed_starts_are_repaired(method):
    problem = tangled("both", count=36)
    starts, cold = bad_starts(problem), solve(problem)
    for shared in starts:
        warm = solve(problem, method=method, warm_start=shared)
        assert gpulp.verify(problem, warm).ok.all()
        assert_same_answers(warm, cold)
    own = np.tile(starts, (3, 1))
    warm = solve(problem, method=method, warm_start=own, threads=1)
    assert_right(problem, warm)
    assert_same_bits(solve(problem, method=method, warm_start=own, threads=3), warm)
    assert_array_equal(own, np.tile(starts, (3, 1)))


@pytest.mark.parametrize(
    "start", [lambda size: np.full(size, 4), lambda size: np.ones(size - 1, int)]
)
def test_what_is_no_basis_is_refused(days, start):
    with pytest.raises(ValueError, match="warm_start"):
        solve(days, warm_start=start(days.num_rows + days.num_columns))


@pytest.mark.parametrize("members", [0, slice(None)], ids=["one", "batch"])
def test_a_solver_goes_on_from_its_last_bases(days, members):
    problem, rng = days[members], np.random.default_rng(0)
    solver = gpulp.Solver(problem, engine="sparse")
    assert solver.solve().iterations.any()
    assert_array_equal(solver.solve().iterations, 0)
    for changes in (
        {"c": problem.c * rng.uniform(0.9, 1.1, problem.num_columns)},
        {"upper": 0.9 * problem.upper},
        {"upper": np.zeros(problem.num_columns)},
        {"A": 2 * problem.sparse_A},
        {},
    ):
        changed, solution = problem.replace(**changes), solver.solve(**changes)
        assert solution.info.engine == "sparse"
        assert gpulp.verify(changed, solution).ok.all()
        assert_same_answers(solution, solve(changed))
