"""Data that people do pass: huge numbers for "none", tiny tails, and whole numbers of any size."""

import itertools

import numpy as np
import pytest

from gpulp import Status, network
from gpulp.backends import native
from gpulp.network.run import Run

LARGEST = np.finfo(float).max
ENGINES = pytest.mark.parametrize("engine", ["auto", "array"])


@pytest.fixture
def kernels_alone(monkeypatch):
    """No item may be left to the LP solver."""
    if native.kernels is None:
        pytest.skip("needs the compiled kernels")
    monkeypatch.setattr(Run, "_answers_of_lps", lambda *_: pytest.fail("left to the LP solver"))


def bells(seed, count, bins):
    rng = np.random.default_rng(seed)
    middle, width = rng.uniform(0, bins, (count, 1)), rng.uniform(0.5, 2.5, (count, 1))
    masses = np.exp(-(((np.arange(bins) - middle) / width) ** 2) / 2)
    return masses / masses.sum(axis=1, keepdims=True)


def least_of_the_largest_matchings(cost, is_open):
    lines = np.arange(len(cost))
    pairs = ((lines, order) for order in map(list, itertools.permutations(lines)))
    return min((-is_open[at].sum(), cost[at][is_open[at]].sum()) for at in pairs)[1]


@ENGINES
@pytest.mark.parametrize("threshold", [1e9, 1e32, LARGEST])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_huge_threshold_leaves_the_cheapest_pairs(engine, threshold, sign):
    rng = np.random.default_rng(0)
    is_open = rng.random((12, 4, 4)) < 0.5
    cost = np.where(is_open, rng.integers(1, 9, is_open.shape), threshold)
    found = network.assignment(sign * cost, sign < 0, threshold=sign * threshold, engine=engine)
    expected = list(map(least_of_the_largest_matchings, cost, is_open))
    assert (sign * found.objective).tolist() == expected


@ENGINES
def test_a_second_solve_drops_no_pair(engine):
    cost = np.array([[7.1, np.inf, np.inf, 1.1], [9.6, np.inf, 6.7, 2.1], [np.inf, 7, np.inf, 3.4]])
    found = network.assignment(1e-10 * cost, threshold=0.5, engine=engine)
    assert found.column_of_row.tolist() == [3, 2, 1]


@ENGINES
def test_a_tiny_cost_is_as_good_as_none_with_gains(engine):
    rng = np.random.default_rng(1)
    (tails, heads), gain = rng.integers(0, 5, (2, 14)), rng.choice([0.5, 1, 2], 14)
    cost, flow = rng.integers(1, 9, (2, 8, 14)).astype(float)
    supply = [np.bincount(tails, f, 5) - np.bincount(heads, gain * f, 5) for f in flow]
    cost = np.stack([cost, cost])
    cost[0, :, 0], cost[1, :, 0] = 0, 1e-12
    found = network.min_cost_flow(tails, heads, cost, supply, 0, 9, gain, engine=engine)
    assert found.objective[1] == pytest.approx(found.objective[0])


@ENGINES
def test_a_cycle_that_pays_is_seen_beside_a_huge_cost(engine):
    tails, heads, cost = [0, 1, 2], [1, 2, 1], [1e18, 1e-10, -3e-10]
    for supply in ([1, -1, 0], [1, 0, -1]):
        for order in itertools.permutations(range(3)):
            names = np.array(order)
            found = network.min_cost_flow(
                names[tails], names[heads], cost, np.array(supply)[np.argsort(names)], engine=engine
            )
            assert found.status == Status.UNBOUNDED


@pytest.mark.parametrize("large", [1e9, 1e15])
def test_whole_units_are_shipped_beside_large_amounts(kernels_alone, large):
    found = network.max_flow([0, 0, 1], [2, 1, 2], [large, 3, 5], 0, 2, cost=[1, 1e32, 1])
    assert (found.objective, found.flow.tolist()) == (large + 3, [large, 3, 3])
    found = network.transport([[0, 1e18], [1e18, 1]], [large + 1, large], [large, large + 1])
    assert found.plan.tolist() == [[large, 1], [0, large]]


