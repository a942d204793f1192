"""These run on PuLP 3 and on PuLP 4, whichever is installed."""

import re
from pathlib import Path

import numpy as np
import pytest

pulp = pytest.importorskip("pulp")

import gpulp  # noqa: E402
from gpulp.interop.pulp import GPULP  # noqa: E402

IS_PULP_4 = int(pulp.__version__.partition(".")[0]) >= 4
pulp_4_only = pytest.mark.skipif(not IS_PULP_4, reason="PuLP 3 keeps no record of a solve")

# PuLP 3's status and sol_status, then PuLP 4's status and has_solution.
OUTCOMES = {
    "optimal": ("Optimal", "Optimal", "Optimal", True),
    "infeasible": ("Infeasible", "Infeasible", "Infeasible", False),
    "unbounded": ("Unbounded", "Unbounded", "Unbounded", False),
    "out of time": ("NotSolved", "NoSolutionFound", "TimeLimit", False),
    "out of iterations": ("NotSolved", "NoSolutionFound", "IterationLimit", False),
    "stopped with a point": ("NotSolved", "IntegerFeasible", "Stopped", True),
    "numerical": ("Undefined", "NoSolutionFound", "NumericalError", False),
}


def assert_outcome(lp, returned, outcome):
    status, found, reason, has_solution = OUTCOMES[outcome]
    if IS_PULP_4:
        assert returned.status is pulp.LpSolveStatus[reason]
        assert returned.has_solution is has_solution
    else:
        assert returned == lp.status == getattr(pulp, f"LpStatus{status}")
        assert lp.sol_status == getattr(pulp, f"LpSolution{found}")


def assert_cleared(*values):
    """PuLP 4 cannot set every value back to None."""
    assert all(value is None or (IS_PULP_4 and np.isnan(value)) for value in values)


def workshop(sense=pulp.LpMaximize, category=pulp.LpContinuous):
    """Maximise 3 x + 5 y - z + 10, or minimise its negative."""
    lp = pulp.LpProblem("workshop", sense)
    x, y = lp.add_variable("x", 0, cat=category), lp.add_variable("y", cat=category)
    z, w = lp.add_variable("z", 1, 5), lp.add_variable("w")
    lp += -sense * (3 * x + 5 * y - z + 10)
    for row in (x <= 4, -2 * y >= -13, 3 * x + 2 * y <= 18, w - x == 1, x + y >= 1):
        lp += row
    return lp, (x, y, z, w), lp.constraints()


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_values_duals_and_slacks(sense):
    lp, variables, rows = workshop(sense)
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    assert pulp.value(lp.objective) == pytest.approx(-sense * 46.5)
    assert [v.value() for v in variables] == pytest.approx([5 / 3, 6.5, 1, 8 / 3])
    assert [-sense * v.dj for v in variables] == pytest.approx([0, 0, -1, 0])
    assert [-sense * row.pi for row in rows] == pytest.approx([0, -1.5, 1, 0, 0])
    assert [row.slack for row in rows] == pytest.approx([7 / 3, 0, 0, 0, -43 / 6])


def test_integers_and_their_relaxation():
    lp, variables, rows = workshop(category=pulp.LpInteger)
    lp.objective += 2 * lp.add_variable("bonus", cat=pulp.LpBinary)
    lp.solve(GPULP(mip=False, msg=False))
    assert pulp.value(lp.objective) == pytest.approx(48.5)
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    assert pulp.value(lp.objective) == pytest.approx(47)
    assert [v.value() for v in variables[:2]] == [2, 6]
    assert_cleared(rows[2].pi)


def test_values_that_never_applied_are_none():
    lp, (x, *_), rows = workshop(category=pulp.LpInteger)
    lp.solve(GPULP(msg=False))
    assert x.dj is rows[0].pi is None


def test_an_infeasible_model_keeps_no_earlier_values():
    lp, (x, *_), rows = workshop()
    lp.solve(GPULP(msg=False))
    lp += x >= 5
    assert_outcome(lp, lp.resolve(), "infeasible")
    assert_cleared(x.value(), x.dj, rows[0].pi, rows[0].slack)


def test_a_changed_model_is_solved_again():
    lp, (x, y, *_), _ = workshop()
    lp.solve(GPULP(msg=False))
    lp += 3 * x + 2 * y <= 15
    y.upBound = 6
    assert_outcome(lp, lp.resolve(), "optimal")
    assert [x.value(), y.value()] == pytest.approx([1, 6])


