"""The specialists for networks, each driven as fast as its Python interface allows, on one thread.

Each function does all that can be done beforehand, and returns the call to time. OR-Tools brings
its own HiGHS, which may clash with highspy's, so nothing here or in its callers imports highspy.
"""

import importlib.util
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.network_workloads import Arrays, batch_size, one_by_one

# LEMON and OR-Tools take whole numbers. The product of these, times a cost, fits in 63 bits.
_COST_SCALE, _MASS_SCALE = 2.0**26, 2.0**28
_NO_ITERATION_LIMIT = 10**9


class Prepared(NamedTuple):
    solve: Callable[[], Any]
    objectives: Callable[[Any], Any] = np.asarray
    """Of what ``solve`` returned. This is not timed."""


class Peer(NamedTuple):
    package: str
    by_kind: dict[str, Callable[[Arrays], Prepared]]

    @property
    def is_installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None


class _WholeFlows(NamedTuple):
    """In int64, with the arcs sorted as LEMON wants them."""

    tails: np.ndarray
    heads: np.ndarray
    capacity: np.ndarray
    costs: list[np.ndarray]
    supplies: list[np.ndarray]
    unit: float
    """What one unit of its objective stands for."""

    @property
    def shares_costs(self) -> bool:
        return self.costs[0] is self.costs[-1]

    def objectives(self, totals: list[int]) -> np.ndarray:
        return self.unit * np.array(totals)


def _whole(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.rint(array), np.int64)


def _whole_masses(masses: np.ndarray) -> np.ndarray:
    """Rounding the running totals keeps the two sides' totals equal."""
    return np.diff(_whole(np.cumsum(masses) * _MASS_SCALE), prepend=0)


