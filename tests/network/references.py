"""The textbooks' networks, and those on which other solvers went wrong."""

import numpy as np

from tests.network.cases import Case
from tests.network.checker import assert_proved
from tests.support.data import STATUS, load_json

_ARGUMENTS = {
    "transport": ("cost", "supply", "demand"),
    "assignment": ("cost", "maximize"),
    "min_cost_flow": ("tails", "heads", "cost", "supply", "lower", "capacity", "gain"),
    "max_flow": ("tails", "heads", "capacity", "source", "sink"),
}
KINDS = tuple(_ARGUMENTS)


def _decoded(value):
    """The files have null, or a string, for an infinity."""
    if isinstance(value, list):
        return [_decoded(entry) for entry in value]
    return np.inf if value is None else float(value) if isinstance(value, str) else value


def references(kind):
    """Each case, with the record that holds its answer."""
    for record in load_json("networks.json")[kind]:
        given = record | {"source": record.get("source_node"), "sink": record.get("sink_node")}
        yield Case(kind, {n: _decoded(given[n]) for n in _ARGUMENTS[kind] if n in given}), record
    for record in load_json("network_and_qp_pitfalls.json"):
        if record["call"] == kind:
            yield Case(kind, {n: _decoded(v) for n, v in record["arguments"].items()}), record


def check_references(kind, **options):
    cases = list(references(kind))
    assert len(cases) >= 7
    for case, record in cases:
        result, name = case.solve(**options), record.get("name") or record["kind"]
        assert result.status == STATUS[record["status"]], name
        assert_proved(case, result)
        if record["status"] == "optimal":
            np.testing.assert_allclose(result.objective, record["objective"], 1e-11, err_msg=name)
        if record.get("unique"):
            field = "plan" if kind == "transport" else "flow"
            np.testing.assert_allclose(getattr(result, field), record[field], 1e-11, 1e-11)
