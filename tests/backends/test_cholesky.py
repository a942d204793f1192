import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp.backends import cholesky
from gpulp.backends.threads import Workers, serial_blas


def planted(count, order, length, shared=False):
    rng = np.random.default_rng(order)
    B = rng.standard_normal((1 if shared else count, order, length))
    weights, x = rng.uniform(0.5, 2, (count, length)), rng.standard_normal((count, order))
    gram = B * weights[:, None] @ B.transpose(0, 2, 1)
    return B, weights, gram, x, np.einsum("bij,bj->bi", gram, x)


def solved(B, weights, right_sides, threads=1):
    with serial_blas(), Workers(threads) as workers:
        factors, sound = cholesky.factorise(cholesky.weighted_gram(B, weights, workers), workers)
        assert sound.all()
        return cholesky.solve_factorised(factors, right_sides)


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(cholesky, "_TILE", 32)
    monkeypatch.setattr(cholesky, "_PANEL_BYTES", 4096)
    monkeypatch.setattr(cholesky, "_GPU_SYRK_ORDER", 32)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("order", [0, 1, 5, 30, 50, 131])
@pytest.mark.parametrize("layout", ["C", "transposed"])
def test_planted_solution_with_the_same_bits_for_any_workers(small_tiles, order, shared, layout):
    B, weights, _, x, right_sides = planted(3, order, 3 * order + 1, shared)
    if layout == "transposed":
        B = np.ascontiguousarray(B.transpose(0, 2, 1)).transpose(0, 2, 1)
    found = solved(B, weights, right_sides)
    assert_allclose(found, x, atol=1e-10)
    assert_array_equal(solved(B, weights, right_sides, threads=3), found)


@pytest.mark.parametrize(("count", "order"), [(1, 1), (1, 5), (3, 5), (1, 40), (2, 40)])
def test_planted_solution_on_cuda(cupy, small_tiles, count, order):
    B, weights, _, x, right_sides = planted(count, order, 3 * order)
    assert_allclose(solved(*map(cupy.asarray, (B, weights, right_sides))).get(), x, atol=1e-10)


def with_failures(order):
    _, _, gram, x, right_sides = planted(4, order, 3 * order)
    gram[1, -1, -1] = -1.0
    gram[2, -1, 0] = gram[2, 0, -1] = np.nan
    return gram, x, right_sides


@pytest.mark.parametrize("order", [6, 100])
def test_a_failure_touches_no_other_matrix(small_tiles, order):
    gram, x, right_sides = with_failures(order)
    factors, sound = cholesky.factorise(gram, Workers(1))
    assert sound.tolist() == [True, False, False, True]
    assert_allclose(cholesky.solve_factorised(factors, right_sides)[::3], x[::3], atol=1e-10)


def test_a_silent_failure_on_cuda_is_noticed(cupy):
    _, sound = cholesky.factorise(cupy.asarray(with_failures(6)[0]), Workers(1))
    assert sound.get().tolist() == [True, False, False, True]
