"""``transport``: move masses from sources to sinks at the least cost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import Array, backend_of
from gpulp.model import Problem
from gpulp.model.arrays import check_values, without_repeats
from gpulp.network import graphs
from gpulp.network.arguments import check_amounts, matrices, refuse_any, vectors
from gpulp.network.items import Field, Items, Rows, SolveLps
from gpulp.network.run import Run

# On a CPU each shipment and each pivot reads whole rows, so a few long ones become columns.
_WIDEST_SHAPE, _SHORT_ROW = 8, 512


@dataclass(frozen=True, slots=True, eq=False)
class Transport:
    """Each array starts with the batch axes. Without an optimum, the plan and duals are NaN."""

    status: Array
    objective: Array
    """``inf`` if infeasible."""
    plan: Array
    """Its rows add up to the supplies, and its columns to the demands."""
    supply_dual: Array
    demand_dual: Array
    """``supply_dual[i] + demand_dual[j] <= cost[i, j]``, with equality in the cells in use."""
    cut: Array
    """If infeasible, a mask of the sources and then the sinks that cannot settle among themselves
    what only they can."""


def transport(cost: Any, supply: Any, demand: Any, **options: Any) -> Transport:
    """The cheapest plan that ships each supply and meets each demand: the earth mover's distance.

    ``cost`` ends in ``(m, n)``, ``supply`` in ``(m,)`` and ``demand`` in ``(n,)``, and leading axes
    broadcast. A cost of ``inf`` forbids a cell. An item whose totals differ by more than the
    tolerance is infeasible. ``options`` are those of ``gpulp.solve``.

    >>> transport([[0, 2], [1, 0]], [3, 1], [2, 2]).plan
    array([[2., 1.],
           [0., 1.]])
    """
    cost = matrices(cost, "cost")
    m, n = cost.shape[-2:]
    items = Items(
        cost=(cost, 2),
        supply=(vectors(supply, "supply", m, "row of cost"), 1),
        demand=(vectors(demand, "demand", n, "column of cost"), 1),
    )
    run = Run(items, options)
    if run.is_on_cpu and n > max(_WIDEST_SHAPE * m, _SHORT_ROW):
        return _turned(run, items, m, n)
    return Transport(*run.solve(_Transports(m, n), items).values())


def _turned(run: Run, given: Items, m: int, n: int) -> Transport:
    arrays, xp = given.arrays, given.home.xp
    with given.home.activate():
        cost = xp.swapaxes(arrays["cost"], -1, -2)
    items = Items(cost=(cost, 2), supply=(arrays["demand"], 1), demand=(arrays["supply"], 1))
    found = Transport(*run.solve(_TurnedTransports(m, n, given), items).values())
    with given.home.activate():
        plan = xp.swapaxes(found.plan, -1, -2)
        cut = xp.concatenate([found.cut[..., n:], found.cut[..., :n]], axis=-1)
    return Transport(found.status, found.objective, plan, found.demand_dual, found.supply_dual, cut)


class _Transports:
    kernel: str | None = "transport"
    has_cuda_kernel = True

    def __init__(self, m: int, n: int) -> None:
        self._m, self._n, self.lp_size = m, n, m * n + m + n
        self.settings = {"m": m, "n": n}
        self.fields = {
            "flow": Field((m, n), np.float64),
            "row_dual": Field((m,), np.float64),
            "column_dual": Field((n,), np.float64),
            "cut": Field((m + n,), bool),
        }

    def check(self, items: Items) -> None:
        cost = items.arrays["cost"]
        check_values(cost, "cost", allow_infinite=True)
        with backend_of(cost).activate():
            cost = without_repeats(cost, cost.ndim)
            refuse_any(
                cost == -math.inf, cost, "cost", "may be infinite only as inf, to forbid a cell"
            )
        for name in ("supply", "demand"):
            check_amounts(items.arrays[name], name, may_be_negative=False)

    def solve_as_lps(self, rows: Rows, count: int, solve: SolveLps) -> Rows:
        m, n = self._m, self._n
        ends = graphs.complete_bipartite(m, n)
        cost = rows["cost"].reshape(len(rows["cost"]), m * n)
        upper = np.where(np.isinf(cost), 0.0, np.inf)
        sides = (
            np.broadcast_to(rows[name], (count, size))
            for name, size in (("supply", m), ("demand", n))
        )
        masses = np.hstack(list(sides))
        A = graphs.incidence(*ends, m + n, gain=-1.0)
        found = solve(Problem(np.where(upper == 0, 0.0, cost), A, masses, masses, upper=upper))
        plan = graphs.whole_if_data_are(found.x, masses).reshape(count, m, n)
        duals, sign = graphs.where_optimal(found, found.row_dual), np.repeat([1.0, -1.0], [m, n])
        return {
            "status": found.status,
            "objective": graphs.objective_of(found, _cost_of(rows["cost"], plan)),
            "flow": graphs.where_optimal(found, plan),
            "row_dual": duals[:, :m],
            "column_dual": duals[:, m:],
            "cut": graphs.proving_sets(
                found, ends, (np.zeros_like(upper), upper), (sign * masses, sign * masses), sign
            ),
        }

    def with_reduced_costs(self, rows: Rows, answer: Rows) -> Rows:
        duals = -answer["row_dual"][:, :, None], -answer["column_dual"][:, None, :]
        return rows | {"cost": graphs.exact_sum(rows["cost"], *duals)}

    def take_over(self, rows: Rows, better: Rows) -> Rows:
        return {"flow": better["flow"], "objective": _cost_of(rows["cost"], better["flow"])}

    def terms(self, rows: Rows, answer: Rows) -> np.ndarray:
        plan = answer["flow"]
        return np.where(plan == 0, 0.0, rows["cost"] * plan).reshape(len(plan), -1)


class _TurnedTransports(_Transports):
    """The caller's problems, with the sinks as sources. Errors are still in the caller's terms."""

    def __init__(self, m: int, n: int, given: Items) -> None:
        super().__init__(n, m)
        self._given = given

    def check(self, items: Items) -> None:
        super().check(items if items.has_reduced_costs else self._given)


def _cost_of(cost: np.ndarray, plan: np.ndarray) -> np.ndarray:
    return np.where(plan == 0, 0.0, cost * plan).sum(axis=(1, 2))
