"""``verify`` on answers worked out by hand, in several systems of units, right and tampered."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_array_equal

import gpulp
from gpulp import Status
from gpulp.model import Info
from gpulp.model.solution import FIELD_AXES
from tests.support.families import rescaled

# Each LP has three rows and two columns.
OPTIMAL = gpulp.Problem([-3, -5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18])
INFEASIBLE = gpulp.Problem([1, 1], [[1, 1], [1, -1], [1, 0]], [4, 0, -inf], [inf, 0, 1], -inf)
UNBOUNDED = gpulp.Problem([-2, 1], [[1, -1], [-2, 1], [1, 1]], [-inf, -inf, 1], [1, 2, inf])
RIGHT = {
    "optimal": (OPTIMAL, Status.OPTIMAL, {"x": [2, 6], "y": [0, -1.5, -1]}),
    "infeasible": (INFEASIBLE, Status.INFEASIBLE, {"farkas": [1, 1, -2]}),
    "unbounded": (UNBOUNDED, Status.UNBOUNDED, {"x": [1, 0], "ray": [1, 1]}),
}
# Factors for the rows, and for the columns.
UNITS = {
    "plain": ([1, 1, 1], [1, 1]),
    "small rows": ([1e-6] * 3, [1, 1]),
    "large rows": ([1e6] * 3, [1, 1]),
    "small columns": ([1, 1, 1], [1e-6, 1e-6]),
    "large columns": ([1, 1, 1], [1e6, 1e6]),
    "mixed": ([1e6, 1, 1e-6], [1e-6, 1e6]),
    "mixed the other way": ([1e-6, 1, 1e6], [1e6, 1e-6]),
}


def claim(lp, status, x=nan, y=nan, farkas=nan, ray=nan):
    """A solution whose derived fields agree with the given ones, as a careful forger's would."""
    x, ray = (np.full(lp.num_columns, v, float) for v in (x, ray))
    y, farkas = (np.full(lp.num_rows, v, float) for v in (y, farkas))
    worst = -inf if lp.maximize else inf
    with np.errstate(invalid="ignore"):
        value = {Status.INFEASIBLE: worst, Status.UNBOUNDED: -worst}.get(status, lp.c @ x)
        derived = value + lp.offset, x, lp.A @ x, y, lp.c - y @ lp.A
    info = Info("simplex", "array", "cpu", 0.0)
    return gpulp.Solution(np.int8(status), *derived, None, farkas, ray, np.int64(0), info)


def in_units(units, lp, status, vectors, maximize=False):
    rows, columns = map(np.array, UNITS[units])
    names = ("c", "A", "row_lower", "row_upper", "lower", "upper")
    arrays = rescaled({name: getattr(lp, name) for name in names}, rows, columns)
    sense = -1 if maximize else 1
    lp = gpulp.Problem(**arrays | {"c": sense * arrays["c"]}, maximize=maximize, offset=7)
    divisors = {"x": columns, "ray": columns, "y": sense * rows, "farkas": rows}
    return lp, claim(lp, status, **{k: np.divide(v, divisors[k]) for k, v in vectors.items()})


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("kind", RIGHT)
def test_right_answers_pass(kind, units, maximize):
    assert gpulp.verify(*in_units(units, *RIGHT[kind], maximize)).ok


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("optimal", {"x": [0, 7.2]}),  # The same objective, outside a row.
        ("optimal", {"x": [2.001, 6]}),
        ("optimal", {"x": [1.999, 6]}),
        ("optimal", {"x": [4, 3], "y": [4.5, 0, -2.5]}),  # Another vertex, with its multipliers.
        ("optimal", {"x": [0, 6], "y": [0, -2.5, 0]}),
        ("optimal", {"x": [0, 0], "y": [0, 0, 0]}),
        ("optimal", {"y": [0, -1.5, -0.999]}),
        ("optimal", {"y": [-1, -1.5, -1]}),
        ("optimal", {"y": [0, 1.5, 1]}),
        ("optimal", {"x": [nan, 6]}),
        ("optimal", {"x": [inf, 6]}),
        ("optimal", {"y": [nan, -1.5, -1]}),
        ("infeasible", {"farkas": [0, 0, 0]}),
        ("infeasible", {"farkas": [-1, -1, 2]}),
        ("infeasible", {"farkas": [1, 1.00001, -2]}),
        ("infeasible", {"farkas": [1, 0, 0]}),
        ("infeasible", {"farkas": [1, nan, -2]}),
        ("infeasible", {"farkas": [inf, 1, -2]}),
        ("unbounded", {"ray": [0, 0]}),
        ("unbounded", {"ray": [-1, -1]}),
        ("unbounded", {"ray": [1.00001, 1]}),  # It meets the first row, far away.
        ("unbounded", {"ray": [1, 2]}),  # Feasible, but level.
        ("unbounded", {"ray": [inf, inf]}),
        ("unbounded", {"x": [0, 0]}),
        ("unbounded", {"x": [nan, nan]}),
    ],
    ids=str,
)
def test_tampered_vectors_fail(kind, change, units):
    lp, status, vectors = RIGHT[kind]
    assert not gpulp.verify(*in_units(units, lp, status, vectors | change)).ok


