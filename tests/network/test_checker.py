"""The judges of these tests notice each way in which an answer can be wrong."""

import dataclasses

import numpy as np
import pytest

from tests.network.cases import Case
from tests.network.checker import faults
from tests.network.oracle import disagreements, highs_answers

_ARCS = {"tails": [0, 0, 1], "heads": [1, 2, 2]}
TRANSPORT = Case.of("transport", cost=[[0, 2], [1, 0]], supply=[3, 1], demand=[2, 2])
ASSIGNMENT = Case.of("assignment", cost=[[4, 1, 6], [2, 0, 5]])
FLOW = Case.of("min_cost_flow", **_ARCS, cost=[1, 3, 1], supply=[5, 0, -5], capacity=[3, 9, 9])
BLOCKED = FLOW.replace(capacity=[3, 1, 9])
MAX_FLOW = Case.of("max_flow", **_ARCS, capacity=[3, 1, 2], source=0, sink=2)
DEARER_PLAN = {"plan": [[1.0, 2.0], [1.0, 0.0]], "objective": 5.0}


def spoilt(case, fields):
    return dataclasses.replace(case.solve(), **{name: np.array(v) for name, v in fields.items()})


@pytest.mark.parametrize(
    ("case", "fields", "rule"),
    [
        (TRANSPORT, {"plan": [[2, 1], [0, 1 + 1e-7]]}, "balance"),
        (TRANSPORT, {"plan": [[3.0, 0.0], [-1.0, 2.0]]}, "bounds"),
        (TRANSPORT, DEARER_PLAN, "a dear arc is empty"),
        (
            TRANSPORT,
            {"supply_dual": [9.0, 9.0], "demand_dual": [0.0, 0.0]},
            "a gainful arc is full",
        ),
        (TRANSPORT, {"objective": 2 + 1e-7}, "objective"),
        (ASSIGNMENT, {"row_of_column": [0, 1, -1]}, "both sides name the same pairs"),
        (ASSIGNMENT, {"column_dual": [-1.0, -2.0, -1.0]}, "a priced node is at its limit"),
        (FLOW, {"flow": [2.5, 2.5, 2.5]}, "whole flow"),
        (FLOW, {"cut": [True, False, False]}, "void cut"),
        (BLOCKED, {"cut": [True, True, False]}, "cut"),
        (BLOCKED, {"flow": [0.0, 0.0, 0.0]}, "void flow"),
        (BLOCKED, {"objective": 0.0}, "void objective"),
        (MAX_FLOW, {"cut": [True, False, False]}, "a gainful arc is full"),
        (MAX_FLOW.replace(capacity=[2, 1, 2]), {"cut": [True, True, False]}, "the source reaches"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_spoilt_answer_breaks_its_rule(case, fields, rule):
    assert not faults(case, case.solve())
    assert any(broken.startswith(rule) for broken in faults(case, spoilt(case, fields)))


@pytest.mark.parametrize(("fields", "name"), [(DEARER_PLAN, "optimum"), ({"status": 2}, "status")])
def test_highs_disagrees_with_a_wrong_answer(fields, name):
    found = disagreements(TRANSPORT, spoilt(TRANSPORT, fields), highs_answers(TRANSPORT))
    assert list(found) == [name]
