"""A bad argument is an error that names it, and its first bad entry."""

import re

import numpy as np
import pytest

from tests.network.cases import Case
from tests.network.routes import KERNELS, on

NAN, INF = np.nan, np.inf
_ARCS = {"tails": [0, 0, 1], "heads": [1, 2, 2], "capacity": np.ones((4, 3))}
CASES = {
    "transport": Case.of(
        "transport", cost=np.ones((4, 2, 3)), supply=np.full((4, 2), 3), demand=np.full((4, 3), 2)
    ),
    "assignment": Case.of(
        "assignment", cost=np.ones((4, 2, 3)), rows=[2] * 4, columns=[3] * 4, threshold=[5] * 4
    ),
    "flow": Case.of(
        "min_cost_flow", **_ARCS, cost=np.ones((4, 3)), supply=np.zeros((4, 3)), lower=[0, 0, 0]
    ),
    "max_flow": Case.of("max_flow", **_ARCS, source=[0] * 4, sink=[2] * 4),
}
CASES["maximised"] = CASES["assignment"].replace(maximize=True)
CASES["gains"] = CASES["flow"].replace(gain=[1, 2, 1])
CASES["cheapest"] = CASES["max_flow"].replace(cost=[1, 2, 1])
IN_TABLES = [
    ("transport", "cost", (2, 1, 0), (NAN, -INF)),
    ("transport", "supply", (1, 1), (NAN, -1e-300, INF, 1e20)),
    ("transport", "demand", (3, 0), (NAN, -1, INF)),
    ("assignment", "cost", (1, 0, 2), (NAN, -INF)),
    ("maximised", "cost", (1, 0, 2), (NAN, INF)),
    ("assignment", "rows", (2,), (-1, 3, 0.5, NAN)),
    ("assignment", "columns", (1,), (4, INF)),
    ("assignment", "threshold", (1,), (NAN, -INF)),
]
IN_FLOWS = [
    ("flow", "tails", (1,), (-1, 3, 0.5, NAN)),
    ("flow", "heads", (2,), (3, 2**32)),
    ("flow", "cost", (2, 1), (NAN, INF, -INF)),
    ("flow", "supply", (1, 2), (NAN, INF, -1e20)),
    ("flow", "lower", (1,), (NAN,)),
    ("flow", "capacity", (2, 0), (NAN,)),
    ("gains", "gain", (1,), (NAN, INF)),
    ("max_flow", "capacity", (2, 1), (NAN, -1, -INF)),
    ("max_flow", "tails", (0,), (-1, 2**31)),
    ("max_flow", "source", (1,), (-1, 0.5)),
    ("max_flow", "sink", (2,), (0, NAN)),
    ("cheapest", "cost", (1,), (NAN, INF)),
]


def check_named(case, name, index, values, options):
    for value in values:
        array = np.array(CASES[case].arguments[name], float)
        array[index] = array.flat[-1] = value
        with pytest.raises(ValueError, match=re.escape(f"{name}{list(index)}")):
            CASES[case].replace(**{name: array}).solve(**options)


@pytest.mark.parametrize(("case", "name", "index", "values"), IN_TABLES, ids=str)
def test_a_bad_number_in_a_table(route, case, name, index, values):
    check_named(case, name, index, values, route)


@on(*KERNELS, "array")
@pytest.mark.parametrize(("case", "name", "index", "values"), IN_FLOWS, ids=str)
def test_a_bad_number_in_a_flow(route, case, name, index, values):
    check_named(case, name, index, values, route)


@on(*KERNELS)
@pytest.mark.parametrize("kind", ["transport", "assignment"])
@pytest.mark.parametrize("shape", [(2, 11), (11, 2)], ids=str)
def test_a_nan_is_found_in_every_cell(route, kind, shape):
    masses = {"supply": 0, "demand": 0} if kind == "transport" else {}
    for index in np.ndindex(shape):
        cost = np.ones(shape)
        cost[index] = NAN
        with pytest.raises(ValueError, match=re.escape(f"cost{list(index)}")):
            Case.of(kind, cost=cost, **masses).solve(**route)


@pytest.mark.parametrize(
    ("case", "name", "value", "error"),
    [
        ("transport", "cost", [1, 2], ValueError),
        ("transport", "supply", [1, 2, 3], ValueError),
        ("transport", "demand", np.ones((5, 3)), ValueError),
        ("transport", "cost", np.ones((2, 3), complex), TypeError),
        ("assignment", "rows", True, TypeError),
        ("assignment", "maximize", "yes", TypeError),
        ("flow", "supply", 0, ValueError),
        ("flow", "tails", [[0, 0, 1]], ValueError),
        ("flow", "heads", [1, 2], ValueError),
        ("flow", "lower", [0, 0], ValueError),
        ("max_flow", "capacity", [1, 1], ValueError),
        ("max_flow", "threads", 0, ValueError),
        ("transport", "no_such_option", 1, TypeError),
    ],
)
def test_a_wrong_shape_or_type(case, name, value, error):
    with pytest.raises(error, match=name):
        CASES[case].replace(**{name: value}).solve()
