import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.stats import norm

import gpulp
from benchmarks.workloads import general
from tests.support.layers import CHOICE, FAILING, broadcast_arrays, with_gaps
from tests.support.storage import forbid_dense_copies, treat_none_as_tiny

torch = pytest.importorskip("torch")

from gpulp.interop.torch import perturbed, solve, spo_plus  # noqa: E402


def leaf(value, dtype=torch.float64):
    return torch.tensor(value, dtype=dtype, requires_grad=True)


def gradcheck(function, arrays):
    assert torch.autograd.gradcheck(function, [leaf(a) for a in arrays], eps=1e-7, atol=1e-5)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(5, 5), (3, 7), (7, 3)])
def test_gradcheck_of_every_input(shape, maximize):
    arrays = with_gaps(general(2, *shape), maximize)
    assert (solve(*arrays, maximize=maximize).status == 0).all()
    gradcheck(lambda *inputs: solve(*inputs, maximize=maximize)[:2], arrays)


@pytest.mark.parametrize("is_tiny", [False, True])
def test_gradcheck_with_a_scipy_matrix(monkeypatch, is_tiny):
    if not is_tiny:
        treat_none_as_tiny(monkeypatch)
    c, A, *bounds = broadcast_arrays()
    matrix = sparse.csc_array(A[0, 0])
    gradcheck(lambda c, *bounds: solve(c, matrix, *bounds)[:2], [c, *bounds])


@pytest.mark.filterwarnings("ignore:Sparse CSR tensor support is in beta")
@pytest.mark.parametrize("layout", ["scipy", torch.sparse_coo, torch.sparse_csr])
def test_a_sparse_matrix_stays_sparse(monkeypatch, layout):
    A = torch.tensor([[1.0, 1.0], [10.0, 50.0]], dtype=torch.float64)
    A = sparse.csr_array(A.numpy()) if layout == "scipy" else A.to_sparse(layout=layout)

    def solve_a_copy(problem, **options):
        return gpulp.solve(problem.replace(A=problem.sparse_A.toarray()), **options)

    treat_none_as_tiny(monkeypatch)
    forbid_dense_copies(monkeypatch)
    monkeypatch.setattr("gpulp.interop.learning.layer.solve", solve_a_copy)
    c, b = leaf([40, 70]), leaf([100, 4000])
    solve(c, A, row_upper=b, maximize=True).x[0].backward()
    assert_allclose(b.grad, [1.25, -0.025])
    smooth = perturbed(c, A, row_upper=b, maximize=True, sigma=1e-3)
    assert_allclose(smooth.x.detach(), [25, 75])
    assert spo_plus(c, [40, 70], A, row_upper=b, maximize=True).item() == 0


def test_a_sparse_tensors_gradient_is_that_of_the_dense_one():
    dense = leaf([[2, 0], [1, 1]])
    A = dense.detach().to_sparse().requires_grad_()
    for matrix in (dense, A):
        solve([2, 1], matrix, [2, 3]).x.sum().backward()
    assert dense.grad.any()
    assert_allclose(A.grad.to_dense(), dense.grad, atol=1e-12)


def test_checking_shapes_makes_no_matrix():
    A = sparse.eye_array(4000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="samples"):
        perturbed(np.ones(4000), A, samples=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 4000


def test_gradcheck_without_rows():
    def layer(c, lower, upper):
        return solve(c, torch.zeros(0, 2), lower=lower, upper=upper)[:2]

    gradcheck(layer, [[1, -2], [3, 4], [5, 6]])


def test_gradcheck_over_broadcast_axes():
    gradcheck(lambda *inputs: solve(*inputs)[:2], broadcast_arrays())


def test_gradcheck_of_equalities_and_fixed_columns():
    rng = np.random.default_rng(0)
    A, c = rng.uniform(0.5, 1.5, (2, 6)), rng.normal(size=(3, 6))

    def layer(A, b, level):
        lower, upper = (torch.cat([level, torch.full((5,), end)]) for end in (0.0, 2.0))
        return solve(c, A, b, b, lower, upper)[:2]

    gradcheck(layer, [A, A.sum(axis=1), [0.9]])


@pytest.mark.parametrize("maximize", [False, True])
def test_an_equality_credits_the_bound_that_holds(maximize):
    lower, upper = leaf([[1.0]] * 2), leaf([[1.0]] * 2)
    c = np.array([[2.0], [-3.0]]) * (-1 if maximize else 1)
    solve(c, [[1]], lower, upper, maximize=maximize).x.sum().backward()
    assert (lower.grad.tolist(), upper.grad.tolist()) == ([[1], [0]], [[0], [1]])


def test_a_failed_lp_adds_nothing_even_to_a_loss_of_nan():
    inputs = [leaf(a) for a in FAILING]
    optimum = solve(*inputs)
    assert optimum.status.tolist() == [0, 2, 3]
    ((optimum.x**2).sum() + (optimum.objective**2).sum()).backward()
    alone = [leaf(a) for a in FAILING]
    first = solve(*alone)
    ((first.x[0] ** 2).sum() + first.objective[0] ** 2).backward()
    assert inputs[1].grad.abs().sum() > 0
    for given, expected in zip(inputs, alone, strict=True):
        assert given.grad.isfinite().all() and torch.equal(given.grad, expected.grad)


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16, torch.float16])
def test_results_and_gradients_keep_the_tensors_type(dtype):
    c, b = leaf([1, 2], dtype), leaf(3, dtype)
    optimum = solve(c, torch.tensor([[2, 1]]).to_sparse(), b)
    (optimum.objective + optimum.x.sum()).backward()
    assert optimum.x.dtype == optimum.objective.dtype == c.grad.dtype == dtype
    assert (c.grad.tolist(), b.grad.item()) == ([1.5, 0], 1)


