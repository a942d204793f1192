"""Analyses of sparse problems agree with those of dense ones, and make no dense copy."""

import tracemalloc
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gpulp
from gpulp import Problem, Status
from gpulp.analysis import conflicts, family
from gpulp.analysis.basis.sparse_system import SparseSystem
from gpulp.analysis.gradients import bound_gradients
from gpulp.model import BasisCode
from gpulp.model.status import is_optimal
from tests.support.data import data_path
from tests.support.families import rescaled, sample
from tests.support.storage import as_sparse, forbid_dense_copies, treat_none_as_tiny

ARRAYS = ("c", "A", "row_lower", "row_upper", "lower", "upper")
FAMILIES = ["gaussian", "degenerate", "sparse", "rank-deficient", "small-integer"]


@pytest.fixture
def not_tiny(monkeypatch):
    treat_none_as_tiny(monkeypatch)


def assert_same_ranges(found, expected, solution, rows=1.0, columns=1.0):
    """``found`` is for the same LP with its rows and columns multiplied by the given units."""
    rows, columns = np.reshape(rows, (-1, 1)), np.reshape(columns, (-1, 1))
    assert_allclose(found.cost / columns, expected.cost, rtol=1e-7, atol=1e-9)
    # A value midway between its bounds may find either the nearer.
    active = solution.basis != BasisCode.BASIC
    mine = np.concatenate([found.bound * columns, found.rhs / rows], axis=-2)
    theirs = np.concatenate([expected.bound, expected.rhs], axis=-2)
    assert_allclose(mine[active], theirs[active], rtol=1e-7, atol=1e-9)
    assert_array_equal(found.unique, expected.unique)
    assert_array_equal(found.degenerate, expected.degenerate)


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("shape", [(9, 17), (20, 20)])
def test_ranges_are_the_dense_ones_in_any_units(not_tiny, kind, shape):
    problem, rng = sample(kind, 12, *shape).problem, np.random.default_rng(0)
    solution = gpulp.solve(problem)
    assert is_optimal(solution.status).any()
    for i, lp in enumerate(problem):
        rows, columns = (10.0 ** rng.uniform(-7, 7, length) for length in shape)
        scaled = Problem(**rescaled({name: getattr(lp, name) for name in ARRAYS}, rows, columns))
        found = gpulp.ranging(as_sparse(scaled), solution[i])
        assert_same_ranges(found, gpulp.ranging(lp, solution[i]), solution[i], rows, columns)


@pytest.mark.parametrize("is_tiny", [False, True])
@pytest.mark.parametrize("varying", ["costs", "bounds"])
def test_batches(monkeypatch, varying, is_tiny):
    if not is_tiny:
        treat_none_as_tiny(monkeypatch)
    dense = sample("mixed-bounds", 20, 6, 9, varying).problem
    problem, solution = as_sparse(dense), gpulp.solve(dense)
    optimal = is_optimal(solution.status)
    assert optimal.any() and problem.sparse_A is not None
    found, expected = gpulp.ranging(problem, solution, threads=2), gpulp.ranging(dense, solution)
    alone = gpulp.ranging(problem, solution, threads=1)
    for field in fields(found):
        assert_allclose(getattr(found, field.name), getattr(expected, field.name), 1e-9, 1e-12)
        assert_array_equal(getattr(found, field.name), getattr(alone, field.name))
    weights = np.random.default_rng(0).normal(size=(3, 1, 9))
    assert_allclose(
        bound_gradients(problem.sparse_A, solution.basis, optimal, weights),
        bound_gradients(dense.A, solution.basis, optimal, weights),
        atol=1e-10,
    )
    assert "A" not in vars(problem)


@pytest.mark.parametrize("name", ["scfxm2", "degen2", "e226", "scrs8"])
def test_netlib_ranges(monkeypatch, name):
    monkeypatch.setattr("gpulp.analysis.matrices._TINY_ENTRIES", -1)
    dense = gpulp.read(data_path(f"netlib/{name}.mps.gz"))._as_dense()
    solution = gpulp.solve(dense)
    found = gpulp.ranging(as_sparse(dense), solution)
    assert_same_ranges(found, gpulp.ranging(dense, solution), solution)


def test_stored_zeros_make_no_basis(not_tiny):
    problem = Problem([1, 1], np.eye(2), 1)
    zeros = sparse.csr_array(([0.0, 0.0], [0, 1], [0, 1, 2]))
    found = gpulp.ranging(problem.replace(A=zeros), gpulp.solve(problem))
    assert np.isnan(found.cost).all() and not found.unique


