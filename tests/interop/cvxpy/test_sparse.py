"""The matrix that reaches ``solve`` is sparse whenever the batch shares it."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

cp = pytest.importorskip("cvxpy")

from gpulp import Status  # noqa: E402
from gpulp.interop.cvxpy import GPULP, solve_batch  # noqa: E402


class Intercepted(Exception):
    """Carries the problem that was about to be solved."""


@pytest.fixture
def problem_of(monkeypatch):
    def intercept(problem, **options):
        raise Intercepted(problem)

    def call(function, *arguments, **keywords):
        with pytest.raises(Intercepted) as caught:
            function(*arguments, **keywords)
        return caught.value.args[0]

    for module in "solver", "batch":
        monkeypatch.setattr(f"gpulp.interop.cvxpy.{module}.solve", intercept)
    return call


def test_a_model_too_large_to_be_dense(problem_of):
    size = 100_000
    A = scipy.sparse.diags_array([2.0, 3.0], offsets=[0, 1], shape=(size, size)).tocsr()
    x, cap = cp.Variable(size), cp.Parameter(value=1.0)
    model = cp.Problem(cp.Maximize(cp.sum(x)), [A @ x <= cap, x >= 0])
    single = problem_of(model.solve, solver=GPULP())
    batch = problem_of(solve_batch, model, {cap: [1, 2]})
    assert batch.batch_shape == (2,)
    assert (single.sparse_A != A).nnz == (batch.sparse_A != A).nnz == 0


@pytest.mark.parametrize(("weights", "is_sparse"), [(5, True), ([5, 6], False)])
def test_a_parameter_in_the_matrix(problem_of, weights, is_sparse):
    x, weight, cap = cp.Variable(2, nonneg=True), cp.Parameter(), cp.Parameter()
    model = cp.Problem(cp.Maximize(cp.sum(x)), [weight * x[0] + 2 * x[1] <= cap])
    problem = problem_of(solve_batch, model, {weight: weights, cap: [1, 2]})
    assert (problem.sparse_A is not None) == is_sparse
    assert problem[0].A.tolist() == [[5, 2]]


def test_certificates_need_no_dense_copy():
    x, need = cp.Variable(2), cp.Parameter()
    enough, caps = 2 * x[0] + 3 * x[1] >= need, x <= 1
    answers = solve_batch(cp.Problem(cp.Minimize(0), [enough, caps]), {need: [[6, 7], [8, 9]]})
    assert (answers.status == Status.INFEASIBLE).all()
    assert_allclose(answers[caps] / answers[enough][..., None], np.full((2, 2, 2), [2, 3]))
    assert "A" not in vars(answers._lp.problem)
