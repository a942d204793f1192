from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpulp
from gpulp import Problem, Status
from gpulp.analysis import conflicts
from gpulp.model.solution import FIELD_AXES
from tests.support.data import data_path, index_rows
from tests.support.families import sample
from tests.support.oracle import highs_answers

INF = np.inf
SIDES = {"row_lower": -INF, "row_upper": INF, "lower": -INF, "upper": INF}
NETLIB = [row["name"] for row in index_rows("infeasible") if int(row["rows"]) <= 500]


def whole_and_each_dropped(lp, found):
    """The subsystem, and then the subsystem without each member in turn."""
    rows = found.row_lower | found.row_upper
    columns = lp.A[rows].any(axis=0) | found.lower | found.upper
    columns[0] = True  # HiGHS gives no verdict on an LP without columns.
    parts = {name: rows if name.startswith("row") else columns for name in SIDES}
    masks = [getattr(found, name)[part] for name, part in parts.items()]
    members = np.concatenate(masks)
    kept = np.vstack([members, members & ~np.eye(len(members), dtype=bool)[members]])
    kept = np.split(kept, np.cumsum([len(mask) for mask in masks])[:-1], axis=1)
    bounds = [
        np.where(keep, getattr(lp, name)[part], SIDES[name])
        for keep, (name, part) in zip(kept, parts.items(), strict=True)
    ]
    return Problem(0, lp.A[np.ix_(rows, columns)], *bounds)


def assert_irreducible(lp, found, judge):
    status = judge(whole_and_each_dropped(lp, found))
    assert found.irreducible and status[0] == Status.INFEASIBLE
    assert_array_equal(status[1:], Status.OPTIMAL)


def by_certificates(problem):
    solution = gpulp.solve(problem)
    assert gpulp.verify(problem, solution).ok.all()
    return solution.status


def by_highs(problem):
    return highs_answers(problem)[0]


def read_netlib(name):
    return gpulp.read(next(data_path("infeasible").glob(f"{name}.*")))


@pytest.mark.parametrize("name", ["galenet", "itest6", "bgprtr", "bgdbg1", "chemcom", "ex72a"])
@pytest.mark.usefixtures("each_storage")
def test_small_netlib_conflicts(name):
    lp = read_netlib(name)
    assert_irreducible(lp, gpulp.iis(lp), by_highs)


@pytest.mark.slow
@pytest.mark.parametrize("name", NETLIB)
def test_netlib_conflicts(name):
    lp = read_netlib(name)
    assert_irreducible(lp, gpulp.iis(lp), by_certificates)


@pytest.mark.parametrize("varying", ["all", "bounds"])
@pytest.mark.parametrize("family", ["infeasible", "rank-deficient", "sparse", "scaled-gaussian"])
@pytest.mark.usefixtures("each_storage")
def test_batches(family, varying):
    drawn = sample(family, 200, 12, 6, varying, seed=1)
    found = gpulp.iis(drawn.problem)
    infeasible = gpulp.solve(drawn.unscaled).status == Status.INFEASIBLE
    assert infeasible.any()
    assert_array_equal(found.status, np.where(infeasible, Status.INFEASIBLE, Status.OPTIMAL))
    for name in SIDES:
        assert not getattr(found, name)[~infeasible].any()
    for i in np.flatnonzero(infeasible)[:8]:
        assert_irreducible(drawn.unscaled[i], found[i], by_highs)


@pytest.mark.parametrize("engine", ["fused", "array"])
def test_the_filter_reduces_a_proof_that_uses_too_much(monkeypatch, engine):
    # The primal method's first phase sums the infeasibilities, and so mixes several conflicts.
    calls = []

    def primal(problem, **options):
        calls.append(problem)
        return gpulp.solve(problem, **options | {"method": "primal-simplex"})

    monkeypatch.setattr(conflicts, "solve", primal)
    problem = sample("small-integer", 12, 12, 4).problem
    found = gpulp.iis(problem, engine=engine)
    assert len(calls) > 2
    for i in np.flatnonzero(found.status == Status.INFEASIBLE):
        assert_irreducible(problem[i], found[i], by_highs)


