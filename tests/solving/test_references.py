"""The judges of the other tests are themselves tested here."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gpulp
from gpulp import Status
from tests.support import data
from tests.support.exact import solve_exactly
from tests.support.families import FAMILIES, VARYING, sample, shapes_of
from tests.support.oracle import compare, highs_answers

PLANTED = {
    "mixed-bounds": Status.OPTIMAL,
    "degenerate": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}


def test_exact_solver_on_the_textbook():
    for case in data.load_json("textbook_lps.json"):
        problem = data.problem_from_json(case)
        if "redundant_equality" in case["tags"] and (problem.A % 0.25).any():
            continue  # Rounded to binary, its decimal rows are no longer exactly dependent.
        answer = solve_exactly(problem)
        assert answer.status == data.STATUS[case["status"]], case["name"]
        if answer.status == Status.OPTIMAL:
            assert answer.objective == pytest.approx(case["objective"], rel=1e-9, abs=1e-9)


def test_exact_solver_sees_the_last_bit():
    touching = gpulp.Problem([1, 1], [[1, 1]], row_lower=2.0, upper=1.0)
    assert solve_exactly(touching).objective == 2
    assert solve_exactly(touching.replace(row_lower=math.nextafter(2, 3))).status == 2


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "empty"])
def test_families_mean_exactly_what_highs_sees(family):
    for seed, varying in enumerate(VARYING):
        drawn = sample(family, 4, *shapes_of(family)[3], varying, seed)
        status, objective = highs_answers(drawn.unscaled)
        for i, lp in enumerate(drawn.problem):
            truth = solve_exactly(lp)
            assert truth.status == PLANTED.get(family, truth.status)
            if family != "huge-bounds":
                assert truth.status == status[i]
                assert truth.status or truth.objective == pytest.approx(objective[i], abs=1e-6)


def test_compare_names_each_kind_of_fault():
    problem = sample("mixed-bounds", 5, 5, 5).problem
    right = gpulp.solve(problem)
    wrong = replace(
        right,
        status=np.array([2, 0, 0, 4, 0], np.int8),
        objective=right.objective + np.eye(5)[1],
        x=right.x + np.eye(5)[2][:, None],
    )
    assert [(fault.index, fault.kind) for fault in compare(problem, wrong)] == [
        ((0,), "wrong status"),
        ((1,), "wrong objective"),
        ((2,), "not verified"),
        ((3,), "NUMERICAL"),
    ]


def test_compare_overrules_a_wrong_reference():
    problem = sample("mixed-bounds", 3, 3, 2).problem
    assert compare(problem, gpulp.solve(problem), (np.array([2, 3, 0]), np.full(3, 1e9))) == []
