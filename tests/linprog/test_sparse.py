"""Sparse matrices stay sparse wherever the batch shares them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from gpulp.linprog import linprog
from gpulp.linprog.arguments import stated_problem

A_UB, A_EQ = np.array([[1.0, 0, 2], [0, 3, 1]]), np.array([[1.0, 1, 0]])
VECTORS = {"c": [-1, -2, -3], "b_ub": [4, 6], "b_eq": [1]}


def problem_of(**arguments):
    absent = dict.fromkeys(["A_ub", "b_ub", "A_eq", "b_eq", "bounds", "integrality"])
    return stated_problem(**absent | arguments)[0]


@pytest.mark.parametrize(
    ("ub_kind", "eq_kind"),
    [
        (sparse.csr_array, sparse.csc_matrix),
        (sparse.coo_array, np.ndarray.tolist),
        (np.float16, sparse.lil_array),
    ],
)
@pytest.mark.parametrize("c", [[-1, -2, -3], [[-1, -2, -3]], [[-1, -2, -3], [-3, -1, -1]]])
def test_one_sparse_matrix_makes_the_problem_sparse(ub_kind, eq_kind, c):
    arguments = VECTORS | {"c": c, "A_ub": ub_kind(A_UB), "A_eq": eq_kind(A_EQ)}
    assert_array_equal(problem_of(**arguments).sparse_A.toarray(), np.vstack([A_UB, A_EQ]))
    found, wanted = linprog(**arguments), linprog(**arguments | {"A_ub": A_UB, "A_eq": A_EQ})
    assert found.x.shape == wanted.x.shape and np.all(found.success)
    assert_allclose(found.x, wanted.x, atol=1e-9)
    assert_allclose(found.ineqlin.marginals, wanted.ineqlin.marginals, atol=1e-9)


@pytest.mark.parametrize("kind", ["ub", "eq"])
def test_a_matrix_too_large_to_be_dense(kind):
    size = 10**6
    arguments = {f"A_{kind}": sparse.eye_array(size), f"b_{kind}": np.ones(size)}
    problem = problem_of(c=np.ones(size), **arguments)
    assert problem.sparse_A.nnz == size and "A" not in vars(problem)


@pytest.mark.parametrize(
    ("A_eq", "is_sparse"),
    [
        (A_EQ[None], True),
        (np.broadcast_to(A_EQ, (2, 1, 3)), True),
        (np.stack([A_EQ, 2 * A_EQ]), False),
    ],
)
def test_beside_a_matrix_with_batch_axes(A_eq, is_sparse):
    arguments = VECTORS | {"A_ub": sparse.csr_array(A_UB), "A_eq": A_eq}
    assert (problem_of(**arguments).sparse_A is not None) == is_sparse
    found = linprog(**arguments)
    assert found.fun.shape == (len(A_eq),)
    assert_allclose(found.fun, linprog(**arguments | {"A_ub": A_UB}).fun)


@pytest.mark.parametrize(("dtype", "rounded"), [(np.float32, {"A"}), (np.int32, set())])
def test_float32_is_remembered(dtype, rounded):
    problem = problem_of(**VECTORS, A_ub=sparse.csr_array(A_UB.astype(dtype)), A_eq=A_EQ)
    assert problem._rounded == rounded


@pytest.mark.parametrize(
    ("A_eq", "error", "message"),
    [
        ([[1, 0, np.inf]], ValueError, r"A_eq\[0, 2\] is inf"),
        ([[1, 0, 1j]], TypeError, "A_eq must hold real numbers"),
        ([[1, 0]], ValueError, "A_eq must have 3 columns"),
    ],
)
def test_a_bad_sparse_matrix_is_named(A_eq, error, message):
    with pytest.raises(error, match=message):
        linprog(**VECTORS, A_ub=sparse.csr_array(A_UB), A_eq=sparse.csr_array(np.array(A_eq)))