def test_a_few_units_of_room_count_beside_a_large_flow(kernels_alone):
    found = network.max_flow([0, 1, 1], [1, 2, 2], [1e15 + 3, 1e15, 5], 0, 2)
    assert found.flow[0] == found.flow[1:].sum() == 1e15 + 3


def test_nearly_equal_histograms_stay_in_the_kernel(kernels_alone):
    masses, bins = bells(0, 20, 20), np.arange(20)
    found = network.transport((bins[:, None] - bins) ** 2, masses, masses.astype(np.float32))
    assert (found.objective < 1e-6).all()


@pytest.mark.parametrize("forbidden", [np.inf, 1e9, 1e15])
def test_each_part_of_a_table_takes_up_its_own_rounding(kernels_alone, forbidden):
    rng = np.random.default_rng(0)
    is_open = np.arange(12)[:, None] % 3 == np.arange(12) % 3
    cost, masses = np.where(is_open, rng.random((12, 12)), forbidden), rng.random((2, 20, 12))
    masses /= masses @ is_open
    found = network.transport(cost, *masses.astype(np.float32))
    assert not found.plan[:, ~is_open].any()
    assert found.objective == pytest.approx(network.transport(cost, *masses).objective)


def test_the_largest_float_forbids_like_any_huge_cost(kernels_alone):
    cost = np.array([[LARGEST, 1, 4], [2, LARGEST, LARGEST], [LARGEST, 3, 5]])
    assert network.transport(cost, [2, 1, 1], [1, 1, 2]).objective == 12
    found = network.min_cost_flow([0, 0, 1], [2, 1, 2], [LARGEST, 1, 2], [2, 0, -2])
    assert found.objective == 6


@ENGINES
def test_an_objective_that_overflows_is_no_answer(engine):
    found = network.transport(
        [[LARGEST, 1], [LARGEST, 2]], [[3, 3], [0, 1]], [[3, 3], [0, 1]], engine=engine
    )
    assert found.status.tolist() == [Status.NUMERICAL, Status.OPTIMAL]
    assert np.isnan(found.plan[0]).all()
    assert found.objective[1] == 2


def test_a_few_long_rows_take_no_longer_than_columns(kernels_alone):
    rng = np.random.default_rng(0)
    cost, demand = rng.random((2, 100_000)), rng.integers(1, 9, 100_000)
    supply = [demand[:500].sum(), demand[500:].sum()]
    found = network.transport(cost, supply, demand, time_limit=3)
    assert found.status == Status.OPTIMAL
    assert found.plan.sum(axis=1).tolist() == supply
    assert found.supply_dual @ supply + found.demand_dual @ demand == pytest.approx(found.objective)


def test_long_rows_keep_the_callers_terms():
    cost = np.ones((2, 600))
    cost[0, 1:] = np.inf
    found = network.transport(cost, [300, 300], 1)
    assert found.status == Status.INFEASIBLE
    assert np.flatnonzero(found.cut == found.cut[0]).tolist() == [0, 2]
    cost[1, 7] = np.nan
    with pytest.raises(ValueError, match=r"cost\[1, 7\]"):
        network.transport(cost, [300, 300], 1)


def test_a_cycle_that_pays_is_seen_beside_huge_costs_that_full_arcs_force():
    """The reduced cost of such a full arc is as huge as the cost that it saves."""
    rng, nodes, arcs, count = np.random.default_rng(0), 180, 700, 100
    tails, heads = rng.integers(0, nodes, (2, arcs))
    tails[:4], heads[:4] = (1, 2, 3, 4), (2, 3, 4, 1)
    flow = 0.1 * rng.integers(0, 4, (count, arcs))
    supply = flow @ (np.eye(nodes)[tails] - np.eye(nodes)[heads])
    room = rng.choice([0, 0.1, 0.2, np.inf], flow.shape, p=[0.5, 0.1, 0.1, 0.3])
    cost = np.where(rng.random(flow.shape) < 0.2, 1e15, 0.1 * rng.integers(0, 5, flow.shape))
    cost[:, :4], room[:, :4] = (0.1, -0.1, 0, -0.1), np.inf
    found = network.min_cost_flow(tails, heads, cost, supply.round(9), capacity=flow + room)
    assert (found.status == Status.UNBOUNDED).all()