def test_repeated_terms_and_an_unused_variable():
    lp = pulp.LpProblem("repeats", pulp.LpMaximize)
    lp.add_variable("unused")
    x = lp.add_variable("x")
    lp += pulp.lpSum([x, x, x])
    lp += pulp.lpSum([x, x]) <= 8
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    assert [x.value(), lp.constraints()[0].pi] == pytest.approx([4, 1.5])


@pytest.mark.skipif(not hasattr(pulp.LpProblem, "remove_variables"), reason="needs PuLP 4.2")
def test_a_model_that_lost_a_variable():
    lp, (x, *others), _ = workshop()
    lp.remove_variables([x])
    assert lp.solve(GPULP(msg=False)).objective == pytest.approx(41.5)
    assert [v.value() for v in others] == pytest.approx([6.5, 1, 1])


@pulp_4_only
@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_the_record_of_a_solve(sense):
    lp, *_ = workshop(sense, pulp.LpInteger)
    stats = lp.solve(GPULP(msg=False))
    assert (stats.solver, stats.num_variables, stats.num_constraints) == ("GPULP", 4, 5)
    assert [stats.objective, stats.best_bound] == pytest.approx([-sense * 45] * 2)
    assert lp.solve(GPULP(mip=False, msg=False)).best_bound is None


def test_unbounded():
    lp, *_ = workshop()
    lp.objective += lp.add_variable("free")
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "unbounded")


def test_models_without_objective_or_constraints():
    lp = pulp.LpProblem("bare")
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    x = lp.add_variable("x", 2, 3)
    lp += 2 * x >= 6
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    assert x.value() == 3
    lp += pulp.lpSum([]) >= 1
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "infeasible")


@pytest.mark.parametrize(
    ("limit", "outcome"),
    [
        ({"max_iterations": 0}, "out of iterations"),
        ({"max_iterations": 0, "timeLimit": 1000}, "out of iterations"),
        ({"timeLimit": 0}, "out of time"),
        ({"time_limit": 0}, "out of time"),
    ],
)
@pytest.mark.parametrize("category", [pulp.LpContinuous, pulp.LpInteger])
def test_a_limit_is_not_called_optimal(limit, outcome, category):
    lp, *_ = workshop(category=category)
    assert_outcome(lp, lp.solve(GPULP(msg=False, **limit).copy()), outcome)


@pytest.mark.parametrize(
    ("status", "outcome"),
    [(gpulp.Status.LIMIT, "stopped with a point"), (gpulp.Status.NUMERICAL, "numerical")],
)
def test_a_search_that_stops_early(status, outcome, monkeypatch):
    def stopping(problem, **options):
        solution = gpulp.solve(problem, **options)
        solution.status = np.int8(status)
        return solution

    monkeypatch.setattr("gpulp.interop.pulp.solver.solve", stopping)
    lp, *_ = workshop(category=pulp.LpInteger)
    assert_outcome(lp, lp.solve(GPULP(msg=False)), outcome)


def test_msg_decides_whether_anything_is_printed(capsys):
    workshop()[0].solve(GPULP(msg=False))
    workshop()[0].solve(GPULP())
    assert capsys.readouterr().out == "gpulp: optimal, objective 46.5\n"


def test_refusals():
    with pytest.raises(TypeError, match="unknown option 'gapRel'"):
        GPULP(gapRel=0.1)
    with pytest.raises(TypeError, match="not both"):
        GPULP(timeLimit=1, time_limit=2)
    lp, (x, y, *_), _ = workshop()
    if IS_PULP_4:
        lp.add_sos_group(pulp._rustcore.SosKind.Sos1, "either", {x: 1, y: 2})
    else:
        lp.sos1["either"] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        lp.solve(GPULP())


def test_the_example_in_the_docs():
    # The page as a whole also needs CVXPY and Dask, which may be missing where PuLP 4 is.
    page = (Path(__file__).parents[3] / "docs" / "ecosystem.md").read_text()
    names = {}
    exec(re.search(r"## PuLP\n.*?```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert pulp.value(names["plan"].objective) == pytest.approx(36)


def test_the_matrix_is_sparse(monkeypatch):
    solved = []

    def recording(problem, **options):
        solved.append(problem)
        return gpulp.solve(problem, **options)

    monkeypatch.setattr("gpulp.interop.pulp.solver.solve", recording)
    lp, (x, y, _, _), _ = workshop()
    lp += x + y - y <= 9
    assert_outcome(lp, lp.solve(GPULP(msg=False)), "optimal")
    (problem,) = solved
    assert problem.sparse_A.nnz == 9 and "A" not in vars(problem)
