import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal

from gpulp import Problem

GOOD = {"c": [1, 2], "A": [[1, 2], [3, 4], [5, 6]]}


def test_defaults_and_scalars_become_vectors():
    problem = Problem(1, GOOD["A"], row_upper=4)
    assert (problem.num_rows, problem.num_columns, problem.batch_shape) == (3, 2, ())
    assert_array_equal(problem.c, [1.0, 1.0], strict=True)
    assert_array_equal([problem.row_lower, problem.row_upper], [[-np.inf] * 3, [4] * 3])
    assert_array_equal([problem.lower, problem.upper], [[0, 0], [np.inf] * 2])
    assert (problem.maximize, problem.offset, problem.integer) == (False, 0, None)


def test_batched_arrays_are_not_copied():
    c, A = np.ones((4, 1, 2), np.float32), np.ones((5, 3, 2))
    problem = Problem(c, A, offset=np.zeros((6, 1, 1)))
    assert problem.batch_shape == (6, 4, 5)
    assert problem.c is c
    assert problem.A is A


def test_exact_and_huge_numbers():
    problem = Problem([Fraction(1, 4), Decimal("0.5")], [[1e200, -1e200]], upper=[1, 10**30])
    assert_array_equal([problem.c, problem.upper], [[0.25, 0.5], [1, 1e30]])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"c": [1, np.nan]}, ValueError, r"c\[1\] is nan"),
        ({"c": [[1, 2], [-np.inf, np.nan]]}, ValueError, r"c\[1, 0\] is -inf"),
        ({"c": np.array([1, np.inf], np.float32)}, ValueError, r"c\[1\] is inf"),
        ({"c": np.inf}, ValueError, "c is inf"),
        ({"c": [1, 2, 3]}, ValueError, r"c must end in \(2,\)"),
        ({"c": [1j, 2]}, TypeError, "c .* complex"),
        ({"c": ["1", "2"]}, TypeError, "c .* text"),
        ({"c": np.zeros(2, "datetime64[s]")}, TypeError, "c .* datetime"),
        ({"c": np.ma.array([1, 2], mask=[0, 1])}, ValueError, r"c\[1\] is masked"),
        ({"A": [1, 2]}, ValueError, "A must end in"),
        ({"A": [[1, 2], [3]]}, ValueError, "A is not a rectangular"),
        ({"A": [[1, 2], [3, np.inf]]}, ValueError, r"A\[1, 1\] is inf"),
        ({"A": scipy.sparse.csr_array([[0, np.nan]])}, ValueError, r"A\[0, 1\] is nan"),
        ({"row_lower": [0, -np.inf, np.nan]}, ValueError, r"row_lower\[2\] is nan"),
        ({"row_upper": [1, 2]}, ValueError, r"row_upper must end in \(3,\)"),
        ({"lower": np.nan}, ValueError, "lower is nan"),
        ({"upper": [1, None]}, TypeError, r"upper\[1\] .* inf"),
        ({"offset": [0, np.inf]}, ValueError, r"offset\[1\] is inf"),
        ({"c": np.ones((4, 2)), "upper": np.ones((5, 2))}, ValueError, r"upper has batch axes"),
        ({"maximize": "no"}, TypeError, "maximize"),
        ({"integer": [1]}, ValueError, "integer must be a mask"),
        ({"integer": [0, 2]}, ValueError, r"integer\[1\]"),
        ({"row_names": ["a"]}, ValueError, "row_names must hold 3"),
        ({"column_names": "xy"}, TypeError, "column_names"),
    ],
)
def test_malformed_input_is_named_and_located(change, error, message):
    with pytest.raises(error, match=message):
        Problem(**GOOD | change)
    with pytest.raises(error, match=message):
        Problem(**GOOD).replace(**change)


@pytest.mark.parametrize("shape", [(1100, 64, 64), (1, 2100, 2100)])
def test_the_first_bad_entry_of_a_large_array(shape):
    A = np.zeros(shape, np.float32)
    A[-1, -2, 7] = A[-1, -1, 0] = np.nan
    with pytest.raises(ValueError, match=rf"A\[{shape[0] - 1}, {shape[1] - 2}, 7\]"):
        Problem(0, A)


@pytest.mark.parametrize(
    "index", [1, -1, (2, 3), np.s_[:, 1], np.s_[..., ::2], [2, 0], np.eye(3, 4, dtype=bool), None]
)
def test_indexing_is_that_of_numpy(index):
    first, second = np.arange(3.0)[:, None], np.arange(4.0)
    problem = Problem(first[..., None], [[1]], upper=second[:, None], offset=10 * first + second)
    part, expected = problem[index], (10 * first + second)[index]
    assert part.batch_shape == expected.shape
    assert_array_equal(part.offset, expected)
    assert_array_equal(10 * part.c[..., 0] + part.upper[..., 0], expected)
    assert part.A is problem.A


@pytest.mark.parametrize("leading", [1, 50])
def test_indexing_does_not_copy_a_shared_matrix_that_has_batch_axes(leading):
    A = np.ones((3, 2))
    part = Problem(np.ones((50, 2)), np.broadcast_to(A, (leading, 3, 2)))[np.arange(40)]
    assert part.batch_shape == (40,)
    assert np.shares_memory(part.A, A)


def test_iteration_runs_over_the_first_axis():
    problem = Problem(**GOOD, offset=[5, 6, 7])
    assert [lp.offset for lp in problem] == [5, 6, 7]
    with pytest.raises(IndexError):
        problem[3]
    with pytest.raises(IndexError, match="single LP"):
        problem[0][0]
    with pytest.raises(TypeError, match="single LP"):
        iter(problem[0])


def test_replace_leaves_the_original():
    problem = Problem(**GOOD, maximize=True)
    changed = problem.replace(c=np.zeros((4, 2)), row_upper=1)
    assert (changed.batch_shape, changed.maximize) == ((4,), True)
    assert changed.A is problem.A
    assert changed.replace(c=0).batch_shape == problem.batch_shape == ()
    assert_array_equal(problem.row_upper, np.inf)
    with pytest.raises(TypeError, match="b_ub"):
        problem.replace(b_ub=1)


def test_relaxed_drops_only_the_integer_mask():
    problem = Problem(**GOOD, integer=[1, 0], column_names=["x", "y"])
    assert_array_equal(problem.integer, [True, False], strict=True)
    assert (problem.relaxed().integer, problem.relaxed().column_names) == (None, ("x", "y"))
    assert Problem(**GOOD, integer=[False, False]).integer is None


def test_pickle_and_repr():
    problem = Problem(**GOOD, offset=[1, 2], maximize=True, integer=True, row_names=list("abc"))
    copy = pickle.loads(pickle.dumps(problem))
    assert repr(copy) == "<Problem: maximise, 3 rows, 2 columns (2 integer), batch shape (2,)>"
    assert copy.row_names == ("a", "b", "c")
    assert_array_equal(copy.A, problem.A)


def test_a_broadcast_array_is_not_copied_per_lp_to_a_gpu(cupy):
    A = np.broadcast_to(np.ones((2, 3)), (1000, 2, 3))
    problem = Problem(cupy.ones(3), A)
    assert problem.batch_shape == (1000,)
    assert problem.A.strides[0] == 0
    with pytest.raises(IndexError):
        problem[[1000]]
