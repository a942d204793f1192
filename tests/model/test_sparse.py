"""A sparse matrix stays sparse in a Problem, and gives a dense one only when asked."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import gpulp

ENTRIES = np.array([[1.0, 0.0, 2.0], [0.0, 0.0, -3.0]])
KINDS = [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array, sparse.dok_array]


def has_dense_copy(problem):
    return "A" in vars(problem)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8])
def test_any_kind_is_stored_as_rows_of_float64(kind, dtype):
    problem = gpulp.Problem(1.0, kind(ENTRIES.astype(dtype)))
    assert type(problem.sparse_A) is sparse.csr_array
    assert problem.sparse_A.dtype == np.float64
    assert (problem.num_rows, problem.num_columns, problem.batch_shape) == (2, 3, ())
    assert ("A" in problem._rounded) == (dtype is np.float32)
    assert not has_dense_copy(problem)
    assert type(problem.A) is np.ndarray
    np.testing.assert_array_equal(problem.A, ENTRIES)


def test_a_dense_problem_has_no_sparse_matrix():
    assert gpulp.Problem(1.0, ENTRIES).sparse_A is None
    assert gpulp.Problem(1.0, sparse.csr_array(ENTRIES)).replace(A=ENTRIES).sparse_A is None


def test_derived_problems_stay_sparse_and_remember_float32():
    problem = gpulp.Problem(np.ones((4, 3)), sparse.csr_array(ENTRIES, dtype=np.float32))
    for derived in (
        problem[1],
        problem[[0, 2]],
        problem.replace(lower=-np.ones((5, 1, 3))),
        problem.replace(maximize=True),
        problem.relaxed(),
        pickle.loads(pickle.dumps(problem)),
    ):
        np.testing.assert_array_equal(derived.sparse_A.toarray(), ENTRIES)
        assert "A" in derived._rounded
        assert not has_dense_copy(derived)
    assert not has_dense_copy(problem)


def test_repeated_entries_add_up_and_the_callers_matrix_is_left_alone():
    given = sparse.csr_array(([1.0, 2.0, 4.0], [1, 0, 1], [0, 3]), shape=(1, 2))
    problem = gpulp.Problem(1.0, given)
    assert given.data.tolist() == [1.0, 2.0, 4.0]
    given.data[:] = 0
    assert problem.A.tolist() == [[2.0, 5.0]]


def test_a_matrix_too_large_to_be_dense_is_refused_only_as_a_dense_one():
    problem = gpulp.Problem(1.0, sparse.coo_array((10**6, 10**6)))
    with pytest.raises(MemoryError, match=r"A, of shape \(1000000, 1000000\), as a dense array"):
        problem.A  # noqa: B018


def test_writing_to_the_dense_copy_changes_the_problem():
    problem = gpulp.Problem([-1.0], sparse.csr_array([[2.0], [0.0]]), row_upper=[8.0, 6.0])
    problem.A[0, 0] = 4.0
    assert gpulp.solve(problem).objective == -2
    problem.A[1, 0] = 6.0
    assert problem.sparse_A.toarray().tolist() == [[4.0], [6.0]]
    assert gpulp.solve(problem).objective == -1
    with pytest.raises(ValueError, match="read-only"):
        problem.sparse_A.data[0] = 1.0


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (sparse.csc_array([[0, 1], [0, np.nan]]), ValueError, r"A\[1, 1\] is nan"),
        (sparse.coo_array([[0, -np.inf]]), ValueError, r"A\[0, 1\] is -inf"),
        (sparse.csr_array([[1j, 0]]), TypeError, "A must hold real numbers, not complex"),
        (sparse.csr_array(([1.0], [7], [0, 1]), (1, 2)), ValueError, "A is not a valid sparse"),
        (sparse.csc_array(([1.0], [7], [0, 1]), (2, 1)), ValueError, "A is not a valid sparse"),
    ],
)
def test_bad_entries_are_named(matrix, error, message):
    with pytest.raises(error, match=message):
        gpulp.Problem(1.0, matrix)
