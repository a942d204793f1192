"""What the sparse engine's tests share: ways into it, and checks of its answers."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.one_lp import by_highs
from gpulp import Status
from gpulp.model import BasisCode, Options
from gpulp.model.results import Results
from gpulp.sparse import families_of
from tests.support.answers import assert_optimal_bases, assert_proved
from tests.support.oracle import OBJECTIVE_TOLERANCE, compare

METHODS = ("primal-simplex", "dual-simplex")


def solve(problem, **options):
    return gpulp.solve(problem, engine="sparse", **options)


def family_of(problem):
    """The presolved batch, with results still to be filled."""
    [family] = families_of(problem, Options(), None, Results.allocate(problem))
    return family


def assert_right(problem, solution, reference=None):
    """By HiGHS, by ``verify``, and by the plain meaning of the certificates and the bases."""
    faults = compare(problem, solution, reference)
    assert not faults, [str(fault) for fault in faults]
    assert_proved(problem, solution)
    assert_optimal_bases(problem, solution)


def assert_regular_bases(problem, solution):
    """Whatever the status."""
    m = problem.num_rows
    is_basic = solution.basis == BasisCode.BASIC
    assert_array_equal(is_basic.sum(axis=1), m)
    columns = np.hstack([problem.A, -np.eye(m)])
    assert_array_equal(np.linalg.matrix_rank([columns[:, basic] for basic in is_basic]), m)


def assert_agrees_with_highs(problem, solution):
    """For LPs that are too large for a dense copy."""
    assert gpulp.verify(problem, solution).ok.all()
    for index in np.ndindex(problem.batch_shape):
        lp, answer = (problem[index], solution[index]) if index else (problem, solution)
        expected = by_highs(lp, "simplex", threads=1, time_limit=np.inf)
        assert answer.status == expected.status
        if expected.status == Status.OPTIMAL:
            assert_allclose(answer.objective, expected.objective, rtol=OBJECTIVE_TOLERANCE)
