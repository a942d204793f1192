"""What HiGHS makes of a batch of networks, and where gpulp's answers differ from that."""

import highspy
import numpy as np

from gpulp import Status
from tests.network.cases import fields_of
from tests.network.checker import flow_of

_AGREEMENT = 1e-8
_STATUS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}


def highs_answers(case):
    """Each item's status and optimum. For a cheapest maximum flow, the optimum is its cost."""
    graph = case.graph()
    status, optimum = _solve(graph)
    if not _is_cheapest_max_flow(case):
        return status, optimum
    nodes, has_value = np.arange(graph.least.shape[1]), status == Status.OPTIMAL
    way = 1.0 * (nodes == case.full("sink")[:, None]) - (nodes == case.full("source")[:, None])
    supply = np.where(has_value, optimum, 0)[:, None] * way
    routed, cost = _solve(graph._replace(cost=case.full("cost"), least=supply, most=supply))
    return np.where(has_value, routed, status), cost


def disagreements(case, result, reference):
    """The items whose status, and those whose optimum, is not that of ``highs_answers``."""
    answer, (status, optimum) = fields_of(result), reference
    cost = case.full("cost") if _is_cheapest_max_flow(case) else case.graph().cost
    terms = cost * flow_of(case, answer)
    is_close = abs(terms.sum(axis=1) - optimum) <= _AGREEMENT * (1 + abs(terms).sum(axis=1))
    is_same = answer["status"] == status
    wrong = {"status": ~is_same, "optimum": is_same & (status == Status.OPTIMAL) & ~is_close}
    return {name: np.flatnonzero(is_wrong) for name, is_wrong in wrong.items() if is_wrong.any()}


def _is_cheapest_max_flow(case):
    return case.kind == "max_flow" and "cost" in case.arguments


def _solve(graph):
    highs = highspy.Highs()
    settings = {"output_flag": False, "presolve": "off", "threads": 1}
    settings |= dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-9)
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    (count, nodes), arcs = graph.least.shape, len(graph.tails)
    # A loop has one entry, and every other arc has two.
    is_loop = graph.tails == graph.heads
    is_entry = np.c_[np.ones(arcs, bool), ~is_loop]
    starts = np.r_[0, is_entry.sum(axis=1).cumsum()].astype(np.int32)
    rows = np.c_[graph.tails, graph.heads][is_entry].astype(np.int32)
    entries = np.stack([1 - is_loop * graph.gain, -graph.gain], axis=-1)[:, is_entry]
    header = arcs, nodes, len(rows), int(highspy.MatrixFormat.kColwise), 1, 0.0
    by_item = graph.cost, graph.lower, graph.upper, graph.least, graph.most
    status, optimum = np.empty(count, np.int8), np.empty(count)
    for item in range(count):
        vectors = (array[item] for array in by_item)
        highs.passModel(*header, *vectors, starts, rows, entries[item], np.zeros(arcs, np.int32))
        highs.run()
        status[item] = _STATUS.get(highs.getModelStatus(), Status.NUMERICAL)
        optimum[item] = highs.getObjectiveValue()
    return status, optimum
