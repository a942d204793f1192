"""One call of ``gpulp.network``, and the same problems as plain graphs for the judges of tests."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from gpulp import network

_ONE_FOR_AN_ITEM = ("rows", "columns", "threshold", "source", "sink")
_ONE_FOR_A_CALL = ("tails", "heads", "maximize")


class Graph(NamedTuple):
    """Minimise ``cost . flow``, with each node's flow out less gain x flow in within its range.

    All but the arcs' ends have a row for each item.
    """

    tails: np.ndarray
    heads: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    gain: np.ndarray
    least: np.ndarray
    most: np.ndarray

    def at_nodes(self, at_tails, at_heads):
        totals = np.zeros(self.least.shape)
        np.add.at(totals.T, self.tails, at_tails.T)
        np.add.at(totals.T, self.heads, at_heads.T)
        return totals


@dataclasses.dataclass(frozen=True, eq=False)
class Case:
    """The arguments have at most one batch axis."""

    kind: str
    arguments: dict[str, Any]

    @staticmethod
    def of(kind, **arguments):
        return Case(kind, arguments)

    def replace(self, **arguments):
        return Case(self.kind, self.arguments | arguments)

    def solve(self, **options):
        return getattr(network, self.kind)(**self.arguments, **options)

    def converted(self, convert):
        """With ``convert`` applied to each array that may have a batch axis."""
        return self.replace(**{n: convert(np.asarray(self.arguments[n])) for n in self._batchable})

    def __getitem__(self, which):
        return self.replace(**{name: self.full(name)[which] for name in self._batchable})

    @property
    def count(self):
        varying = (n for n in self._batchable if np.ndim(self.arguments[n]) > self._own_axes(n))
        return max((len(self.arguments[name]) for name in varying), default=1)

    @property
    def sign(self):
        return -1.0 if self.arguments.get("maximize") else 1.0

    def full(self, name, default=None):
        """In float64, with a row for each item."""
        array = np.asarray(self.arguments.get(name, default), float)
        own_axes = self._own_axes(name)
        if own_axes and not array.ndim:
            array = np.full(len(self.arguments["tails"]), array)
        return np.broadcast_to(array, (self.count, *array.shape[array.ndim - own_axes :]))

    def graph(self):
        return _GRAPHS[self.kind](self)

    @property
    def _batchable(self):
        return [name for name in self.arguments if name not in _ONE_FOR_A_CALL]

    def _own_axes(self, name):
        is_table = name == "cost" and "tails" not in self.arguments
        return 2 if is_table else 0 if name in _ONE_FOR_AN_ITEM else 1


def fields_of(result):
    """On the host, with one batch axis."""
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    fields = {name: a.get() if hasattr(a, "get") else np.asarray(a) for name, a in fields.items()}
    return {name: a if fields["status"].ndim else a[None] for name, a in fields.items()}


def _bipartite(cost, is_open, least, most):
    count, m, n = cost.shape
    rows, columns = np.indices((m, n)).reshape(2, m * n)
    is_open = (is_open & np.isfinite(cost)).reshape(count, m * n)
    cost, upper = np.where(is_open, cost.reshape(count, m * n), 0), np.where(is_open, math.inf, 0)
    return Graph(rows, m + columns, cost, 0 * cost, upper, np.ones_like(cost), least, most)


def _of_transport(case):
    masses = np.hstack([case.full("supply"), -case.full("demand")])
    return _bipartite(case.full("cost"), True, masses, masses)


def _of_assignment(case):
    cost, threshold = case.full("cost"), case.full("threshold", math.inf)[:, None]
    m, n = cost.shape[1:]
    own_m, own_n = case.full("rows", m)[:, None], case.full("columns", n)[:, None]
    has_row, has_column, is_plain = np.arange(m) < own_m, np.arange(n) < own_n, np.isinf(threshold)
    needs_row = has_row & is_plain & (own_m <= own_n)
    needs_column = has_column & is_plain & (own_n <= own_m)
    return _bipartite(
        case.sign * (cost - np.where(is_plain, 0, threshold)[:, None]),
        has_row[:, :, None] & has_column[:, None],
        np.hstack([1.0 * needs_row, -1.0 * has_column]),
        np.hstack([1.0 * has_row, -1.0 * needs_column]),
    )


def _ends(case):
    return tuple(np.asarray(case.arguments[name], int) for name in ("tails", "heads"))


def _of_min_cost_flow(case):
    defaults = {"cost": None, "lower": 0, "capacity": math.inf, "gain": 1}
    by_arc = (case.full(name, default) for name, default in defaults.items())
    return Graph(*_ends(case), *by_arc, case.full("supply"), case.full("supply"))


def _of_max_flow(case):
    """Each unit that leaves the source costs -1."""
    (tails, heads), capacity = _ends(case), case.full("capacity")
    source, sink = case.full("source")[:, None], case.full("sink")[:, None]
    nodes = np.arange(1 + max(named.max(initial=0) for named in (tails, heads, source, sink)))
    slack = np.where((nodes == source) | (nodes == sink), math.inf, 0)
    cost = 1.0 * (heads == source) - (tails == source)
    return Graph(tails, heads, cost, 0 * cost, capacity, np.ones_like(cost), -slack, slack)


_GRAPHS = {
    "transport": _of_transport,
    "assignment": _of_assignment,
    "min_cost_flow": _of_min_cost_flow,
    "max_flow": _of_max_flow,
}
