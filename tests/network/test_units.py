"""Units, far and dear data, and rounding change nothing that they should not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status
from gpulp.model import Options
from tests.network.cases import Case
from tests.network.checker import assert_proved
from tests.network.families import sample
from tests.network.routes import needs_kernels, on

HUGE = (1e9, 1e18, 1e32)
COSTS, AMOUNTS = ("cost", "threshold"), ("supply", "demand", "lower", "capacity")
# Flows have no CUDA kernel of their own.
on_the_cpu = on("auto", "array")


def scaled(case, names, factor):
    return case.replace(**{n: factor * case.arguments[n] for n in names if n in case.arguments})


def check_units(family, options):
    case = sample(family, 4, 7)
    plain = case.solve(**options)
    for of_costs, of_amounts in (
        (2.0**-70, 2.0**40),
        (2.0**70, 2.0**-60),
        (1e-9, 1e-12),
        (1e7, 1e9),
    ):
        restated = scaled(scaled(case, COSTS, of_costs), AMOUNTS, of_amounts)
        result = restated.solve(**options)
        factor = {"assignment": of_costs, "max_flow": of_amounts}.get(case.kind)
        assert_array_equal(result.status, plain.status)
        assert_allclose(result.objective / (factor or of_costs * of_amounts), plain.objective, 1e-9)
        assert_proved(restated, result)


@pytest.mark.parametrize(
    "family", ["transport-forbidden", "assignment-maximised", "assignment-threshold"]
)
def test_the_units_of_a_table(route, family):
    check_units(family, route)


@on_the_cpu
@pytest.mark.parametrize("family", ["flow-bounded-below", "flow-floats", "max-flow-floats"])
def test_the_units_of_a_flow(route, family):
    check_units(family, route)


def check_unused_costs(family, options):
    case = sample(family, 4, 9)
    plain = case.solve(**options)
    if case.kind == "assignment":
        is_used = plain.column_of_row[:, :, None] == np.arange(plain.row_of_column.shape[1])
    else:
        is_used = (plain.plan if case.kind == "transport" else plain.flow) > 0
    is_dear = ~is_used & (np.random.default_rng(0).random(is_used.shape) < 0.6)
    for huge in HUGE:
        dear = case.replace(cost=np.where(is_dear, huge, case.arguments["cost"]))
        result = dear.solve(**options)
        assert_allclose(result.objective, plain.objective, 1e-12)
        assert_proved(dear, result)


@pytest.mark.parametrize("family", ["transport-floats", "assignment-floats"])
def test_a_dear_cell_that_is_not_used(route, family):
    check_unused_costs(family, route)


@on_the_cpu
def test_a_dear_arc_that_is_not_used(route):
    check_unused_costs("flow-floats", route)


@on_the_cpu
@pytest.mark.parametrize("family", ["flow-degenerate", "flow-backwards", "max-flow-unbounded"])
def test_a_far_bound_that_is_not_reached(route, family):
    case = sample(family, 6, 8)
    plain = case.solve(**route)
    case, optimum = case[plain.status == 0], plain.objective[plain.status == 0]
    for huge in HUGE:
        bounds = {n: case.arguments[n] for n in ("lower", "capacity") if n in case.arguments}
        far = case.replace(**{name: bound.clip(-huge, huge) for name, bound in bounds.items()})
        result = far.solve(**route)
        assert_array_equal(result.objective, optimum)
        assert_proved(far, result)


@pytest.mark.parametrize("huge", HUGE)
def test_a_huge_cost_that_must_be_paid_leaves_the_rest_of_a_table_right(route, huge):
    """Each cell of one row costs the same, so what it costs cannot matter."""
    cost = np.random.default_rng(1).random((4, 5, 5))
    cost[:, 2] = 0
    dear = np.where(np.arange(5)[:, None] == 2, huge, cost)
    masses = {"supply": [3, 1, 2, 4, 1], "demand": [1, 2, 2, 5, 1]}
    for case, field in (
        (Case.of("transport", cost=cost, **masses), "plan"),
        (Case.of("assignment", cost=cost), "column_of_row"),
    ):
        result = case.replace(cost=dear).solve(**route)
        assert_array_equal(getattr(result, field), getattr(case.solve(), field))
        assert_proved(case.replace(cost=dear), result)


@on_the_cpu
@pytest.mark.parametrize("huge", HUGE)
def test_a_huge_cost_that_must_be_paid_leaves_the_rest_of_a_flow_right(route, huge):
    """A new node sends one unit along its only arc, and node 0 sends one less of its own."""
    case = sample("flow-floats", 4, 7)
    given = case.arguments
    supply = np.c_[given["supply"] - np.eye(7)[0], np.ones(4)]
    dear = case.replace(
        tails=np.r_[given["tails"], 7],
        heads=np.r_[given["heads"], 0],
        cost=np.c_[given["cost"], np.full(4, huge)],
        capacity=np.c_[given["capacity"], np.full(4, np.inf)],
        supply=supply,
    )
    assert_allclose(dear.solve(**route).flow, np.c_[case.solve().flow, np.ones(4)], atol=1e-12)


def test_a_far_threshold_is_like_none(route):
    case = sample("assignment-floats", 4, 9)
    plain = case.solve(**route)
    for huge in HUGE:
        result = case.replace(threshold=huge).solve(**route)
        assert_array_equal(result.column_of_row, plain.column_of_row)
        assert_allclose(result.objective, plain.objective, 1e-12)


@needs_kernels
def test_a_cost_that_is_only_rounding_does_not_spoil_the_others():
    """Some of these costs are 3 * 0.1 - 0.3."""
    case = sample("flow-capacitated", 40, 128, seed=5)
    assert_proved(case, case.solve())


def check_float32(family, options):
    case = sample(family, 6, 10)
    rounded = case.converted(lambda a: a.astype(np.float32) if a.dtype.kind == "f" else a)
    result = rounded.solve(**options)
    assert result.objective.dtype == np.float64
    assert_allclose(result.objective, case.solve().objective, 1e-5)
    assert_proved(rounded, result, tolerance=1e-6)


@pytest.mark.parametrize("family", ["transport-floats", "transport-disconnected"])
def test_masses_in_float32(route, family):
    check_float32(family, route)


@on_the_cpu
@pytest.mark.parametrize("family", ["flow-floats", "flow-disconnected", "max-flow-floats"])
def test_flows_in_float32(route, family):
    check_float32(family, route)


@pytest.mark.parametrize("excess", [1e-15, -1e-13, 1e-11, 1e-4, -1e-4])
def test_totals_may_differ_by_rounding_alone(route, excess):
    case = scaled(sample("transport-floats", 3, 8), ["supply"], 1 + excess)
    result = case.solve(**route)
    assert_array_equal(result.status, Status.OPTIMAL if abs(excess) < 1e-9 else Status.INFEASIBLE)
    assert_proved(case, result)


@on_the_cpu
@pytest.mark.parametrize("excess", [1e-15, -1e-13, 1e-11, 1e-4, -1e-4])
def test_supplies_may_miss_zero_by_rounding_alone(route, excess):
    arcs = {"tails": [0, 0, 1], "heads": [1, 2, 2], "cost": [1, 3, 1]}
    case = Case.of("min_cost_flow", **arcs, supply=[0.3 * (1 + excess), -0.1, -0.2])
    result = case.solve(**route)
    assert result.status == (Status.OPTIMAL if abs(excess) < 1e-9 else Status.INFEASIBLE)
    assert_proved(case, result)


def test_tiny_masses_are_met_and_empty_lines_get_fair_duals(route):
    rng = np.random.default_rng(2)
    plan = rng.random((5, 5, 6)) * np.outer([1, 1e-12, 0, 1, 1e-30], [1e-20, 1, 1, 0, 1e-9, 1])
    supply, demand = plan.sum(axis=2), plan.sum(axis=1)
    case = Case.of("transport", cost=rng.normal(size=plan.shape), supply=supply, demand=demand)
    result = case.solve(**route)
    # The LP solver may use the whole tolerance, but each mass has its own.
    tolerance = Options().tolerance
    assert_proved(case, result, tolerance)
    assert_allclose(result.plan.sum(axis=2), supply, tolerance)
    assert_allclose(result.plan.sum(axis=1), demand, tolerance)


def test_a_tiny_mass_with_nowhere_to_go_is_infeasible(route):
    case = Case.of("transport", cost=[[1, 2], [np.inf] * 2], supply=[1, 1e-30], demand=[0.5, 0.5])
    result = case.solve(**route)
    assert result.status == Status.INFEASIBLE
    assert_proved(case, result)


@on_the_cpu
@pytest.mark.parametrize("family", ["transport-degenerate", "flow-backwards", "max-flow-cheapest"])
def test_large_whole_numbers_give_exact_whole_flows(route, family):
    case = scaled(sample(family, 6, 9), AMOUNTS, 10**12 + 1)
    result, graph = case.solve(**route), case.graph()
    flow = (result.plan if case.kind == "transport" else result.flow).reshape(6, -1)
    is_optimal, net = result.status == Status.OPTIMAL, graph.at_nodes(flow, -flow)
    assert is_optimal.any()
    assert (flow[is_optimal] % 1 == 0).all()
    assert ((graph.least <= net) & (net <= graph.most))[is_optimal].all()
