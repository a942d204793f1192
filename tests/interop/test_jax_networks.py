import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status, network
from tests.support import network_layers as cases

jax = pytest.importorskip("jax")

from gpulp.interop.jax import assignment, transport  # noqa: E402


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def test_gradients_of_broadcast_transports_match_finite_differences():
    def loss(solve, cost, supply, demand):
        return (solve(cost, *cases.balanced(supply, demand)).objective ** 2).sum()

    arrays = cases.broadcast_transports()
    gradients = jax.jit(jax.grad(lambda arrays: loss(transport, *arrays)))(arrays)
    for k, gradient in enumerate(gradients):
        expected = cases.central_differences(
            lambda moved, k=k: loss(network.transport, *arrays[:k], moved, *arrays[k + 1 :]),
            arrays[k],
        )
        assert_allclose(gradient, expected, atol=1e-6)


@pytest.mark.parametrize(("maximize", "threshold"), [(False, None), (True, 0.7)])
def test_gradients_of_ragged_assignments_match_finite_differences(maximize, threshold):
    cost, arguments = cases.ragged_assignments(maximize, threshold)

    def loss(cost, solve=assignment):
        return (solve(cost, **arguments).objective ** 2).sum()

    expected = cases.central_differences(lambda moved: loss(moved, network.assignment), cost)
    assert_allclose(jax.jit(jax.grad(loss))(cost), expected, atol=1e-6)


def test_vmap_is_one_batch_whatever_the_inputs_ranks(monkeypatch):
    calls, solve = [], network.transport
    monkeypatch.setattr(network, "transport", lambda *a, **k: calls.append(1) or solve(*a, **k))
    cost = cases.broadcast_transports()[0][:, 0]
    supplies = np.array([[1.0, 1, 2], [2, 1, 1], [0, 2, 2]])
    found = jax.vmap(lambda supply: transport(cost, supply, 1))(supplies)
    assert_array_equal(found.plan, solve(cost, supplies[:, None], 1).plan)
    assert len(calls) == 1


def test_vmap_of_grad_over_counts_and_thresholds():
    def total(cost, rows, threshold):
        return assignment(cost, rows=rows, threshold=threshold).objective

    gradients = jax.jit(jax.vmap(jax.grad(total, (0, 2)), (None, 0, 0)))
    cost = np.array([[1.0, 9], [9, 3]])
    by_cost, by_threshold = gradients(cost, np.array([2, 2, 1]), np.array([2.0, 4, 4]))
    assert by_cost.tolist() == [[[1, 0], [0, 0]], [[1, 0], [0, 1]], [[1, 0], [0, 0]]]
    assert by_threshold.tolist() == [0, 0, 0]


def test_failed_items_add_nothing_even_to_an_infinite_loss():
    gradients = jax.jit(jax.grad(lambda arrays: (transport(*arrays).objective ** 2 / 4).sum()))
    found = gradients(cases.FAILING_TRANSPORTS)
    for gradient, expected in zip(found, cases.FIRST_TRANSPORTS_GRADIENTS, strict=True):
        assert_array_equal(gradient, expected)

    gradient = jax.jit(jax.grad(lambda cost: (assignment(cost).objective ** 2).sum()))
    assert gradient(cases.FAILING_ASSIGNMENTS).tolist() == [[[12, 0], [0, 12]], [[0, 0], [0, 0]]]


@pytest.mark.parametrize("has_x64", [False, True])
def test_float32_stays_float32_and_is_allowed_its_rounding(has_x64):
    jax.config.update("jax_enable_x64", has_x64)
    cost = np.float32([[0, 2], [1, 0]])
    found = jax.jit(transport)(cost, *cases.ROUNDED_MASSES)
    assert found.status == Status.OPTIMAL and found.plan.dtype == np.float32
    matching = jax.jit(assignment)(cost)
    assert matching.objective.dtype == np.float32 and matching.column_of_row.tolist() == [0, 1]


def test_the_plan_is_a_constant():
    gradient = jax.grad(lambda supply: transport([[0, 2], [1, 0]], supply, 2).plan[0, 1])
    assert gradient(np.array([3.0, 1])).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], 1, 1), r"cost must end in \(rows, columns\)"),
        (([[1, 2]], [1, 1], 1), r"supply must end in \(1,\)"),
        ((np.ones((2, 1, 1)), 1, np.ones((3, 1))), "demand"),
        (([[1, 2]], 1, [2, -1]), r"demand\[1\] is -1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        transport(*arguments)
