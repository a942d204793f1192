"""Shapes, sharing, threads and devices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status, network
from gpulp.network import cpu
from tests.network.cases import Case, fields_of
from tests.network.checker import assert_proved
from tests.network.families import SHARING, sample
from tests.network.routes import needs_kernels, on

ONE_OF_EACH = ["transport-forbidden", "assignment-ragged", "flow-infeasible", "max-flow-floats"]


def bits_of(result):
    return {name: field.tobytes() for name, field in fields_of(result).items()}


@needs_kernels
@pytest.mark.parametrize("sharing", SHARING)
@pytest.mark.parametrize("family", [*ONE_OF_EACH, "transport-tenths"])
def test_the_same_bits_for_every_number_of_threads(family, sharing):
    case = sample(family, 601, 20, sharing)
    alone = bits_of(case.solve(threads=1))
    for threads in (2, 3, None):
        assert bits_of(case.solve(threads=threads)) == alone


@needs_kernels
@pytest.mark.parametrize("family", ["transport-degenerate", "flow-degenerate"])
def test_an_item_starts_from_the_tree_of_the_one_before(family):
    """With no costs every tree is optimal, so the second item keeps the one that it is given."""
    case = sample(family, 2, 12, "amounts")
    cost = np.random.default_rng(0).random(case.arguments["cost"].shape)
    cost[1] = 0
    case, field = case.replace(cost=cost), "plan" if case.kind == "transport" else "flow"
    first, second = getattr(case.solve(), field)
    assert_array_equal(second, first)
    assert not np.array_equal(getattr(case[1].solve(), field), first)


@pytest.mark.parametrize("family", ONE_OF_EACH)
def test_neighbours_do_not_change_an_optimum(family):
    case = sample(family, 12, 8, "costs")
    together, alone = case.solve(), [case[item].solve() for item in range(12)]
    assert_array_equal(together.status, [result.status for result in alone])
    assert_allclose(together.objective, [result.objective for result in alone], 1e-12)


@pytest.mark.parametrize("family", ONE_OF_EACH)
def test_strided_inputs_pass_through_in_pieces_with_the_same_bits(family, monkeypatch):
    case = sample(family, 30, 8)
    expected = bits_of(case.solve())
    monkeypatch.setattr(cpu, "_STAGING_BYTES", 1000)
    strided = case.converted(lambda array: np.repeat(array, 2, axis=-1)[..., ::2])
    assert bits_of(strided.solve()) == expected


def test_batch_axes_broadcast(route):
    rng = np.random.default_rng(0)
    cost, supply = rng.random((2, 1, 3, 4)), rng.dirichlet(np.ones(3), 3)
    plans = network.transport(cost, supply, 0.25, **route)
    pairs = network.assignment(cost, columns=[2, 3, 4], **route)
    assert plans.plan.shape == (2, 3, 3, 4) and pairs.row_of_column.shape == (2, 3, 4)
    for i, j in np.ndindex(2, 3):
        assert_allclose(plans.plan[i, j], network.transport(cost[i, 0], supply[j], 0.25).plan, 1e-9)
        alone = network.assignment(cost[i, 0, :, : 2 + j])
        assert_array_equal(pairs.column_of_row[i, j], alone.column_of_row)


def test_what_lies_beyond_the_counts_is_ignored(route):
    cost = np.array([[4, 1, np.nan], [2, 0, -np.inf], [np.nan, -9, 0]])
    result = network.assignment(cost, rows=2, columns=2, **route)
    assert_array_equal(result.column_of_row, [1, 0, -1])
    assert result.objective == 3


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 0), (2, 0, 3)], ids=str)
def test_a_table_without_cells(route, shape):
    cost = np.zeros(shape)
    plans = Case.of("transport", cost=cost, supply=np.zeros(shape[-2]), demand=np.zeros(shape[-1]))
    for case in (plans, Case.of("assignment", cost=cost)):
        result = case.solve(**route)
        assert_array_equal(result.objective, np.zeros(shape[:-2]), strict=True)
        assert_proved(case, result)


def test_a_mass_without_cells_is_infeasible(route):
    case = Case.of("transport", cost=np.zeros((2, 0)), supply=[0, 1], demand=[])
    result = case.solve(**route)
    assert result.status == Status.INFEASIBLE
    assert_proved(case, result)


@on("auto", "array")
def test_a_graph_without_arcs(route):
    no_arcs = {"tails": [], "heads": []}
    for case, objective in (
        (Case.of("min_cost_flow", **no_arcs, cost=[], supply=[[0, 0], [1, -1]]), [0, np.inf]),
        (Case.of("min_cost_flow", **no_arcs, cost=[], supply=[]), 0),
        (Case.of("max_flow", **no_arcs, capacity=[], source=0, sink=2), 0),
    ):
        result = case.solve(**route)
        assert_array_equal(result.objective, objective)
        assert_proved(case, result)


@on("auto", "array")
def test_crossed_bounds_are_infeasible_with_no_cut(route):
    arcs = {"tails": [0, 1], "heads": [1, 0], "cost": 1, "lower": [2, 0]}
    case = Case.of("min_cost_flow", **arcs, supply=[0, 0], capacity=[[1, 5], [2, 5]])
    result = case.solve(**route)
    assert_array_equal(result.objective, [np.inf, 4])
    assert_proved(case, result)


@pytest.mark.parametrize("family", [*ONE_OF_EACH, "max-flow-cheapest", "flow-gains"])
def test_a_batch_of_none(route, family):
    fields = fields_of(sample(family, 2, 5)[:0].solve(**route))
    assert {len(field) for field in fields.values()} == {0}


@pytest.mark.parametrize("family", ["transport-forbidden", "assignment-forbidden"])
def test_tables_and_their_answers_stay_on_the_device(stand_in, family):
    import cupy

    case = sample(family, 6, 12)
    on_device = case.converted(cupy.asarray)
    stand_in.uploaded_bytes = stand_in.downloaded_bytes = 0
    result = on_device.solve()
    # The statuses come down, and single numbers go either way.
    assert max(stand_in.uploaded_bytes, stand_in.downloaded_bytes) <= 6 + 32
    assert all(isinstance(getattr(result, name), cupy.ndarray) for name in fields_of(result))
    assert_proved(case, result)


@pytest.mark.parametrize("family", [*ONE_OF_EACH, "max-flow-cheapest"])
def test_device_arrays_solved_on_the_cpu_return_to_the_device(cupy, family):
    case = sample(family, 5, 6)
    result = case.converted(cupy.asarray).solve(device="cpu")
    assert all(isinstance(getattr(result, name), cupy.ndarray) for name in fields_of(result))
    assert bits_of(result) == bits_of(case.solve())
