"""Judge a network's answer by its own proof, in NumPy and with none of gpulp's code."""

import numpy as np

from gpulp import Status
from tests.network.cases import fields_of

TOLERANCE = 1e-9
# The share of an item's largest flow or price that doubles cannot resolve.
_ROUNDING = 1e-13


def faults(case, result, tolerance=TOLERANCE):
    """The items that break each rule. A LIMIT or NUMERICAL need only have void fields."""
    answer, graph = fields_of(result), case.graph()
    status = answer["status"]
    with np.errstate(invalid="ignore"):
        of_optimum = _OPTIMA[case.kind](case, graph, answer, tolerance)
        rules = {rule: (status != Status.OPTIMAL) | _all(holds) for rule, holds in of_optimum}
        rules |= _of_other_statuses(case, graph, answer)
    return {rule: np.flatnonzero(~holds) for rule, holds in rules.items() if not holds.all()}


def assert_proved(case, result, tolerance=TOLERANCE):
    found, status = faults(case, result, tolerance), fields_of(result)["status"]
    assert not found, found
    assert np.isin(status, (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)).all(), status


def flow_of(case, answer):
    """On the arcs of the case's graph."""
    if case.kind == "assignment":
        columns = np.arange(answer["row_of_column"].shape[1])
        flow = 1.0 * (answer["column_of_row"][:, :, None] == columns)
    else:
        flow = answer["plan" if case.kind == "transport" else "flow"]
    return flow.reshape(len(flow), flow[0].size)


def _all(holds):
    return holds.all(axis=tuple(range(1, holds.ndim)))


def _largest(values):
    return abs(values).max(axis=1, initial=0, keepdims=True)


def _is_sum(total, terms, tolerance):
    return abs(total - terms.sum(axis=1)) <= tolerance * abs(terms).sum(axis=1)


def _is_whole(values):
    return _all(np.rint(values) == values)


def _optimality(graph, flow, price, tolerance):
    noise = _ROUNDING * _largest(flow)
    play = tolerance * abs(flow) + noise
    yield "bounds", (graph.lower - play <= flow) & (flow <= graph.upper + play)

    net = graph.at_nodes(flow, -graph.gain * flow)
    slack = tolerance * graph.at_nodes(abs(flow), abs(graph.gain * flow)) + noise
    yield "balance", (graph.least - slack <= net) & (net <= graph.most + slack)

    terms = np.array([graph.cost, price[:, graph.tails], -graph.gain * price[:, graph.heads]])
    reduced, allowed = terms.sum(axis=0), tolerance * abs(terms).sum(axis=0)
    allowed += _ROUNDING * _largest(price)
    yield "finite answer", _all(np.isfinite(price)) & _all(np.isfinite(flow))
    yield "a gainful arc is full", (reduced >= -allowed) | (flow >= graph.upper - play)
    yield "a dear arc is empty", (reduced <= allowed) | (flow <= graph.lower + play)

    is_free = abs(price) <= tolerance * _largest(price)
    end = np.where(price > 0, graph.most, graph.least)
    yield "a priced node is at its limit", is_free | (abs(net - end) <= slack)

    data = np.hstack([graph.lower, graph.upper, graph.least, graph.most])
    yield "whole flow", _is_whole(flow) | ~(_is_whole(data) & _all(graph.gain == 1))


def _of_transport(case, graph, answer, tolerance):
    flow, price = flow_of(case, answer), np.hstack([-answer["supply_dual"], answer["demand_dual"]])
    yield from _optimality(graph, flow, price, tolerance)
    yield "objective", _is_sum(answer["objective"], graph.cost * flow, TOLERANCE)
    yield "forbidden cell", (graph.upper > 0) | (flow == 0)


