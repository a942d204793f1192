import numpy as np
import pytest

pulp = pytest.importorskip("pulp")

import gpulp  # noqa: E402
from gpulp.interop.pulp import GPULP  # noqa: E402


def workshop(sense=pulp.LpMaximize, category=pulp.LpContinuous):
    """Maximise 3 x + 5 y - z + 10, or minimise its negative."""
    lp = pulp.LpProblem("workshop", sense)
    x, y = lp.add_variable("x", 0, cat=category), lp.add_variable("y", cat=category)
    z, w = lp.add_variable("z", 1, 5), lp.add_variable("w")
    lp += -sense * (3 * x + 5 * y - z + 10)
    rows = [x <= 4, -2 * y >= -13, 3 * x + 2 * y <= 18, w - x == 1, x + y >= 1]
    for row in rows:
        lp += row
    return lp, (x, y, z, w), rows


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_values_duals_and_slacks(sense):
    lp, variables, rows = workshop(sense)
    assert lp.solve(GPULP(msg=False)) == lp.status == pulp.LpStatusOptimal
    assert lp.sol_status == pulp.LpSolutionOptimal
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
    assert lp.solve(GPULP(msg=False)) == pulp.LpStatusOptimal
    assert pulp.value(lp.objective) == pytest.approx(47)
    assert [v.value() for v in variables[:2]] == [2, 6] and rows[2].pi is None


def test_an_infeasible_model_keeps_no_earlier_values():
    lp, (x, *_), rows = workshop()
    lp.solve(GPULP(msg=False))
    lp += x >= 5
    assert lp.resolve() == pulp.LpStatusInfeasible
    assert lp.sol_status == pulp.LpSolutionInfeasible
    assert x.value() is x.dj is rows[0].pi is rows[0].slack is None


def test_unbounded():
    lp, *_ = workshop()
    lp.objective += lp.add_variable("free")
    assert lp.solve(GPULP(msg=False)) == pulp.LpStatusUnbounded


def test_models_without_objective_or_constraints():
    lp = pulp.LpProblem("bare")
    assert lp.solve(GPULP(msg=False)) == pulp.LpStatusOptimal
    x = lp.add_variable("x", 2, 3)
    lp += 2 * x >= 6
    assert lp.solve(GPULP(msg=False)) == pulp.LpStatusOptimal and x.value() == 3
    lp += pulp.lpSum([]) >= 1
    assert lp.solve(GPULP(msg=False)) == pulp.LpStatusInfeasible


@pytest.mark.parametrize("limit", [{"max_iterations": 0}, {"timeLimit": 0}, {"time_limit": 0}])
@pytest.mark.parametrize("category", [pulp.LpContinuous, pulp.LpInteger])
def test_a_limit_is_not_called_optimal(limit, category):
    lp, *_ = workshop(category=category)
    assert lp.solve(GPULP(msg=False, **limit).copy()) == pulp.LpStatusNotSolved
    assert lp.sol_status == pulp.LpSolutionNoSolutionFound


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        (gpulp.Status.LIMIT, (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)),
        (gpulp.Status.NUMERICAL, (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound)),
    ],
)
def test_a_search_that_stops_early(status, expected, monkeypatch):
    def stopping(problem, **options):
        solution = gpulp.solve(problem, **options)
        solution.status = np.int8(status)
        return solution

    monkeypatch.setattr("gpulp.interop.pulp.solve", stopping)
    lp, *_ = workshop(category=pulp.LpInteger)
    lp.solve(GPULP(msg=False))
    assert (lp.status, lp.sol_status) == expected


def test_msg_decides_whether_anything_is_printed(capsys):
    workshop()[0].solve(GPULP(msg=False))
    workshop()[0].solve(GPULP())
    assert capsys.readouterr().out == "gpulp: optimal, objective 46.5\n"


def test_refusals():
    with pytest.raises(TypeError, match="no option 'gapRel'"):
        GPULP(gapRel=0.1)
    with pytest.raises(TypeError, match="not both"):
        GPULP(timeLimit=1, time_limit=2)
    lp, (x, y, *_), _ = workshop()
    lp.sos1["either"] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        lp.solve(GPULP())
