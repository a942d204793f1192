"""``max_flow``: send as much as possible from a source to a sink."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.model import Problem, Status
from gpulp.model.arrays import check_values, without_repeats
from gpulp.model.tolerances import ROUNDING
from gpulp.network import graphs
from gpulp.network.arguments import MOST_NODES, arc_ends, refuse_any, vectors, whole_numbers
from gpulp.network.flows import Flows
from gpulp.network.items import Field, Items, Rows, SolveLps
from gpulp.network.run import Run


@dataclass(frozen=True, slots=True, eq=False)
class MaxFlow:
    """Each array starts with the batch axes. Without an optimum, the flow is NaN."""

    status: Array
    objective: Array
    """The flow's value. It is ``inf`` if a path of unlimited arcs leads to the sink."""
    flow: Array
    cut: Array
    """A mask of the nodes that the source can still reach. The arcs that leave them are full."""


def max_flow(
    tails: Any, heads: Any, capacity: Any, source: Any, sink: Any, cost: Any = None, **options: Any
) -> MaxFlow:
    """The greatest flow from ``source`` to ``sink``, with a minimum cut.

    The batch shares ``tails`` and ``heads``, and the nodes are numbered from zero up to the
    greatest that is named. ``capacity`` and ``cost`` end in an entry for each arc. Their leading
    axes, and those of ``source`` and ``sink``, broadcast. With ``cost``, the flow is the cheapest
    maximum one. ``options`` are those of ``gpulp.solve``.

    >>> max_flow([0, 0, 1], [1, 2, 2], [3, 1, 2], 0, 2).flow
    array([2., 1., 2.])
    """
    ends = arc_ends(tails, heads, nodes=None)
    arrays = {"capacity": (vectors(capacity, "capacity", len(ends[0]), "arc"), 1)}
    for value, name in ((source, "source"), (sink, "sink")):
        arrays[name] = (whole_numbers(value, name, MOST_NODES, "a node's number"), 0)
    if cost is not None:
        arrays["cost"] = (vectors(cost, "cost", len(ends[0]), "arc"), 1)
        check_values(arrays["cost"][0], "cost")
    items = Items(**arrays)
    source, sink = items.arrays["source"], items.arrays["sink"]
    with items.home.activate():
        refuse_any(source == sink, sink, "sink", "must differ from source")
        nodes = 1 + max(int(named.max()) if named.size else 0 for named in (*ends, source, sink))
    run = Run(items, options)
    greatest = MaxFlow(*run.solve(_MaxFlows(ends, nodes), items).values())
    return greatest if cost is None else _cheapest(greatest, run, ends, items, nodes)


def _cheapest(
    greatest: MaxFlow, run: Run, ends: tuple[np.ndarray, np.ndarray], items: Items, nodes: int
) -> MaxFlow:
    """Every maximum flow leaves the source the same nodes to reach, so the cut stays."""
    xp, arrays = items.home.xp, items.arrays
    with items.home.activate():
        has_value = greatest.status == int(Status.OPTIMAL)
        way = 1.0 * (xp.arange(nodes) == arrays["source"][..., None])
        way = way - (xp.arange(nodes) == arrays["sink"][..., None])
        supply = xp.where(has_value, greatest.objective, 0.0)[..., None] * way
        shared = {name: (arrays[name], 1) for name in ("cost", "capacity")}
        routing = Items(supply=(supply, 1), lower=(xp.zeros(len(ends[0])), 1), **shared)
        cheapest = run.solve(Flows(ends, routing), routing)
        # A flow of this value is known, so it can only be rounding that denies one.
        is_denied = cheapest["status"] == int(Status.INFEASIBLE)
        status = xp.where(is_denied, np.int8(Status.NUMERICAL), cheapest["status"])
        status = xp.where(has_value, status, greatest.status)
        is_optimal = status == int(Status.OPTIMAL)
        return MaxFlow(
            status[()],
            xp.where(is_optimal | ~has_value, greatest.objective, math.nan)[()],
            xp.where(is_optimal[..., None], cheapest["flow"], math.nan),
            greatest.cut & is_optimal[..., None],
        )


class _MaxFlows:
    kernel: str | None = "max_flow"
    has_cuda_kernel = False

    def __init__(self, ends: tuple[np.ndarray, np.ndarray], nodes: int) -> None:
        self._ends, self._nodes, arcs = ends, nodes, len(ends[0])
        self.lp_size = 2 * nodes + arcs
        self.settings = {"tails": ends[0], "heads": ends[1], "m": nodes, "n": arcs}
        self.fields = {"flow": Field((arcs,), np.float64), "cut": Field((nodes,), bool)}

    def check(self, items: Items) -> None:
        capacity = items.arrays["capacity"]
        check_values(capacity, "capacity", allow_infinite=True)
        with backend_of(capacity).activate():
            capacity = without_repeats(capacity, capacity.ndim)
            refuse_any(capacity < 0, capacity, "capacity", "must not be negative")

    def solve_as_lps(self, rows: Rows, count: int, solve: SolveLps) -> Rows:
        """The source's row may have any flow out, which is the objective, and the sink's any in."""
        (tails, heads), nodes = self._ends, np.arange(self._nodes)
        source, sink = (np.broadcast_to(rows[name], count)[:, None] for name in ("source", "sink"))
        out_of_source = 1.0 * (tails == source) - (heads == source)
        slack = np.where((nodes == source) | (nodes == sink), np.inf, 0.0)
        A = graphs.incidence(tails, heads, self._nodes)
        found = solve(
            Problem(out_of_source, A, -slack, slack, upper=rows["capacity"], maximize=True)
        )
        flow = graphs.whole_if_data_are(found.x, rows["capacity"])
        return {
            "status": found.status,
            "objective": graphs.objective_of(found, (out_of_source * flow).sum(axis=1)),
            "flow": graphs.where_optimal(found, flow),
            "cut": graphs.where_optimal(found, self._reach(nodes == source, flow, rows), False),
        }

    def _reach(self, is_reached: np.ndarray, flow: np.ndarray, rows: Rows) -> np.ndarray:
        """Along the arcs with room left, and against those with flow."""
        from scipy.sparse import csgraph, csr_array

        tails, heads = self._ends
        has_room, has_flow = flow < (1 - ROUNDING) * rows["capacity"], flow > 0
        for item, reached in enumerate(is_reached):
            along, against = has_room[item], has_flow[item]
            ends = np.r_[tails[along], heads[against]], np.r_[heads[along], tails[against]]
            graph = csr_array((np.ones(len(ends[0])), ends), (self._nodes, self._nodes))
            reached[
                csgraph.breadth_first_order(graph, np.argmax(reached), return_predecessors=False)
            ] = True
        return is_reached
