"""``min_cost_flow``: meet the nodes' supplies and demands at the least cost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.model import Problem, Status
from gpulp.model.arrays import check_values, is_float32, real_array, without_repeats
from gpulp.network import graphs
from gpulp.network.arguments import MOST_NODES, arc_ends, check_amounts, vectors
from gpulp.network.items import Field, Items, Rows, SolveLps
from gpulp.network.run import Run


@dataclass(frozen=True, slots=True, eq=False)
class MinCostFlow:
    """Each array starts with the batch axes. Without an optimum, the flow and prices are NaN."""

    status: Array
    objective: Array
    """``inf`` if infeasible, and ``-inf`` if unbounded."""
    flow: Array
    """Into each arc, at its tail."""
    price: Array
    """Of each node. An arc's reduced cost is ``cost + price[tail] - gain * price[head]``."""
    cut: Array
    """If infeasible, a mask of nodes whose supplies their arcs cannot balance. It is empty where an
    arc's own bounds cross."""


def min_cost_flow(
    tails: Any,
    heads: Any,
    cost: Any,
    supply: Any,
    lower: Any = 0,
    capacity: Any = math.inf,
    gain: Any = None,
    **options: Any,
) -> MinCostFlow:
    """The cheapest flow for which, at each node, flow out - ``gain`` x flow in = ``supply``.

    The batch shares ``tails`` and ``heads``. ``supply`` ends in an entry for each node, the others
    in one for each arc, and leading axes broadcast. ``options`` are those of ``gpulp.solve``.

    >>> min_cost_flow([0, 0, 1], [1, 2, 2], [1, 3, 1], [5, 0, -5], capacity=[3, 9, 9]).flow
    array([3., 2., 3.])
    """
    supply = real_array(supply, "supply")
    if supply.ndim == 0 or supply.shape[-1] > MOST_NODES:
        raise ValueError(f"supply must end in one entry per node, but its shape is {supply.shape}")
    ends = arc_ends(tails, heads, nodes=supply.shape[-1])
    by_arc = {"cost": cost, "lower": lower, "capacity": capacity}
    by_arc |= {} if gain is None else {"gain": gain}
    arrays = {
        name: (vectors(value, name, len(ends[0]), "arc"), 1) for name, value in by_arc.items()
    }
    items = Items(supply=(supply, 1), **arrays)
    return MinCostFlow(*Run(items, options).solve(Flows(ends, items), items).values())


class Flows:
    has_cuda_kernel = False

    def __init__(self, ends: tuple[np.ndarray, np.ndarray], items: Items) -> None:
        self._ends, self._nodes, arcs = ends, items.size_of("supply"), len(ends[0])
        self._has_rounded_gains = "gain" in items.arrays and is_float32(items.arrays["gain"])
        self.kernel = None if "gain" in items.arrays else "min_cost_flow"
        self.lp_size = self._nodes + arcs
        lower = without_repeats(items.arrays["lower"], items.arrays["lower"].ndim)
        with backend_of(lower).activate():
            may_run_backwards = bool(lower.size and lower.min() < 0)
        self.settings = {
            "tails": ends[0],
            "heads": ends[1],
            "m": self._nodes,
            "n": arcs,
            "has_reverse_arcs": int(may_run_backwards),
        }
        self.fields = {
            "flow": Field((arcs,), np.float64),
            "row_dual": Field((self._nodes,), np.float64),
            "cut": Field((self._nodes,), bool),
        }

    def check(self, items: Items) -> None:
        check_amounts(items.arrays["supply"], "supply", may_be_negative=True)
        for name, array in items.arrays.items():
            check_values(array, name, allow_infinite=name in ("lower", "capacity"))

    def solve_as_lps(self, rows: Rows, count: int, solve: SolveLps) -> Rows:
        if len(rows.get("gain", ())) > 1:  # Each item has a matrix of its own.
            each = ({name: a[i % len(a), None] for name, a in rows.items()} for i in range(count))
            parts = [self.solve_as_lps(one, 1, solve) for one in each]
            return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        A = graphs.incidence(*self._ends, self._nodes, rows["gain"][0] if "gain" in rows else 1.0)
        supply, bounds = rows["supply"], (rows["lower"], rows["capacity"])
        problem = Problem(rows["cost"], A, supply, supply, *bounds, offset=np.zeros(count))
        found = solve(problem._with_rounded({"A"}) if self._has_rounded_gains else problem)
        if "gain" in rows:
            flow = found.x
            cut = (found.status == Status.INFEASIBLE)[:, None] & (found.farkas != 0)
        else:
            flow = graphs.whole_if_data_are(found.x, supply, *bounds)
            lower, upper = map(graphs.with_infinities, bounds)
            cut = graphs.proving_sets(found, self._ends, (lower, upper), (supply, supply))
        return {
            "status": found.status,
            "objective": graphs.objective_of(found, (rows["cost"] * flow).sum(axis=1)),
            "flow": graphs.where_optimal(found, flow),
            "row_dual": graphs.where_optimal(found, 0.0 - found.row_dual),
            "cut": cut,
        }

    def with_reduced_costs(self, rows: Rows, answer: Rows) -> Rows:
        price, (tails, heads) = answer["row_dual"], self._ends
        if "gain" in rows:
            at_head = graphs.exact_product(rows["gain"], -price[:, heads])
            return rows | {"cost": graphs.exact_sum(rows["cost"], price[:, tails], *at_head)}
        reduced = graphs.exact_sum(rows["cost"], price[:, tails], -price[:, heads])
        # The reduced cost of a full arc may be as huge as the prices. Far less keeps it full.
        may_rise, may_fall = answer["flow"] < rows["capacity"], answer["flow"] > rows["lower"]
        error = np.maximum(-reduced * may_rise, reduced * may_fall).max(axis=1, initial=0)
        enough = np.maximum(graphs.CERTAIN_SHARE * abs(price).max(axis=1), 4 * self._nodes * error)
        return rows | {"cost": np.clip(reduced, -enough[:, None], enough[:, None])}

    def take_over(self, rows: Rows, better: Rows) -> Rows:
        return {"flow": better["flow"], "objective": (rows["cost"] * better["flow"]).sum(axis=1)}

    def terms(self, rows: Rows, answer: Rows) -> np.ndarray:
        return rows["cost"] * answer["flow"]

    def without_amounts(self, rows: Rows) -> Rows:
        bounds = {name: graphs.with_infinities(rows[name]) for name in ("lower", "capacity")}
        cone = {name: np.where(np.isinf(bound), bound, 0.0) for name, bound in bounds.items()}
        return rows | cone | {"supply": np.zeros_like(rows["supply"])}