@pytest.mark.parametrize("kind", RIGHT)
def test_no_other_status_passes(kind):
    lp, status, vectors = RIGHT[kind]
    plausible = {"x": [1, 1], "y": [0, 0, 0], "farkas": [1, 1, -2], "ray": [1, 1]} | vectors
    passing = [s for s in Status if gpulp.verify(lp, claim(lp, s, **plausible)).ok]
    assert passing == [status]


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    ("kind", "name", "factor"),
    [
        ("optimal", "objective", 1.0001),
        ("optimal", "objective", nan),
        ("optimal", "row_activity", 1.0001),
        ("optimal", "reduced_cost", nan),
        ("infeasible", "objective", -1),
        ("unbounded", "objective", -1),
        ("unbounded", "row_activity", 2),
    ],
)
def test_derived_fields_must_agree(kind, name, factor, units):
    lp, answer = in_units(units, *RIGHT[kind])
    assert not gpulp.verify(lp, replace(answer, **{name: getattr(answer, name) * factor})).ok


@pytest.mark.parametrize("units", UNITS)
def test_a_column_outside_its_bound_fails(units):
    lp = OPTIMAL.replace(upper=[inf, 5.99])
    assert not gpulp.verify(*in_units(units, lp, *RIGHT["optimal"][1:])).ok


@pytest.mark.parametrize("units", UNITS)
def test_a_feasible_set_of_one_point_is_not_infeasible(units):
    lp = INFEASIBLE.replace(row_upper=[inf, 0, 2])
    assert not gpulp.verify(*in_units(units, lp, *RIGHT["infeasible"][1:])).ok


def test_a_huge_bound_still_stops_a_ray():
    _, status, vectors = RIGHT["unbounded"]
    for bound, ok in ((1e19, False), (1e20, True)):
        lp = UNBOUNDED.replace(upper=bound)
        assert gpulp.verify(lp, claim(lp, status, **vectors)).ok == ok


@pytest.mark.parametrize("size", [1e11, 1e15])
def test_a_huge_point_cannot_hide_infeasibility(size):
    lp = gpulp.Problem([-1, -1], [[1, -1], [-1, 1]], row_lower=1)
    assert not gpulp.verify(lp, claim(lp, Status.UNBOUNDED, x=size, ray=1)).ok


@pytest.mark.parametrize("size", [1e11, 1e15])
def test_huge_multipliers_cannot_hide_a_better_point(size):
    lp = gpulp.Problem([1, 2], [[1, 1], [1, 1]], 1, 1)
    assert not gpulp.verify(lp, claim(lp, Status.OPTIMAL, x=[0, 1], y=[size, -size])).ok


def test_a_large_column_cannot_hide_infeasibility_in_its_bound():
    lp = gpulp.Problem([0, 0], [[1e8, 1]], row_upper=-1)
    assert not gpulp.verify(lp, claim(lp, Status.OPTIMAL, x=[-1e-8, 0], y=0)).ok


def test_underflow_cannot_hide_a_blocking_row():
    lp = gpulp.Problem([-1], [[1e-6]], row_upper=1)
    assert not gpulp.verify(lp, claim(lp, Status.UNBOUNDED, x=0, ray=1e-320)).ok


def test_crossed_bounds_need_no_vector():
    lp = OPTIMAL.replace(lower=[2, 6], upper=[2, 6 - 1e-12])
    assert gpulp.verify(lp, claim(lp, Status.INFEASIBLE, farkas=0)).ok
    assert not gpulp.verify(lp, claim(lp, Status.OPTIMAL, **RIGHT["optimal"][2])).ok


def test_tolerance_loosens_optimality_but_not_certificates():
    near = claim(OPTIMAL, Status.OPTIMAL, x=[2.0001, 6], y=[0, -1.5, -1])
    assert not gpulp.verify(OPTIMAL, near).ok
    assert gpulp.verify(OPTIMAL, near, tolerance=1e-3).ok
    blocked = claim(UNBOUNDED, Status.UNBOUNDED, x=[1, 0], ray=[1.00001, 1])
    assert not gpulp.verify(UNBOUNDED, blocked, tolerance=1e-3).ok


@pytest.mark.parametrize(
    ("kind", "bearing"),
    [
        ("optimal", {"primal_residual", "dual_residual", "gap"}),
        ("infeasible", {"certificate_residual", "certificate_margin"}),
        ("unbounded", {"primal_residual", "certificate_residual", "certificate_margin"}),
    ],
)
def test_residuals_that_do_not_bear_are_nan(kind, bearing):
    report = gpulp.verify(*in_units("plain", *RIGHT[kind]))
    filled = {field.name for field in fields(report) if not np.isnan(getattr(report, field.name))}
    assert filled == bearing | {"ok", "mismatch"}


def test_a_batch_of_several_chunks_is_judged_lp_by_lp():
    shape, one = (3, 20_000), claim(OPTIMAL, Status.OPTIMAL, **RIGHT["optimal"][2])
    arrays = {
        name: np.broadcast_to(value, shape + value.shape).copy()
        for name in FIELD_AXES
        if (value := getattr(one, name)) is not None
    }
    arrays["x"][0, 5] = arrays["row_dual"][2, -1] = 1.0
    report = gpulp.verify(OPTIMAL.replace(offset=np.zeros(shape)), replace(one, **arrays))
    assert_array_equal(np.argwhere(~report.ok), [[0, 5], [2, 19_999]])


def test_arguments_that_do_not_belong_together():
    answer = claim(OPTIMAL, Status.OPTIMAL, **RIGHT["optimal"][2])
    with pytest.raises(ValueError, match=r"solution\.x has shape"):
        gpulp.verify(OPTIMAL, replace(answer, x=np.zeros(3)))
    with pytest.raises(TypeError, match="problem must be"):
        gpulp.verify(answer, OPTIMAL)
    with pytest.raises(TypeError, match="solution must be"):
        gpulp.verify(OPTIMAL, answer.x)
    with pytest.raises(ValueError, match="tolerance"):
        gpulp.verify(OPTIMAL, answer, tolerance=-1)
