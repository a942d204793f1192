"""Seeded batches of awkward networks, for the tests and for ``benchmarks.network_soak``."""

import zlib

import numpy as np

from tests.network.cases import Case

# Which arrays the batch shares. An assignment's amounts are its counts and thresholds.
SHARING = ("nothing", "costs", "amounts")


class _Draws:
    def __init__(self, rng, count, nodes, sharing):
        self.rng, self.nodes = rng, nodes
        self.of_costs = () if sharing == "costs" else (count,)
        self.of_amounts = () if sharing == "amounts" else (count,)
        self.count = count

    def chance(self, share, shape):
        return self.rng.random(shape) < share

    def sides(self):
        m = int(self.rng.integers(max(1, self.nodes // 3), max(2, 2 * self.nodes // 3 + 1)))
        return m, self.nodes - m

    def costs(self, shape, style):
        """Tenths make ties that rounding breaks."""
        shape = self.of_costs + shape
        if style == "floats":
            return self.rng.normal(1, 1, shape)
        return self.rng.integers(0, 4, shape) * (0.1 if style == "tenths" else 1.0)

    def amounts(self, shape, style):
        """Many are zero."""
        shape = self.of_amounts + shape
        if style == "floats":
            return self.rng.random(shape) * self.chance(0.7, shape)
        return self.rng.integers(0, 3, shape) * (0.1 if style == "tenths" else 1.0)

    def forbid(self, cost):
        """About as much as leaves half of the items feasible."""
        side = max(cost.shape[-2:])
        return np.where(self.chance(min(0.7, (1 + np.log(side)) / side), cost.shape), cost, np.inf)

    def arcs(self, parts=1):
        """With loops and parallel arcs. None joins two parts."""
        tails, heads = self.rng.integers(0, self.nodes, (2, 3 * self.nodes))
        heads = heads - heads % parts + tails % parts
        return tails, np.where(heads < self.nodes, heads, tails)


def _transport(draws, style="whole", forbids=False, parts=1, is_unbalanced=False, has_units=False):
    m, n = draws.sides()
    cost, plan = draws.costs((m, n), style), draws.amounts((m, n), style)
    is_inside = np.arange(m)[:, None] % parts == np.arange(n) % parts
    plan = plan * is_inside * draws.chance(min(1, 8 / draws.nodes), plan.shape)
    cost = np.where(is_inside, draws.forbid(cost) if forbids else cost, np.inf)
    supply, demand = plan.sum(axis=-1), plan.sum(axis=-2)
    if is_unbalanced:
        supply[..., 0] += draws.chance(0.3, draws.of_amounts)
        demand[..., -1] += draws.chance(0.3, draws.of_amounts)
    if has_units:
        supply, demand = np.full(supply.shape, float(n)), np.full(demand.shape, float(m))
    return Case.of("transport", cost=cost, supply=supply, demand=demand)


def _assignment(draws, style="whole", forbids=False, maximize=False, shape="any", limits=()):
    m, n = (draws.nodes // 2,) * 2 if shape == "square" else draws.sides()
    cost, sign, rng = draws.costs((m, n), style), -1 if maximize else 1, draws.rng
    cost = sign * (draws.forbid(cost) if forbids else cost)
    # Without other counts, these give a batch that shares its costs its length.
    case = Case.of("assignment", cost=cost, maximize=maximize, rows=np.full(draws.of_amounts, m))
    if shape == "ragged":
        rows, columns = (rng.integers(0, side + 1, draws.of_amounts) for side in (m, n))
        case = case.replace(rows=rows, columns=columns)
    return case.replace(threshold=sign * rng.choice(limits, draws.of_amounts)) if limits else case


def _flow(
    draws, style="whole", limited=0.7, lowest=None, parts=1, rebate=0, squeezed=0.0, gains=None
):
    """A planted flow makes it feasible, until ``squeezed`` arcs for each item lose capacity."""
    tails, heads = draws.arcs(parts)
    cost, flow = draws.costs(tails.shape, style), draws.amounts(tails.shape, style)
    cost = cost - rebate * draws.chance(0.2, cost.shape)
    case = Case.of("min_cost_flow", tails=tails, heads=heads, cost=cost, supply=[0] * draws.nodes)
    if lowest is not None:
        lower = lowest + draws.amounts(tails.shape, style)
        flow = flow + lower
        is_two_way = draws.chance(0.05 * (lowest < 0), flow.shape)
        case = case.replace(lower=np.where(is_two_way, -np.inf, lower))
    capacity = flow + draws.amounts(tails.shape, style)
    capacity = np.where(draws.chance(limited, flow.shape), capacity, np.inf)
    capacity = np.where(draws.chance(squeezed / len(tails), flow.shape), 0.0, capacity)
    gain = 1.0
    if gains:
        gain = draws.rng.choice(gains, flow.shape if draws.of_costs else tails.shape)
        case = case.replace(gain=gain)
    at_tails, at_heads = np.eye(draws.nodes)[tails], np.eye(draws.nodes)[heads]
    # Decimal data, whose totals agree only within their rounding.
    supply = flow @ at_tails - (gain * flow) @ at_heads
    return case.replace(supply=supply.round(9) if style == "tenths" else supply, capacity=capacity)


def _max_flow(draws, style="whole", unlimited=0.0, parts=1, has_costs=False):
    tails, heads = draws.arcs(parts)
    capacity = draws.amounts(tails.shape, style)
    capacity = np.where(draws.chance(unlimited, capacity.shape), np.inf, capacity)
    source = draws.rng.integers(0, draws.nodes, draws.count)
    sink = (source + draws.rng.integers(1, draws.nodes, draws.count)) % draws.nodes
    case = Case.of(
        "max_flow", tails=tails, heads=heads, capacity=capacity, source=source, sink=sink
    )
    return case.replace(cost=draws.costs(tails.shape, style) - 1) if has_costs else case


FAMILIES = {
    "transport-floats": (_transport, {"style": "floats"}),
    "transport-degenerate": (_transport, {"has_units": True}),
    "transport-tenths": (_transport, {"style": "tenths"}),
    "transport-forbidden": (_transport, {"forbids": True}),
    "transport-disconnected": (_transport, {"parts": 2, "style": "tenths"}),
    "transport-unbalanced": (_transport, {"is_unbalanced": True}),
    "assignment-floats": (_assignment, {"style": "floats"}),
    "assignment-degenerate": (_assignment, {"style": "tenths", "shape": "square"}),
    "assignment-forbidden": (_assignment, {"forbids": True, "shape": "square"}),
    "assignment-maximised": (_assignment, {"style": "floats", "maximize": True, "forbids": True}),
    "assignment-ragged": (_assignment, {"shape": "ragged", "forbids": True}),
    "assignment-threshold": (_assignment, {"style": "floats", "limits": (-1, 0.3, 9, np.inf)}),
    "assignment-tied-threshold": (
        _assignment,
        {"shape": "ragged", "maximize": True, "forbids": True, "limits": (0, 1, 2)},
    ),
    "flow-floats": (_flow, {"style": "floats", "limited": 1}),
    "flow-degenerate": (_flow, {"limited": 0}),
    "flow-capacitated": (_flow, {"style": "tenths", "limited": 1, "rebate": 0.3}),
    "flow-bounded-below": (_flow, {"lowest": 0, "squeezed": 0.3}),
    "flow-backwards": (_flow, {"lowest": -3}),
    "flow-disconnected": (_flow, {"parts": 3, "style": "tenths"}),
    "flow-infeasible": (_flow, {"squeezed": 4}),
    "flow-unbounded": (_flow, {"limited": 0.3, "rebate": 2}),
    "flow-any-status": (_flow, {"squeezed": 4, "rebate": 1}),
    "flow-gains": (_flow, {"gains": (0, 0.5, 0.75, 1, 2), "rebate": 2, "squeezed": 2}),
    "max-flow-floats": (_max_flow, {"style": "floats"}),
    "max-flow-disconnected": (_max_flow, {"style": "tenths", "parts": 2}),
    "max-flow-unbounded": (_max_flow, {"unlimited": 0.2}),
    "max-flow-cheapest": (_max_flow, {"unlimited": 0.1, "has_costs": True}),
}
TABLES = [name for name in FAMILIES if name.startswith(("transport", "assignment"))]
WITH_KERNELS = [name for name in FAMILIES if name != "flow-gains"]


def sample(family, count, nodes, sharing="nothing", seed=0):
    """A table's ``nodes`` are its rows and columns together."""
    rng = np.random.default_rng([zlib.crc32(f"{family} {sharing}".encode()), nodes, seed])
    make, traits = FAMILIES[family]
    return make(_Draws(rng, count, nodes, sharing), **traits)
