import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.stats import norm

import gpulp
from benchmarks.workloads import general
from tests.support.layers import CHOICE, FAILING, broadcast_arrays, with_gaps
from tests.support.storage import forbid_dense_copies, treat_none_as_tiny

jax = pytest.importorskip("jax")

from gpulp.interop.jax import perturbed, solve, spo_plus  # noqa: E402

EVERY_INPUT = tuple(range(6))


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def score(optimum):
    return (optimum.objective**2).sum() + (
        optimum.x**2 * np.arange(1, optimum.x.shape[-1] + 1)
    ).sum()


def finite_differences(arrays, maximize, step=1e-6):
    def at(position, index, change):
        moved = [array.copy() for array in arrays]
        moved[position][index] += change
        return score(gpulp.solve(gpulp.Problem(*moved, maximize=maximize)))

    return [
        np.reshape([at(p, i, step) - at(p, i, -step) for i in np.ndindex(a.shape)], a.shape)
        / (2 * step)
        for p, a in enumerate(arrays)
    ]


@pytest.mark.parametrize(
    ("arrays", "maximize"),
    [
        (with_gaps(general(2, 5, 5), False), False),
        (with_gaps(general(2, 3, 7), True), True),
        (broadcast_arrays(), False),
    ],
)
def test_gradients_match_finite_differences(arrays, maximize):
    gradient = jax.jit(jax.grad(lambda *a: score(solve(*a, maximize=maximize)), EVERY_INPUT))
    for found, expected in zip(
        gradient(*arrays), finite_differences(arrays, maximize), strict=True
    ):
        assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("is_tiny", [False, True])
def test_a_scipy_matrix_is_a_constant(monkeypatch, is_tiny):
    c, A, *bounds = broadcast_arrays()
    matrix = sparse.csc_array(A[0, 0])
    expected = finite_differences([c, A[0, 0], *bounds], False)
    del expected[1]

    def solve_a_copy(problem, **options):
        return gpulp.solve(problem.replace(A=problem.sparse_A.toarray()), **options)

    if not is_tiny:
        treat_none_as_tiny(monkeypatch)
        forbid_dense_copies(monkeypatch)
        monkeypatch.setattr("gpulp.interop.learning.layer.solve", solve_a_copy)
    gradient = jax.grad(lambda c, *bounds: score(solve(c, matrix, *bounds)), tuple(range(5)))
    for function in (gradient, jax.jit(gradient)):
        for found, wanted in zip(function(c, *bounds), expected, strict=True):
            assert_allclose(found, wanted, rtol=1e-5, atol=1e-6)


def test_a_scipy_matrix_under_vmap_and_in_the_surrogates():
    def total(A, c, b):
        smooth = perturbed(c, A, b, b, key=jax.random.key(0), samples=4)
        return score(smooth) + spo_plus(c, [1.0, 2.0], A, b, b)

    def gradients(A):
        each = jax.vmap(jax.grad(lambda c, b: total(A, c, b), (0, 1)))
        return jax.jit(each)(np.array([[3.0, 1.0], [1.0, 2.0]]), np.array([1.0, 2.0]))

    A = np.array(CHOICE[0])
    for found, expected in zip(gradients(sparse.csr_matrix(A)), gradients(A), strict=True):
        assert expected.any()
        assert_allclose(found, expected, atol=1e-12)


def test_sparse_matrices_that_are_refused():
    from jax.experimental.sparse import BCOO

    with pytest.raises(TypeError, match="A is one of JAX's sparse arrays"):
        solve([1, 2], BCOO.fromdense(np.ones((1, 2))), 1)
    with pytest.raises(TypeError, match="A must hold real numbers"):
        solve([1, 2], sparse.csr_array([[1j, 1]]), 1)
    with pytest.raises(ValueError, match=r"A\[0, 1\] is nan"):
        jax.jit(lambda c: solve(c, sparse.csr_array([[1, np.nan]]), 1))(np.ones(2))


def test_vmap_keeps_each_examples_gradient_of_a_shared_matrix():
    c, A, *bounds = broadcast_arrays()
    gradient = jax.grad(lambda c, A: score(solve(c, A, *bounds)), 1)
    each = jax.jit(jax.vmap(gradient, (0, None)))(c, A)
    for i in range(len(c)):
        assert_allclose(each[i], finite_differences([c[i], A, *bounds], False)[1], 1e-5, 1e-6)