def test_an_undecided_trial_keeps_its_member_and_says_so(monkeypatch):
    def failing_later(problem, **options):
        solution = gpulp.solve(problem, **options)
        if options["warm_start"] is None:
            return replace(solution, farkas=np.array([[1.0, -1.0, 1.0, -1.0]]))
        return replace(solution, status=np.full_like(solution.status, Status.NUMERICAL))

    monkeypatch.setattr(conflicts, "solve", failing_later)
    found = gpulp.iis(Problem(0, [[1]] * 4, [2, -INF, 3, -INF], [INF, 1, INF, 0], -INF))
    assert (found.row_lower | found.row_upper).all() and not found.irreducible
    assert "perhaps reducible" in str(found)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ({"lower": [0, 3], "upper": [1, 2]}, ["x1 >= 3", "x1 <= 2"]),
        ({"lower": [3, 3], "upper": [1, 2]}, ["x0 >= 3", "x0 <= 1"]),
        ({"row_lower": 2, "row_upper": 1}, ["r0: x0 - 2.5 x1 >= 2", "r0: x0 - 2.5 x1 <= 1"]),
        ({"lower": [INF, 0], "upper": 5}, ["x0 >= inf"]),
        ({"upper": [1, -1e30]}, ["x1 <= -inf"]),
        ({"row_lower": [-INF, 1]}, ["r1: 0 >= 1"]),
    ],
)
@pytest.mark.usefixtures("each_storage")
def test_bounds_that_conflict_by_themselves(bounds, expected):
    assert gpulp.iis(Problem(0, [[1, -2.5], [0, 0]], **bounds)).constraints() == expected


@pytest.mark.usefixtures("each_storage")
def test_without_rows_or_columns_or_lps():
    no_rows = gpulp.iis(Problem(1, np.zeros((0, 2)), upper=[[1, -1], [1, 1]]))
    assert no_rows.upper.tolist() == [[False, True], [False, False]]
    assert gpulp.iis(Problem(1, np.zeros((2, 0)), [0, 1])).row_lower.tolist() == [False, True]
    assert gpulp.iis(Problem(1, np.zeros((0, 0)))).status == Status.OPTIMAL
    assert gpulp.iis(Problem(1, np.zeros((3, 0, 4, 2)))).row_lower.shape == (3, 0, 4)


@pytest.mark.usefixtures("each_storage")
def test_it_prints_with_names():
    names = {"row_names": ["order", "spare"], "column_names": ["oak", "ash"]}
    lp = Problem(1, [[1, 2], [1, 1]], [10, -INF], [INF, 50], upper=[4, 2.5], **names)
    assert str(gpulp.iis(lp)).splitlines() == [
        "irreducible infeasible subsystem: 1 row bound, 2 column bounds",
        "  order: oak + 2 ash >= 10",
        "  oak <= 4",
        "  ash <= 2.5",
    ]
    batch = gpulp.iis(lp.replace(upper=np.array([9, 1, 1, 1, 1, 1]).reshape(2, 3, 1) * [1, 1]))
    lines = str(batch).splitlines()
    assert (lines[0], lines[-1]) == ("5 of 6 LPs infeasible", "... and 2 more")
    assert lines[1].startswith("[0, 1] irreducible")
    assert str(batch[0, 0]) == "no infeasible subsystem: the LP is feasible"
    with pytest.raises(ValueError, match="index it"):
        batch.constraints()


def test_on_cupy(cupy, monkeypatch):
    def on_host(problem, *, warm_start, **options):
        arrays = {name: getattr(problem, name).get() for name in ("c", "A", *SIDES)}
        start = None if warm_start is None else warm_start.get()
        found = gpulp.solve(Problem(**arrays), warm_start=start, method="primal-simplex")
        arrays = {name: a for name in FIELD_AXES if (a := getattr(found, name)) is not None}
        return replace(found, **{name: cupy.asarray(a) for name, a in arrays.items()})

    problem = sample("small-integer", 6, 6, 3).problem
    on_device = problem.replace(A=cupy.asarray(problem.A))
    results = [gpulp.iis(on_device, engine="array")]
    monkeypatch.setattr(conflicts, "solve", on_host)  # This leaves the filter work to do.
    results.append(gpulp.iis(on_device))
    for found in results:
        assert "irreducible" in str(found)
        back = replace(found, **{name: getattr(found, name).get() for name in SIDES})
        for i in np.flatnonzero(found.status.get() == Status.INFEASIBLE):
            assert_irreducible(problem[i], back[int(i)], by_highs)


def test_bad_arguments():
    with pytest.raises(ValueError, match=r"relaxed\(\)"):
        gpulp.iis(Problem(1, [[1]], integer=True))
    with pytest.raises(TypeError, match=r"gpulp\.Problem"):
        gpulp.iis("model.mps")
