import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status, network
from tests.support import network_layers as cases

torch = pytest.importorskip("torch")

from gpulp.interop.torch import assignment, transport  # noqa: E402


def leaf(value, dtype=torch.float64):
    return torch.tensor(value, dtype=dtype, requires_grad=True)


def test_gradcheck_of_broadcast_transports():
    def objective(cost, supply, demand):
        return transport(cost, *cases.balanced(supply, demand)).objective

    assert torch.autograd.gradcheck(objective, list(map(leaf, cases.broadcast_transports())))


@pytest.mark.parametrize("engine", ["auto", "sparse"])
def test_the_gradient_by_one_mass_is_that_of_totals_meeting_half_way(engine):
    cost, *masses = cases.broadcast_transports()
    cost, masses = cost[0, 0], [leaf(side[0]) for side in cases.balanced(*masses)]
    direct = transport(cost, *masses, engine=engine).objective
    scaled = transport(cost, *cases.balanced(*masses)).objective
    torch.testing.assert_close(*(torch.autograd.grad(value, masses) for value in (direct, scaled)))


def test_scalar_masses_and_no_mass_at_all():
    mass, cost = leaf(2.0), [[1, 5], [4, 2]]
    transport(cost, mass, mass).objective.backward()
    assert mass.grad == 3
    nothing = leaf([0.0, 0.0])
    transport(cost, nothing, nothing).objective.backward()
    assert nothing.grad.isfinite().all()


@pytest.mark.parametrize("threshold", [None, 0.4])
@pytest.mark.parametrize("maximize", [False, True])
def test_gradcheck_of_ragged_assignments(maximize, threshold):
    cost, arguments = cases.ragged_assignments(maximize, threshold)
    expected = network.assignment(cost, **arguments)
    arguments["columns"] = torch.tensor(arguments["columns"])
    for name, field in assignment(leaf(cost), **arguments)._asdict().items():
        assert_array_equal(field.detach(), getattr(expected, name))
    assert torch.autograd.gradcheck(lambda c: assignment(c, **arguments).objective, [leaf(cost)])


def test_a_shared_cost_gets_the_sum_and_a_threshold_gets_nothing():
    cost, threshold = leaf([[1.0, 9.0], [9.0, 3.0]]), leaf([2.0, 4.0])
    assignment(cost, threshold=threshold).objective.sum().backward()
    assert cost.grad.tolist() == [[2, 0], [0, 1]] and threshold.grad is None


def test_failed_items_add_nothing_even_to_an_infinite_loss():
    inputs = list(map(leaf, cases.FAILING_TRANSPORTS))
    found = transport(*inputs)
    assert found.status.tolist() == [Status.OPTIMAL, Status.INFEASIBLE, Status.INFEASIBLE]
    assert found.objective.tolist() == [2, np.inf, np.inf] and found.plan[1:].isnan().all()
    (found.objective**2 / 4).sum().backward()
    for given, expected in zip(inputs, cases.FIRST_TRANSPORTS_GRADIENTS, strict=True):
        assert_array_equal(given.grad, expected)

    cost = leaf(cases.FAILING_ASSIGNMENTS)
    (assignment(cost).objective ** 2).sum().backward()
    assert cost.grad.tolist() == [[[12, 0], [0, 12]], [[0, 0], [0, 0]]]


def test_float32_masses_are_allowed_their_rounding():
    cost = [[0.0, 2.0], [1.0, 0.0]]
    assert transport(cost, *map(leaf, cases.ROUNDED_MASSES)).status == Status.INFEASIBLE
    inputs = [leaf(array, torch.float32) for array in (cost, *cases.ROUNDED_MASSES)]
    found = transport(*inputs)
    found.objective.backward()
    assert found.objective.dtype == found.plan.dtype == torch.float32
    assert_allclose(inputs[0].grad, [[0.25, 0], [0.25, 0.5]], atol=1e-6)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.bfloat16])
def test_short_costs_keep_their_type(dtype):
    cost = leaf([[1.0, 2.0], [2.0, 5.0]], dtype)
    found = assignment(cost)
    found.objective.backward()
    assert found.objective.dtype == dtype and found.column_of_row.dtype == torch.int64
    assert cost.grad.tolist() == [[0, 1], [1, 0]]


def test_the_plan_is_a_constant_that_the_caller_may_change():
    cost = leaf([[0.0, 2.0], [1.0, 0.0]])
    found = transport(cost, [3, 1], [2, 2])
    assert not found.plan.requires_grad
    found.plan.zero_()
    found.objective.backward()
    assert cost.grad.tolist() == [[2, 1], [0, 1]]


def test_an_empty_batch():
    cost, mass = leaf(np.ones((0, 2, 2))), leaf([1.0, 1.0])
    (transport(cost, mass, mass).objective + assignment(cost).objective).sum().backward()
    assert cost.grad.shape == (0, 2, 2) and mass.grad.tolist() == [0, 0]


@pytest.mark.gpu
def test_cuda_tensors():
    pytest.importorskip("cupy")
    if not torch.cuda.is_available():
        pytest.skip("needs PyTorch with CUDA, and an NVIDIA GPU")
    inputs = list(map(leaf, cases.broadcast_transports()))

    def gradients_on(device):
        cost, *masses = (given.to(device) for given in inputs)
        total = transport(cost, *cases.balanced(*masses)).objective + assignment(cost).objective
        assert total.device.type == device
        return torch.autograd.grad(total.sum(), inputs)

    torch.testing.assert_close(gradients_on("cuda"), gradients_on("cpu"))
