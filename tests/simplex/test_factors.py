import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp.simplex.basis import factorise, repaired
from gpulp.simplex.matrix import Matrix, SparseMatrix

KINDS = {
    "inverse": (Matrix, 3, False),
    "dense": (Matrix, 1, True),
    "sparse": (SparseMatrix, 1, True),
}


def whole(A):
    return np.concatenate([A, -np.tile(np.eye(A.shape[1]), (len(A), 1, 1))], axis=2)


def factorised(kind, A, is_basic):
    form, _, by_lu = KINDS[kind]
    return factorise(form(A.transpose(0, 2, 1).copy()), is_basic, 8, by_lu=by_lu)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("m", "n", "basic_columns"), [(5, 9, 3), (9, 5, 3), (6, 6, 6), (4, 7, 0)])
def test_solves_match_the_basis_matrix_through_pivots(kind, m, n, basic_columns):
    rng, count = np.random.default_rng(m), KINDS[kind][1]
    A, each = rng.standard_normal((count, m, n)), np.arange(count)
    marks = np.arange(n) < basic_columns, np.arange(m) >= basic_columns
    is_basic = np.hstack([rng.permuted(np.tile(part, (count, 1)), axis=1) for part in marks])
    basis, M = factorised(kind, A, is_basic), whole(A)
    assert not basis.singular().any()
    for _ in range(8):
        B, vector = np.take_along_axis(M, basis.variables[:, None], 2), rng.random((count, m))
        inverse = np.linalg.inv(B)
        assert_allclose(basis.solve(vector), np.einsum("bij,bj->bi", inverse, vector), atol=1e-9)
        assert_allclose(
            basis.solve_transposed(vector), np.einsum("bji,bj->bi", inverse, vector), atol=1e-9
        )
        entering = rng.integers(n + m, size=count)
        column = basis.solve(basis.matrix.columns(entering[:, None])[:, 0])
        row = abs(column).argmax(axis=1)
        assert_allclose(basis.factors.row(row), inverse[each, row], atol=1e-9)
        basis.factors.update(each * m + row, column, 1 / column[each, row])
        basis.variables[each, row] = entering


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("third", [[0, 0, 0], [1, 2, 3], [0.1 + 0.4, 0.2 + 0.5, 0.3 + 0.7]])
def test_a_singular_basis_is_noticed_and_repaired(kind, third):
    A = np.array([[[1, 2, 3], [4, 5, 7], third]], dtype=float).transpose(0, 2, 1)
    is_basic = np.array([[True] * 3 + [False] * 3])
    with np.errstate(all="ignore"):
        basis = factorised(kind, A, is_basic)
        assert basis.singular().all()
    mended = repaired(basis.matrix, is_basic, 1e-10)
    assert mended[0, :3].sum() == 2
    assert not factorised(kind, A, mended).singular().any()


def test_a_singular_basis_spoils_no_other():
    A = np.array([np.eye(2), np.ones((2, 2)), [[1, 2], [3, 4]]])
    basis = factorised("inverse", A, np.tile([True, True, False, False], (3, 1)))
    assert_array_equal(basis.singular(), [False, True, False])
