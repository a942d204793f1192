"""A sparse matrix gets the verdicts of its dense equivalent, without ever becoming dense."""

import tracemalloc
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import gpulp
from gpulp import Problem, Status
from gpulp.certify import is_beyond_doubt, judged, report, residuals
from gpulp.model import Candidate
from gpulp.model.batch import stored_batch_of
from tests.certify.claims import all_claims, problems, with_noise
from tests.certify.test_compiled import assert_same_reports
from tests.support.large import one_of_each_status


def as_sparse(problem):
    return problem.replace(A=sparse.csr_array(problem.A))


def candidate_of(solution):
    names = ("status", "x", "row_dual", "basis", "farkas", "ray", "iterations")
    return Candidate(*(getattr(solution, name) for name in names))


def assert_same_verdicts(problem, solution):
    stored = as_sparse(problem)
    found, expected = gpulp.verify(stored, solution), gpulp.verify(problem, solution)
    assert_array_equal(found.ok, expected.ok)
    assert "A" not in vars(stored)
    return found, expected


@pytest.fixture(params=["compiled", "arrays"])
def either_judge(request, monkeypatch):
    if request.param == "arrays":
        monkeypatch.setattr(report, "can_look_at", lambda *_: False)


def test_true_forged_and_noisy_answers(either_judge):
    rng, verdicts = np.random.default_rng(0), set()
    for problem in problems(range(2)):
        for claim in all_claims(problem, rng):
            for lp in range(2):
                found, expected = assert_same_verdicts(problem[lp], claim[lp])
                verdicts.add((int(claim.status[lp]), bool(found.ok)))
                if found.ok:
                    assert_same_reports(found, expected)
    assert verdicts >= {(status, ok) for status in (0, 2, 3) for ok in (False, True)}


def test_a_batch_is_snapped_and_doubted_alike():
    rng, snapped = np.random.default_rng(1), 0
    for problem in problems(range(2)):
        each = problem.replace(A=np.broadcast_to(problem.A[0], problem.A.shape))
        shared = problem.replace(A=problem.A[0])
        answer = candidate_of(with_noise(each, gpulp.solve(each), rng, 1e-15))
        batches = [stored_batch_of(p, slice(None)) for p in (as_sparse(shared), shared)]
        found, expected = (judged(batch, answer, 1e-7) for batch in batches)
        assert_array_equal(found.ok, expected.ok)
        assert_array_equal(found.counted.x == 0, expected.counted.x == 0)
        assert_array_equal(*(is_beyond_doubt(batch, expected, 1e-7) for batch in batches))
        snapped += (found.ok & ~residuals(batches[0], answer, 1e-7).ok).sum()
    assert snapped > 10


@pytest.mark.parametrize("junk", [np.nan, np.inf, 1.5])
@pytest.mark.parametrize("name", ["x", "row_dual", "farkas", "ray"])
def test_a_spoilt_entry_of_an_empty_line(either_judge, name, junk):
    for lp in one_of_each_status():
        grown = {key: np.r_[getattr(lp, key), 0] for key in ("c", "lower", "row_lower")}
        grown |= {key: np.r_[getattr(lp, key), 1] for key in ("upper", "row_upper")}
        grown["row_lower"][-1] = -1
        problem = Problem(A=np.pad(lp.A, (0, 1)), **grown)
        solution = gpulp.solve(problem)
        spoilt = np.r_[getattr(solution, name)[:-1], junk]
        assert_same_verdicts(problem, replace(solution, **{name: spoilt}))


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 3)], ids=str)
def test_matrices_without_entries(shape):
    problem = Problem(1, np.zeros(shape), row_upper=1)
    solution = gpulp.solve(problem)
    assert assert_same_verdicts(problem, solution)[0].ok
    assert not assert_same_verdicts(problem, replace(solution, objective=np.float64(1)))[0].ok


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("integer", [[1, 1, 0], [1, 1, 1]], ids=str)
def test_integer_points(integer, dtype):
    A = np.array([[6, 4, 1], [0.333333333, 0, 0], [0, 0, 0]], dtype)
    bounds = {"row_lower": [0, 1, 0], "row_upper": [23.5, 1, 0], "upper": [9, 9, 1]}
    problem = Problem([5, 4, 1], A, **bounds, maximize=True, integer=integer)
    solution = gpulp.solve(problem)
    points = {(3, 1, 1): True, (3, 1.001, 1): False, (3, 2, 0): False, (2, 1, 1): False}
    for x, is_feasible in points.items():
        value = problem.c @ x
        claim = {"x": np.array(x), "row_activity": problem.A @ x}
        claim |= {"objective": value, "bound": value}
        assert assert_same_verdicts(problem, replace(solution, **claim))[0].ok == is_feasible


def test_vectors_on_a_gpu(cupy):
    costs = cupy.asarray([[1.0, 2.0], [2.0, 1.0]])
    problem = Problem(costs, np.array([[1.0, 1.0], [0.0, 1.0]]), row_lower=[1, 0])
    solution = gpulp.solve(problem)
    forged = replace(solution, objective=cupy.asarray([1.0, 0.5]))
    found = gpulp.verify(problem.replace(A=sparse.csr_array(problem.A.get())), forged)
    assert all(isinstance(getattr(found, field.name), cupy.ndarray) for field in fields(found))
    assert found.ok.get().tolist() == [True, False]


def planted(size, per_row, rng):
    """Rows that cancel at a point with many zeros. Any feasible point is optimal."""
    x = rng.uniform(1, 2, size) * (np.arange(size) % 4 != 1)
    rows = np.repeat(np.arange(size), per_row - 1)
    places = (rows, rng.integers(size, size=len(rows)))
    A = sparse.csr_array((rng.uniform(1, 2, len(rows)), places), shape=(size, size))
    partners = rng.choice(np.flatnonzero(x), size)
    A = A - sparse.csr_array((A @ x / x[partners], (np.arange(size), partners)), shape=A.shape)
    return Problem(0, A[: size // 2], 0, 0), x


def claiming(problem, x):
    m, n, A = problem.num_rows, problem.num_columns, problem.sparse_A
    vectors = {"x": x, "row_activity": A @ x, "reduced_cost": np.zeros(n), "ray": np.zeros(n)}
    vectors |= {"row_dual": np.zeros(m), "farkas": np.zeros(m)}
    solution = gpulp.solve(Problem([0], [[1]]))
    assert solution.status == Status.OPTIMAL
    return replace(solution, **vectors)


def test_a_large_lp_is_snapped_and_polished_in_little_memory():
    rng = np.random.default_rng(0)
    problem, x = planted(10_000, 5, rng)
    noise = rng.normal(size=len(x))
    points = (x, x + 1e-17 * abs(noise), x * (1 + 1e-10 * noise), x * (1 + 1e-6 * noise))
    tracemalloc.start()
    try:
        verdicts = [gpulp.verify(problem, claiming(problem, point)).ok for point in points]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert verdicts == [True, True, True, False]
    assert peak < 1000 * problem.sparse_A.nnz