def _of_assignment(case, graph, answer, tolerance):
    flow, duals = flow_of(case, answer), np.hstack([answer["row_dual"], answer["column_dual"]])
    m, n = case.full("cost").shape[1:]
    yield from _optimality(graph, flow, case.sign * duals * np.repeat([-1, 1], [m, n]), tolerance)
    paid = np.where(flow > 0, case.full("cost").reshape(flow.shape), 0)
    yield "objective", _is_sum(answer["objective"], paid, TOLERANCE)
    by_columns = answer["row_of_column"][:, None] == np.arange(m)[:, None]
    yield "both sides name the same pairs", by_columns.reshape(flow.shape) == flow
    partners = np.hstack([answer["column_of_row"], answer["row_of_column"]])
    yield "partners", (partners >= -1) & (partners < np.repeat([n, m], [m, n]))
    yield "an unmatched line has no dual", (partners >= 0) | (duals == 0)


def _of_min_cost_flow(case, graph, answer, tolerance):
    yield from _optimality(graph, answer["flow"], answer["price"], tolerance)
    yield "objective", _is_sum(answer["objective"], graph.cost * answer["flow"], TOLERANCE)


def _of_max_flow(case, graph, answer, tolerance):
    """The cut, as prices, proves the flow."""
    flow, cut, nodes = answer["flow"], answer["cut"], np.arange(graph.least.shape[1])
    reached = nodes == case.full("source")[:, None]
    yield from _optimality(graph, flow, 1.0 * reached - cut, tolerance)
    yield "objective", _is_sum(answer["objective"], -graph.cost * flow, TOLERANCE)
    while True:
        along = reached[:, graph.tails] & (flow < graph.upper)
        against = reached[:, graph.heads] & (flow > 0)
        further = reached | (graph.at_nodes(1.0 * against, 1.0 * along) > 0)
        if (further == reached).all():
            break
        reached = further
    yield "the source reaches all of the cut", reached | ~cut


def _proves_infeasible(graph, cut):
    leaves = cut[:, graph.tails] & ~cut[:, graph.heads]
    enters = cut[:, graph.heads] & ~cut[:, graph.tails]

    def total(where, values):
        return np.where(where, values, 0).sum(axis=1)

    most_out = total(leaves, graph.upper) - total(enters, graph.lower)
    least_out = total(leaves, graph.lower) - total(enters, graph.upper)
    by_set = (total(cut, graph.least) > most_out) | (total(cut, graph.most) < least_out)
    # With gains, a set alone is no proof.
    by_set = np.where(_all(graph.gain == 1), by_set, cut.any(axis=1))
    return np.where(_all(graph.lower <= graph.upper), by_set, ~cut.any(axis=1))


def _of_other_statuses(case, graph, answer):
    status, objective, cut = answer["status"], answer["objective"], answer["cut"]
    is_optimal, is_infeasible = status == Status.OPTIMAL, status == Status.INFEASIBLE
    worst = (-1 if case.kind == "max_flow" else case.sign) * np.inf
    expected = np.select([is_infeasible, status == Status.UNBOUNDED], [worst, -worst], np.nan)
    is_expected = (objective == expected) | (np.isnan(objective) & np.isnan(expected))
    if case.kind == "max_flow" and "cost" in case.arguments:
        # It may be the cost that has no bound, and not the value.
        is_expected |= np.isnan(objective)
    has_cut = is_optimal if case.kind == "max_flow" else is_infeasible
    rules = {
        "void objective": is_optimal | is_expected,
        "void cut": has_cut | _all(~cut),
        "cut": ~is_infeasible | _proves_infeasible(graph, cut),
    }
    for name in answer.keys() - {"status", "objective", "cut"}:
        is_void = np.isnan(answer[name]) if answer[name].dtype.kind == "f" else answer[name] == -1
        rules[f"void {name}"] = is_optimal | _all(is_void)
    return rules


_OPTIMA = {
    "transport": _of_transport,
    "assignment": _of_assignment,
    "min_cost_flow": _of_min_cost_flow,
    "max_flow": _of_max_flow,
}