def _as_whole_flows(arrays: Arrays) -> _WholeFlows:
    if "tails" in arrays:
        order = np.lexsort((arrays["heads"], arrays["tails"]))
        by_arc = (_whole(arrays[name][order]) for name in ("tails", "heads", "capacity"))
        costs, supplies = _whole(arrays["cost"][:, order]), _whole(arrays["supply"])
        return _WholeFlows(*by_arc, list(costs), list(supplies), 1.0)
    m, n = arrays["cost"].shape[-2:]
    costs = list(_whole(arrays["cost"] * _COST_SCALE).reshape(-1, m * n))
    masses = zip(one_by_one("supply", arrays), one_by_one("demand", arrays), strict=True)
    supplies = [np.r_[_whole_masses(supply), -_whole_masses(demand)] for supply, demand in masses]
    return _WholeFlows(
        np.repeat(np.arange(m), n),
        np.tile(m + np.arange(n), m),
        np.full(m * n, int(_MASS_SCALE)),
        costs * (len(supplies) // len(costs)),
        supplies,
        1 / (_COST_SCALE * _MASS_SCALE),
    )


def _tables(arrays: Arrays) -> list[np.ndarray]:
    """Each assignment problem's own costs."""
    counts = arrays.get("columns", [None] * batch_size(arrays))
    return [np.ascontiguousarray(c[:, :n]) for c, n in zip(arrays["cost"], counts, strict=True)]


def _pot_transport(arrays: Arrays) -> Prepared:
    from ot.lp.emd_wrap import emd_c

    items = list(zip(*(one_by_one(n, arrays) for n in ("supply", "demand", "cost")), strict=True))
    return Prepared(lambda: [emd_c(a, b, cost, _NO_ITERATION_LIMIT, 1)[1] for a, b, cost in items])


def _pot_assignment(arrays: Arrays) -> Prepared:
    """A last column of zero costs takes the rows that stay unmatched."""
    from ot.lp.emd_wrap import emd_c

    def as_transport(cost: np.ndarray) -> tuple[np.ndarray, ...]:
        m, n = cost.shape
        if m == n:
            return np.ones(m), np.ones(n), cost
        return np.ones(m), np.r_[np.ones(n), m - n], np.c_[cost, np.zeros(m)]

    items = [as_transport(cost) for cost in _tables(arrays)]
    return Prepared(lambda: [emd_c(a, b, cost, _NO_ITERATION_LIMIT, 1)[1] for a, b, cost in items])


def _scipy_assignment(arrays: Arrays) -> Prepared:
    from scipy.optimize import linear_sum_assignment

    # It would otherwise transpose each tall matrix itself.
    tables = [np.ascontiguousarray(c.T) if len(c) > c.shape[1] else c for c in _tables(arrays)]
    return Prepared(
        lambda: [linear_sum_assignment(cost) for cost in tables],
        lambda pairs: [cost[at].sum() for cost, at in zip(tables, pairs, strict=True)],
    )


def _scipy_max_flow(arrays: Arrays) -> Prepared:
    from scipy.sparse import csgraph, csr_array

    ends, source, sink = (arrays["tails"], arrays["heads"]), arrays["source"], arrays["sink"]
    ends = tuple(end.astype(np.int32) for end in ends)
    graphs = [csr_array((capacity.astype(np.int32), ends)) for capacity in arrays["capacity"]]
    return Prepared(lambda: [csgraph.maximum_flow(g, source, sink).flow_value for g in graphs])


def _lapcpp_assignment(arrays: Arrays) -> Prepared:
    """Ragged problems go in one batch for each size."""
    import lapcpp

    counts = arrays.get("columns", np.full(batch_size(arrays), arrays["cost"].shape[-1]))
    batches = [np.ascontiguousarray(arrays["cost"][counts == n, :, :n]) for n in np.unique(counts)]
    place = np.argsort(np.argsort(counts, kind="stable"))
    return Prepared(
        lambda: [lapcpp.lapjv_batch(batch, extend_cost=True, n_threads=1)[0] for batch in batches],
        lambda totals: np.concatenate(totals)[place],
    )


def _ortools_min_cost_flow(arrays: Arrays) -> Prepared:
    """It cannot change a cost, so each problem's graph is built beforehand."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flows, graphs = _as_whole_flows(arrays), []
    for cost, supply in zip(flows.costs, flows.supplies, strict=True):
        graphs.append(graph := SimpleMinCostFlow())
        graph.add_arcs_with_capacity_and_unit_cost(flows.tails, flows.heads, flows.capacity, cost)
        graph.set_nodes_supplies(np.arange(len(supply)), supply)
    return Prepared(lambda: [(g.solve(), g.optimal_cost())[1] for g in graphs], flows.objectives)


def _ortools_assignment(arrays: Arrays) -> Prepared:
    """Its assignment solver takes square problems, so columns of zeros fill up the others."""
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    graphs = []
    for cost in _tables(arrays):
        m, n = cost.shape
        square = _whole(np.c_[cost, np.zeros((m, m - n))] * _COST_SCALE)
        graphs.append(graph := SimpleLinearSumAssignment())
        graph.add_arcs_with_cost(*np.indices((m, m)).reshape(2, -1), square.ravel())
    return Prepared(
        lambda: [(g.solve(), g.optimal_cost())[1] for g in graphs],
        lambda totals: np.array(totals) / _COST_SCALE,
    )


def _ortools_max_flow(arrays: Arrays) -> Prepared:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    graph, capacities = SimpleMaxFlow(), list(_whole(arrays["capacity"]))
    arcs = graph.add_arcs_with_capacity(arrays["tails"], arrays["heads"], capacities[0])
    source, sink = int(arrays["source"]), int(arrays["sink"])

    def value_of(capacity: np.ndarray) -> int:
        graph.set_arcs_capacity(arcs, capacity)
        graph.solve(source, sink)
        return graph.optimal_flow()

    return Prepared(lambda: [value_of(capacity) for capacity in capacities])


def _lemon_min_cost_flow(arrays: Arrays) -> Prepared:
    """One graph serves the batch, and starts each problem from the tree of the one before."""
    from pylmcf import Graph

    flows = _as_whole_flows(arrays)
    shares_costs = flows.shares_costs
    graph = Graph(len(flows.supplies[0]), flows.tails, flows.heads)
    graph.set_edge_capacities(flows.capacity)
    graph.set_edge_costs(flows.costs[0])

    def total_of(cost: np.ndarray, supply: np.ndarray) -> int:
        if not shares_costs:
            graph.set_edge_costs(cost)
        graph.set_node_supply(supply)
        graph.solve()
        return graph.total_cost()

    items = list(zip(flows.costs, flows.supplies, strict=True))
    return Prepared(lambda: [total_of(*item) for item in items], flows.objectives)


PEERS = {
    "POT": Peer("ot", {"transport": _pot_transport, "assignment": _pot_assignment}),
    "lapcpp": Peer("lapcpp", {"assignment": _lapcpp_assignment}),
    "SciPy": Peer("scipy", {"assignment": _scipy_assignment, "max_flow": _scipy_max_flow}),
    "OR-Tools": Peer(
        "ortools",
        {
            "transport": _ortools_min_cost_flow,
            "assignment": _ortools_assignment,
            "min_cost_flow": _ortools_min_cost_flow,
            "max_flow": _ortools_max_flow,
        },
    ),
    "pylmcf": Peer("pylmcf", dict.fromkeys(("transport", "min_cost_flow"), _lemon_min_cost_flow)),
}
