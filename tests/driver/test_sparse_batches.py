"""The driver moves the data of a sparse batch, and its engine still gets one sparse matrix."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpulp
from benchmarks import workloads
from gpulp import Problem, Status
from gpulp.backends import SparseMatrix
from gpulp.driver.near_first import solve_near_first
from gpulp.driver.rounded_data import CheckedSolve
from gpulp.driver.work import Work
from gpulp.model import Options, Precision
from gpulp.model.batch import stored_batch_of
from gpulp.simplex.entry import solve_batch
from gpulp.units import FarData
from tests.solving.test_rounded_data import average_reward


def solved(problem):
    """The statuses, the objectives, and the matrices that a plain engine was given."""
    matrices = []

    def engine(work):
        assert isinstance(work.batch.A, SparseMatrix) and work.batch.A.rows.has_canonical_format
        matrices.append(work.batch.A.rows.toarray())
        dense = replace(work.batch, A=matrices[-1][None], precision=Precision.DOUBLE)
        options = Options(tolerance=work.tolerance)
        return solve_batch(
            dense, options, basis=work.basis, careful=True, heartbeat=lambda *_: None
        )

    batch = stored_batch_of(
        problem.replace(A=sparse.csr_array(problem.A))._with_rounded(problem._rounded), slice(None)
    )
    work = Work(batch, None, np.zeros(batch.count, dtype=np.int64), 1e-7)
    checked = CheckedSolve(engine, is_simplex=True, is_second_opinion=True)
    with np.errstate(all="ignore"):
        answer = solve_near_first(work, FarData.of(batch), checked, is_textbook=False)
    return answer.status, (problem.c * answer.x).sum(axis=1), matrices


def test_a_far_bound_comes_back_where_it_matters():
    status, objective, _ = solved(Problem([[1, 1], [-1, 0]], [[1, -1]], 1, inf, upper=1e12))
    assert_array_equal(status, Status.OPTIMAL)
    assert_allclose(objective, [1, -1e12])


@pytest.mark.parametrize(("states", "actions"), [(8, 1), (5, 3), (20, 2)])
def test_float32_probabilities_keep_their_conservation_law(states, actions):
    def occupation(dtype, lp):
        rows, rewards = average_reward(states, actions, dtype)
        total = np.eye(states + 1)[-1]
        return Problem([rewards, -rewards], rows[lp].T, total, total)

    mended = 0
    for lp in range(6):
        single = occupation(np.float32, lp)
        status, objective, matrices = solved(single)
        assert_array_equal(status, Status.OPTIMAL)
        assert_allclose(objective, gpulp.solve(occupation(np.float64, lp)).objective, rtol=1e-5)
        mended += any(not np.array_equal(A, single.A) for A in matrices)
    assert mended


def test_many_level_lines_are_levelled_at_once():
    widened = 0
    for exact in Problem(**workloads.general(12, 3, 33)):
        status, objective, matrices = solved(exact.replace(c=exact.c.astype(np.float32)))
        assert_array_equal(status, Status.OPTIMAL)
        assert_allclose(objective, gpulp.solve(exact).objective, atol=1e-4)
        widened += any(A.shape[1] > exact.num_columns for A in matrices)
    assert widened
