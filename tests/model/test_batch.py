import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Problem
from gpulp.model.batch import batch_of, chunks, flat_rows, varies


@pytest.mark.parametrize("own", [(2, 3, 4), (3, 4), (4,), (2, 1, 4), (3, 1), (2, 1, 1)], ids=str)
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("which", [slice(5, 19), np.array([23, 0, 7, 7])], ids=["run", "picks"])
def test_flat_rows_are_those_of_the_broadcast_array(own, order, which):
    array = np.asarray(np.random.default_rng(0).random((*own, 5)), order=order)
    expected = np.broadcast_to(array, (2, 3, 4, 5)).reshape(24, 5)[which]
    assert_array_equal(flat_rows(array, (2, 3, 4), 1, which), expected, strict=True)


def test_a_batch_is_a_float64_minimisation_with_true_infinities():
    A = np.broadcast_to(np.ones((1, 2)), (3, 1, 2))
    c = np.array([[1, 2], [3, 4], [5, 6]], np.uint8)
    problem = Problem(c, A, -1e20, 9e19, upper=1e30, maximize=True)
    batch = batch_of(problem, slice(1, 9))
    assert batch.count == 2
    assert_array_equal(batch.c, [[-3.0, -4.0], [-5.0, -6.0]], strict=True)
    assert_array_equal([batch.row_lower, batch.row_upper], [[[-np.inf]], [[9e19]]])
    assert_array_equal(batch.upper, np.inf)
    assert (varies(problem, "c"), varies(problem, "A")) == (True, False)
    assert batch.A.shape == (1, 1, 2)
    assert np.shares_memory(batch.take(np.array([1, 0, 1])).A, A)


@pytest.mark.parametrize("matrices", [1, 4])
def test_products(matrices):
    rng = np.random.default_rng(0)
    A, x, y = rng.random((matrices, 2, 3)), rng.random((4, 3)), rng.random((4, 2))
    batch = batch_of(Problem(x, A), slice(None))
    assert_allclose(batch.times(x), (A * x[:, None, :]).sum(axis=2))
    assert_allclose(batch.transposed_times(y), (A * y[:, :, None]).sum(axis=1))


def test_crossed_bounds():
    lower, upper = np.array([[1, 1], [2, 1], [1e20, np.inf], [-np.inf, -1e20]]).T[..., None]
    for problem in (Problem(0, [[1]], lower, upper), Problem(0, [[1]], lower=lower, upper=upper)):
        assert batch_of(problem, slice(None)).crossed().tolist() == [False, True, True, True]


def test_chunks_fit_the_budget_or_hold_one_lp():
    assert list(chunks(5, 10, 25)) == [slice(0, 2), slice(2, 4), slice(4, 5)]
    assert list(chunks(2, 100, 25)) == [slice(0, 1), slice(1, 2)]
    assert list(chunks(0, 0, 25)) == []
