from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.workloads import kuhn_quandt, mixed_status
from gpulp import Status
from tests.support.answers import assert_proved, assert_same_answers

RULES = ["dantzig", "bland"]
# Mean pivots by the largest-coefficient rule (Avis and Chvátal, 1978), for n = m, m + 10, ..., 50.
MEAN_PIVOTS = {
    10: (9.40, 14.2, 17.4, 19.4, 20.2),
    20: (25.2, 30.7, 38.0, 41.5),
    30: (44.4, 52.7, 62.9),
    40: (67.6, 78.7),
    50: (95.2,),
}
CELLS = [
    pytest.param(m, m + 10 * step, mean, marks=[pytest.mark.slow] * (m > 20))
    for m, means in MEAN_PIVOTS.items()
    for step, mean in enumerate(means)
]
# Chvátal's example, Kuhn's and Beale's.
CYCLING = [
    ([10, -57, -9, -24], [[0.5, -5.5, -2.5, 9], [0.5, -1.5, -0.5, 1], [1, 0, 0, 0]], [0, 0, 1], 1),
    ([2, 3, -1, -12], [[-2, -9, 1, 9], [1 / 3, 1, -1 / 3, -2]], [0, 0], np.inf),
    (
        [0.75, -20, 0.5, -6],
        [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]],
        [0, 0, 1],
        1.25,
    ),
]


def exact_pivots(c, A, b, rule):
    """The pivots of the tableau method in fractions, maximising from a feasible origin."""
    m, n = A.shape
    rows = np.block([[A, np.eye(m, dtype=int), b[:, None]], [c, np.zeros(m + 1, dtype=int)]])
    tableau = np.array([[Fraction(int(entry)) for entry in row] for row in rows])
    basic, pivots = list(range(n, n + m)), 0
    while max(prices := tableau[-1, :-1]) > 0:
        column = int(np.argmax(prices if rule == "dantzig" else prices > 0))
        blocking = [i for i in range(m) if tableau[i, column] > 0]
        if not blocking:
            break
        row = min(blocking, key=lambda i: (tableau[i, -1] / tableau[i, column], basic[i]))
        pivot_row = tableau[row] / tableau[row, column]
        tableau -= np.outer(tableau[:, column], pivot_row)
        tableau[row], basic[row], pivots = pivot_row, column, pivots + 1
    return pivots


@pytest.mark.parametrize("rule", RULES)
def test_takes_the_pivots_of_exact_arithmetic(rule):
    rng = np.random.default_rng(0)
    units = 10 ** rng.integers(0, 3, (80, 6))
    c, b = rng.integers(-1, 4, (80, 6)) * units, rng.integers(0, 4, (80, 5))
    A = rng.integers(-2, 5, (80, 5, 6)) * units[:, None]
    solution = gpulp.solve(gpulp.Problem(c, A, row_upper=b, maximize=True), pricing=rule)
    expected = [exact_pivots(*lp, rule) for lp in zip(c, A, b, strict=True)]
    assert_array_equal(solution.iterations, expected)


@pytest.mark.parametrize(("m", "n", "mean"), CELLS)
def test_reproduces_the_published_iteration_counts(m, n, mean):
    solution = gpulp.solve(gpulp.Problem(**kuhn_quandt(300, m, n)), pricing="dantzig")
    assert_array_equal(solution.status, Status.OPTIMAL)
    assert_allclose(solution.iterations.mean(), mean, rtol=0.1)


@pytest.mark.parametrize("n", [1, 3, 6, 8, pytest.param(10, marks=pytest.mark.slow)])
def test_visits_every_vertex_of_the_klee_minty_cube(n):
    i = np.arange(n)
    A = np.tril(2 * 10.0 ** (i[:, None] - i), -1) + np.eye(n)
    cube = gpulp.Problem(10.0 ** i[::-1], A, row_upper=100.0**i, maximize=True)
    solution = gpulp.solve(cube, pricing="dantzig")
    assert solution.iterations == 2**n - 1
    assert_allclose(solution.objective, 100.0 ** (n - 1))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("c", "A", "b", "optimum"), CYCLING)
def test_ends_on_the_cycling_examples(rule, c, A, b, optimum):
    solution = gpulp.solve(gpulp.Problem(c, A, row_upper=b, maximize=True), pricing=rule)
    assert_allclose(solution.objective, optimum)
    assert solution.iterations < 30


@pytest.mark.parametrize("rule", RULES)
def test_finds_each_status_from_an_infeasible_start(rule):
    problem = gpulp.Problem(**mixed_status(60, 6, 6))
    solution = gpulp.solve(problem, pricing=rule)
    assert set(solution.status) == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}
    assert_proved(problem, solution)
    assert_same_answers(solution, gpulp.solve(problem, engine="array"))