@pytest.mark.parametrize("transposed", [False, True])
def test_true_zeros_come_out_as_zeros_and_nothing_else_does(transposed):
    rng = np.random.default_rng(0)
    for _ in range(10):
        W = rng.integers(-9, 10, (60, 60)) * (rng.random((60, 60)) < 0.06) + 10.5 * np.eye(60)
        X = rng.integers(-9, 10, (60, 30)) * (rng.random((60, 30)) < 0.1)
        system = SparseSystem.of(sparse.csr_array(W.T if transposed else W))
        found, _ = (system.transposed() if transposed else system).solved(W @ X)
        assert_allclose(found, X, rtol=1e-9, atol=0)


def staircase(k):
    """Minimise the sum of ``x``, where ``x[i] - x[i - 1] >= 1``. The basis's inverse is full."""
    A = sparse.eye_array(k) - sparse.eye_array(k, k=-1)
    codes = np.repeat(np.int8([BasisCode.BASIC, BasisCode.AT_LOWER]), k)
    solution = replace(gpulp.solve(Problem([1], [[1]], 1)), basis=codes)
    return Problem(1, A, 1), solution


def test_neither_the_matrix_nor_the_inverse_is_ever_held():
    k = 2000
    problem, solution = staircase(k)
    gpulp.ranging(*staircase(600))  # Imports are not to be counted.
    tracemalloc.start()
    found = gpulp.ranging(problem, solution)
    gradients = bound_gradients(problem.sparse_A, solution.basis, np.array(True), np.ones(k))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * k * k / 3
    assert_allclose(found.rhs[:, 0], -np.arange(k), atol=1e-9)
    assert_allclose(found.cost[:, 0], 1 + np.arange(k) - k, atol=1e-9)
    assert_allclose(gradients[k:], k - np.arange(k))


@pytest.fixture
def solved_lps(monkeypatch, not_tiny):
    """The LPs that the analyses solve. Outside those solves, nothing may be made dense."""
    problems = []

    def solve(problem, **options):
        problems.append(problem)
        return gpulp.solve(problem.replace(A=problem.sparse_A.toarray()), **options)

    forbid_dense_copies(monkeypatch)
    monkeypatch.setattr(conflicts, "solve", solve)
    monkeypatch.setattr(family, "solve", solve)
    return problems


def test_a_conflict_is_found_and_printed_without_a_dense_copy(solved_lps):
    A = sparse.csr_array([[1, 2], [1, 1]])
    found = gpulp.iis(Problem(1, A, [10, -np.inf], [np.inf, 50], upper=[[4, 2.5], [9, 9]]))
    assert found.status.tolist() == [Status.INFEASIBLE, Status.OPTIMAL]
    assert found[0].constraints() == ["r0: x0 + 2 x1 >= 10", "x0 <= 4", "x1 <= 2.5"]
    assert len(solved_lps) == 1  # The basis proved every member necessary.


def test_curves_that_start_without_an_optimum_need_no_dense_copy(solved_lps):
    A = sparse.csr_array([[1, 1]])
    infeasible = gpulp.parametric(Problem([1, 2], A, 4, upper=1), upper=[1, 0])
    assert_allclose(infeasible.breakpoints, [2, 3])
    unbounded = gpulp.parametric(Problem([-1, 2], A, 4), c=[1, 0])
    assert_allclose(unbounded.breakpoints, [1, 3])
    assert {lp._shape for lp in solved_lps} == {(1, 2), (3, 3), (2, 2)}


def test_nothing_is_made_dense_in_the_solves_either(monkeypatch):
    pytest.importorskip("_gpulp_kernels")
    k = 600
    problem, first = staircase(k)[0], np.eye(1, k)[0]
    forbid_dense_copies(monkeypatch)
    assert gpulp.ranging(problem, gpulp.solve(problem)).unique
    curve = gpulp.parametric(problem, row_lower=first, interval=(-1.5, 0))
    assert_allclose(curve.breakpoints, [-1.5, -1, 0])
    found = gpulp.iis(problem.replace(upper=np.where(first[::-1], k - 1.5, np.inf)))
    assert found.irreducible and found.row_lower[1:].all() and found.upper[-1]


@pytest.mark.parametrize("is_tiny", [False, True])
def test_results_live_with_the_vectors(cupy, monkeypatch, is_tiny):
    if not is_tiny:
        treat_none_as_tiny(monkeypatch)
    problem = Problem([1, 2], sparse.csr_array([[1, 1]]), [[1], [9]], upper=2)
    on_device, solution = problem.replace(c=cupy.asarray(problem.c)), gpulp.solve(problem)
    assert_allclose(gpulp.ranging(on_device, solution).cost.get()[0], [[0, 2], [1, np.inf]])
    assert gpulp.iis(on_device).upper.get().tolist() == [[False, False], [True, True]]
    assert gpulp.parametric(on_device[0], c=[1, 0]).breakpoints.tolist() == [-1, 1]
    arrays = map(cupy.asarray, (solution.basis, is_optimal(solution.status), problem.c))
    assert bound_gradients(problem.sparse_A, *arrays).get().tolist() == [[0, 1, 1], [0, 0, 0]]
