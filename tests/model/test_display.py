from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import gpulp
from gpulp.model import Info
from gpulp.model.solution import FIELD_AXES

INF = np.inf
# Optimal, infeasible and unbounded.
THREE = gpulp.Problem([[1, 2], [1, 2], [-1, 0]], [[1, 1]], 1.5, upper=[[9, 9], [0, 0], [INF, 1]])


def solved(problem):
    solution = gpulp.solve(problem)
    info = Info("simplex", "fused", "cpu", 0.25)
    return replace(solution, info=info, iterations=np.ones_like(solution.iterations))


def test_one_lp():
    solution = solved(THREE)[0]
    assert repr(solution) == "<Solution: optimal, objective 1.5>"
    assert str(solution).splitlines() == [
        "Solution: optimal, objective 1.5",
        "  x           [1.5, 0]",
        "  row_dual    [1]",
        "  iterations  1",
        "  solved by   simplex, fused engine, cpu, 0.25 s",
    ]


@pytest.mark.parametrize(
    ("index", "status", "fields"), [(1, "infeasible", ["farkas"]), (2, "unbounded", ["x", "ray"])]
)
def test_a_failure_shows_its_certificate(index, status, fields):
    title, *lines = str(solved(THREE)[index]).splitlines()
    assert title == f"Solution: {status}"
    assert [line.split()[0] for line in lines[:-2]] == fields


def test_a_batch():
    assert str(solved(THREE)).splitlines() == [
        "Solution: 3 LPs, 1 optimal, 1 infeasible, 1 unbounded",
        "  objective   1.5",
        "  iterations  1",
        "  solved by   simplex, fused engine, cpu, 0.25 s",
        "",
        "  LP   status      objective  iterations",
        "  [0]  optimal           1.5           1",
        "  [1]  infeasible        inf           1",
        "  [2]  unbounded        -inf           1",
    ]


def test_long_things_are_cut():
    solution = solved(gpulp.Problem(np.ones((40, 50, 30)), np.ones((1, 30)), 1))
    lines = str(solution).splitlines()
    assert lines[0] == "Solution: 2,000 LPs in shape (40, 50), 2,000 optimal"
    assert len(lines) < 20 and lines[-1].strip() == "..."
    assert "... 22 more]" in str(solution[0, 0])


def test_empty_things():
    assert repr(solved(THREE[:0])) == "<Solution: 0 LPs>"
    assert str(solved(THREE[:0])).startswith("Solution: 0 LPs\n  solved by")
    assert "x " not in str(solved(gpulp.Problem([], np.zeros((0, 0)))))


def test_the_figures_of_an_integer_program():
    figures = {"bound": np.full(3, 1.25), "gap": np.full(3, 0.2), "nodes": np.array([7, 1, 1])}
    solution = replace(solved(THREE), **figures)
    assert "objective  bound  gap  nodes" in str(solution)
    lines = [line.split() for line in str(solution[0]).splitlines()]
    assert lines[3:6] == [["bound", "1.25"], ["gap", "0.2"], ["nodes", "7"]]


@pytest.mark.parametrize("index", [0, slice(None)])
def test_html_is_well_formed_and_says_what_the_text_does(index):
    solution = replace(solved(THREE), info=Info("<b>&", "fused", "cpu", 0.25))[index]
    page = ElementTree.fromstring(solution._repr_html_())
    assert " ".join(page.itertext()).split() == str(solution).split()


def test_on_cupy(cupy):
    solution = solved(THREE)
    arrays = {k: cupy.asarray(a) for k in FIELD_AXES if (a := getattr(solution, k)) is not None}
    on_device = replace(solution, **arrays)
    assert (str(on_device), str(on_device[0])) == (str(solution), str(solution[0]))