def test_an_empty_batch():
    c, A = leaf(np.ones((0, 2))), leaf([[1, 1]])
    solve(c, A, 1).x.sum().backward()
    assert c.grad.shape == (0, 2) and A.grad.tolist() == [[0, 0]]


def test_changes_in_place():
    A = leaf([[2.0]])
    x = solve([1], A, 4).x
    x *= 3
    x.sum().backward()
    assert A.grad.item() == -3
    x = solve([1], A, 4).x
    with torch.no_grad():
        A += 1
    with pytest.raises(RuntimeError, match="inplace"):
        x.sum().backward()


def test_options_reach_the_solver():
    arrays = with_gaps(general(2, 5, 5), False)
    assert (solve(*arrays, max_iterations=0).status == gpulp.Status.LIMIT).all()
    with pytest.raises(ValueError, match=r"c\[1\] is nan"):
        solve(leaf([1, np.nan]), [[1, 1]])


@pytest.mark.parametrize("maximize", [False, True])
def test_the_perturbed_optimiser_against_its_closed_form(maximize):
    # The first of two options wins with the probability that a normal variable is below z.
    sense, sigma = -1 if maximize else 1, 0.5
    c, z = leaf([0.0, sense * 0.3]), 0.3 / (sigma * 2**0.5)
    settings = {"sigma": sigma, "samples": 20_000, "generator": torch.Generator().manual_seed(0)}
    optimum = perturbed(c, *CHOICE, maximize=maximize, **settings)
    assert_allclose(optimum.x.detach(), [norm.cdf(z), norm.sf(z)], atol=0.01)
    (by_objective,) = torch.autograd.grad(optimum.objective, c, retain_graph=True)
    assert_allclose(by_objective, optimum.x.detach())
    optimum.x[0].backward()
    assert_allclose(c.grad, sense * norm.pdf(z) / (sigma * 2**0.5) * np.array([-1, 1]), atol=0.02)


@pytest.mark.parametrize("samples", [1, 8])
def test_the_perturbed_optimiser_isolates_failures(samples):
    inputs = [leaf(a) for a in FAILING]
    optimum = perturbed(*inputs, sigma=0.01, samples=samples)
    assert optimum.status.tolist() == [0, 2, 3] and optimum.x[1:].isnan().all()
    ((optimum.x**2).sum() + (optimum.objective**2).sum()).backward()
    assert all(given.grad.isfinite().all() for given in inputs)
    assert inputs[0].grad[0].any() and not inputs[0].grad[1:].any()


@pytest.mark.parametrize("sense", [1, -1])
def test_spo_plus(sense):
    true_c, predicted = sense * np.array([1.0, 2.0]), leaf(sense * np.array([[3, 1], [1, 2]]))
    for true_x in (None, [1, 0]):
        loss = spo_plus(predicted, true_c, *CHOICE, maximize=sense < 0, true_x=true_x)
        assert loss.tolist() == [5, 0]
        assert_array_equal(
            torch.autograd.grad(loss.sum(), predicted)[0], [[2 * sense, -2 * sense], [0, 0]]
        )


def test_spo_plus_of_failed_lps():
    predicted, *constraints = inputs = [leaf(a) for a in FAILING]
    loss = spo_plus(predicted, [2.0, 1.0], *constraints)
    assert_array_equal(loss.detach()[1:], [np.nan, np.inf])
    loss.sum().backward()
    assert all(given.grad.isfinite().all() for given in inputs)
    assert predicted.grad[0].any() and not predicted.grad[1:].any()


def test_bad_arguments():
    with pytest.raises(ValueError, match="sigma"):
        perturbed([1, 2], *CHOICE, sigma=0)
    with pytest.raises(ValueError, match="samples"):
        perturbed([1, 2], *CHOICE, samples=0)
    with pytest.raises(ValueError, match=r"predicted \(2,\), true_c \(3,\)"):
        spo_plus([1, 2], [1, 2, 3], *CHOICE)


def test_the_example_learns():
    from examples.spo_plus_shortest_paths import train

    regrets = train(epochs=6)
    assert regrets[-1] < regrets[0] / 3


@pytest.mark.gpu
def test_cuda_tensors():
    pytest.importorskip("cupy")
    if not torch.cuda.is_available():
        pytest.skip("needs PyTorch with CUDA, and an NVIDIA GPU")
    inputs = [leaf(a) for a in broadcast_arrays()]
    expected = torch.autograd.grad(solve(*inputs).x.sum(), inputs)
    x = solve(*(given.cuda() for given in inputs)).x
    assert x.is_cuda
    torch.testing.assert_close(torch.autograd.grad(x.sum(), inputs), expected)
