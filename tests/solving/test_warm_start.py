import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpulp
from benchmarks.workloads import general, scenarios
from tests.support.answers import assert_optimal_bases, assert_proved, assert_same_answers
from tests.support.configurations import SIMPLEX, only
from tests.support.families import sample

pytestmark = only(SIMPLEX)


@pytest.mark.parametrize("maximize", [False, True])
def test_an_optimal_basis_needs_no_pivot(way, maximize):
    problem = sample("mixed-bounds", 10, 8, 11, seed=int(maximize)).problem
    cold = way.solve(problem)
    assert cold.iterations.min() > 0
    for start in (cold, cold.basis, cold.basis.tolist()):
        warm = way.solve(problem, warm_start=start)
        assert_array_equal(warm.iterations, 0)
        assert_same_answers(warm, cold)


def test_a_nearby_basis_saves_most_pivots(way):
    problem = gpulp.Problem(**general(8, 16, 16))
    noise = 1 + 0.003 * np.random.default_rng(0).standard_normal(problem.A.shape)
    nearby = problem.replace(A=problem.A * noise)
    cold, warm = way.solve(nearby), way.solve(nearby, warm_start=way.solve(problem))
    assert_same_answers(warm, cold)
    assert warm.iterations.sum() < cold.iterations.sum() / 3


def test_a_basis_broadcasts_over_the_batch(way):
    first = gpulp.Problem(**scenarios(3, 8, 12, 0.5))
    problem = first.replace(offset=np.zeros((2, 1)))
    bases = way.solve(first).basis
    assert_array_equal(way.solve(problem, warm_start=bases).iterations, np.zeros((2, 3)))
    assert_proved(problem, way.solve(problem, warm_start=bases[1]))
    # Multiples of one LP have the same optimal basis.
    lp, factors = first[0], np.arange(1.0, 5.0)[:, None]
    multiples = lp.replace(A=lp.A * factors[..., None], row_upper=lp.row_upper * factors)
    assert_array_equal(way.solve(multiples, warm_start=bases[0]).iterations, np.zeros(4))


@pytest.mark.parametrize("family", ["rank-deficient", "small-integer", "sparse"])
def test_any_codes_are_repaired(way, family):
    """Singular, too many or too few basic, and nonbasic at a bound that does not exist."""
    m, n, rng = 6, 8, np.random.default_rng(5)
    problem = sample(family, 24, m, n).problem
    starts = rng.integers(0, 4, (24, n + m)).astype(np.int8)
    starts[:4] = np.arange(4)[:, None]
    starts[4:14] = np.arange(n + m) < m
    kept = starts.copy()
    solution = way.solve(problem, warm_start=starts)
    assert_proved(problem, solution)
    assert_optimal_bases(problem, solution)
    assert_array_equal(starts, kept)


def test_answers_of_every_status_can_start_a_solve(way):
    problem, other = (sample("small-integer", 24, 6, 5, seed=seed).problem for seed in (0, 2))
    earlier = way.solve(problem)
    assert len(set(earlier.status)) == 3
    assert_proved(problem, way.solve(problem, warm_start=earlier))
    assert_proved(other, way.solve(other, warm_start=earlier))