def test_nested_vmaps_inside_grad_equal_broadcasting():
    c, A, row_lower, row_upper, lower, upper = broadcast_arrays()

    def mapped(A):
        def one(c, A, row_upper):
            return solve(c, A, row_lower, row_upper, lower, upper)

        inner = jax.vmap(one, (0, None, 0))
        return score(jax.vmap(inner, (None, 0, None))(c, A[:, 0], row_upper[0]))

    expected = finite_differences(broadcast_arrays(), False)[1]
    assert_allclose(jax.jit(jax.grad(mapped))(A), expected, 1e-5, 1e-6)


def test_the_jacobian_of_x_is_the_inverse_of_the_basis():
    A = np.array([[1.0, 1.0], [10.0, 50.0]])
    jacobian = jax.jacrev(lambda b: solve([40, 70], A, row_upper=b, maximize=True).x)
    assert_allclose(jacobian(np.array([100.0, 4000.0])), np.linalg.inv(A))


def test_a_failed_lp_adds_nothing_even_to_a_loss_of_nan():
    assert solve(*FAILING).status.tolist() == [0, 2, 3]
    found = jax.jit(jax.grad(lambda *a: score(solve(*a)), EVERY_INPUT))(*FAILING)
    alone = [FAILING[0][0], *FAILING[1:5], FAILING[5][0]]
    assert all(np.isfinite(gradient).all() for gradient in found)
    assert_allclose(found[1], finite_differences(alone, False)[1], 1e-5)
    assert not found[0][1:].any()


@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
def test_without_double_precision(dtype):
    jax.config.update("jax_enable_x64", False)
    c, A = jax.numpy.array([1, 2], dtype), jax.numpy.array([[2, 1]], dtype)
    value, gradient = jax.jit(jax.value_and_grad(lambda c: solve(c, A, 3, 1e300).objective))(c)
    assert value.dtype == gradient.dtype == dtype
    assert (value, gradient.tolist()) == (1.5, [1.5, 0])


def test_an_empty_batch():
    gradient = jax.jit(jax.grad(lambda A: solve(np.ones((0, 2)), A, 1).x.sum()))
    assert gradient(np.ones((1, 2))).tolist() == [[0, 0]]


def test_the_perturbed_optimiser_against_its_closed_form():
    def first(c):
        return perturbed(c, *CHOICE, key=jax.random.key(0), sigma=0.5, samples=20_000).x[0]

    value, gradient = jax.jit(jax.value_and_grad(first))(np.array([0.0, 0.3]))
    z = 0.3 / 0.5**0.5
    assert_allclose(value, norm.cdf(z), atol=0.01)
    assert_allclose(gradient, norm.pdf(z) / 0.5**0.5 * np.array([-1, 1]), atol=0.02)


def test_the_surrogates_isolate_failures():
    def total(c, *constraints):
        smooth = perturbed(c, *constraints, key=jax.random.key(0), sigma=0.01, samples=4)
        return score(smooth) + spo_plus(c, [2.0, 1.0], *constraints).sum()

    found = jax.jit(jax.grad(total, EVERY_INPUT))(*FAILING)
    assert all(np.isfinite(gradient).all() for gradient in found)
    assert found[0][0].any() and not found[0][1:].any()


def test_spo_plus():
    each = jax.jit(jax.vmap(jax.value_and_grad(lambda c: spo_plus(c, [1.0, 2.0], *CHOICE))))
    loss, gradient = each(np.array([[3.0, 1.0], [1.0, 2.0]]))
    assert_array_equal(loss, [5, 0])
    assert_array_equal(gradient, [[2, -2], [0, 0]])


def test_bad_input_names_the_argument():
    with pytest.raises(ValueError, match=r"c\[1\] is nan"):
        solve([1, np.nan], *CHOICE)
    with pytest.raises(ValueError, match=r"c must end in \(2,\)"):
        jax.jit(lambda c: solve(c, *CHOICE))(np.ones(3))
