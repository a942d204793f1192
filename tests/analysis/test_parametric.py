import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from gpulp import Problem, Status
from tests.support.data import data_path, load_json, problem_from_json
from tests.support.families import rescaled, sample

INF = np.inf
BOUNDS = ("row_lower", "row_upper", "lower", "upper")
# Feasible from t = -1, with a kink at t = 1.
TWO_PIECES = Problem([2, 1], [[1, 1]], -INF, 1, 0, [2, INF], maximize=True, offset=10)


@pytest.mark.usefixtures("each_storage")
def test_textbook_cases():
    cases = load_json("textbook_applications.json")["parametric"]
    assert len(cases) == 3
    for case in cases:
        slopes = {k.removesuffix("_slope"): v for k, v in case.items() if k.endswith("_slope")}
        curve = gpulp.parametric(problem_from_json(case["lp_at_zero"]), **slopes)
        assert_allclose(curve.breakpoints, case["breakpoints"], rtol=1e-13)
        assert_allclose(curve.values, case["values_at_breakpoints"], atol=1e-12)
        assert_allclose(curve(case["breakpoints"]), case["values_at_breakpoints"], atol=1e-12)
        assert_allclose(curve.feasible, case.get("feasible_interval", [-INF, INF]))
        if (edge := case.get("unbounded_below_parameter")) is not None:
            assert curve.status(edge - 1e-6) == Status.UNBOUNDED and curve(edge - 1e-6) == INF
        for piece, expected in zip(curve.pieces, case["pieces"], strict=True):
            found = [piece.value, piece.value_slope]
            assert_allclose(found, [expected["value_const"], expected["value_slope"]], atol=1e-12)
            assert_allclose(piece.x, expected["x_const"], atol=1e-12)
            assert_allclose(piece.x_slope, expected.get("x_slope", 0), atol=1e-12)


def random_slopes(lp, moving, rng):
    def draw(length):
        return rng.integers(-2, 3, length) * (rng.random(length) < 0.6)

    m, n = lp.A.shape
    if moving == "c":
        return {"c": draw(n)}
    rows, columns = draw(m), draw(n) * (moving == "all bounds")
    widening = draw(m) * (rng.random(m) < 0.2)
    return dict(zip(BOUNDS, (rows, rows + widening, columns, columns), strict=True))


def assert_matches_solves(lp, slopes, curve):
    marks = np.unique(
        np.r_[curve.breakpoints, [t for t in curve.feasible or () if abs(t) < INF], 0]
    )
    t = np.r_[(marks[1:] + marks[:-1]) / 2, marks[0] - [0.013, 97], marks[-1] + [0.013, 97]]
    moved = lp.replace(**{k: getattr(lp, k) + t[:, None] * slope for k, slope in slopes.items()})
    solution = gpulp.solve(moved)
    assert_array_equal(curve.status(t), solution.status)
    assert_allclose(curve(t), solution.objective, rtol=1e-7, atol=1e-7)
    optimal = solution.status == Status.OPTIMAL
    x = curve.x(t)
    assert np.isnan(x[~optimal]).all()
    assert_allclose((moved.c * x).sum(axis=1)[optimal] + lp.offset, curve(t)[optimal], 1e-7, 1e-7)
    for value, lower, upper in (
        (x, moved.lower, moved.upper),
        (x @ lp.A.T, moved.row_lower, moved.row_upper),
    ):
        assert np.maximum(lower - value, value - upper)[optimal].max(initial=0) < 1e-6


FAMILIES = ["mixed-bounds", "gaussian", "degenerate", "small-integer", "rank-deficient", "sparse"]


@pytest.mark.parametrize("moving", ["c", "rows", "all bounds"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.usefixtures("each_storage")
def test_agrees_with_a_solve_on_every_piece_and_beyond(family, moving):
    rng, breakpoints = np.random.default_rng(0), 0
    for seed, shape in enumerate([(2, 3), (5, 5), (4, 12), (9, 17), (0, 3)]):
        for lp in sample(family if shape[0] else "empty", 5, *shape, seed=seed).problem:
            slopes = random_slopes(lp, moving, rng)
            curve = gpulp.parametric(lp, **slopes)
            assert_matches_solves(lp, slopes, curve)
            breakpoints += len(curve.breakpoints)
    assert breakpoints > 10


@pytest.mark.parametrize("moving", ["c", "rows"])
@pytest.mark.parametrize("family", ["mixed-bounds", "degenerate", "sparse"])
@pytest.mark.usefixtures("each_storage")
def test_units_do_not_change_the_curve(family, moving):
    rng = np.random.default_rng(1)
    for lp in sample(family, 6, 6, 10).problem:
        slopes = random_slopes(lp, moving, rng)
        rows, columns = (10.0 ** rng.uniform(-5, 5, length) for length in (6, 10))
        arrays = {name: getattr(lp, name) for name in ("c", "A", *BOUNDS)}
        scaled_slopes = rescaled(arrays | slopes, rows, columns)
        plain = gpulp.parametric(lp, **slopes)
        scaled = gpulp.parametric(
            Problem(**rescaled(arrays, rows, columns)), **{k: scaled_slopes[k] for k in slopes}
        )
        t = np.r_[plain.breakpoints, scaled.breakpoints, -50, 50] + 1e-5
        assert_allclose(scaled(t), plain(t), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("moving", ["c", "rows"])
@pytest.mark.parametrize("name", ["afiro", "sc50a", "adlittle"])
@pytest.mark.usefixtures("each_storage")
def test_netlib(name, moving):
    lp = gpulp.read(next(data_path("netlib").glob(f"{name}.*")))
    slopes = random_slopes(lp, moving, np.random.default_rng(2))
    assert_matches_solves(lp, slopes, gpulp.parametric(lp, **slopes))


def test_an_interval_cuts_the_curve():
    curve = gpulp.parametric(TWO_PIECES, row_upper=1, interval=(0.5, 3))
    assert curve.breakpoints.tolist() == [0.5, 1, 3]
    assert curve.values.tolist() == [13, 14, 16]
    assert curve.status([0, 2]).tolist() == [Status.LIMIT, Status.OPTIMAL]
    assert np.isnan(curve(4)) and curve.x([[2]]).tolist() == [[[2, 1]]]
    assert gpulp.parametric(TWO_PIECES, row_upper=1, interval=(2, 2)).values.tolist() == [15]
    beyond = gpulp.parametric(TWO_PIECES, row_upper=1, interval=(-9, -2))
    assert beyond.feasible is None and beyond(-3) == -INF
    assert repr(beyond) == "<Curve: infeasible on [-9, -2]>"


@pytest.mark.usefixtures("each_storage")
def test_an_optimum_at_one_point_only():
    line = Problem([-0.7], np.zeros((0, 1)), lower=-INF)
    curve = gpulp.parametric(line, c=0.3)
    assert_allclose(curve.optimal, [7 / 3, 7 / 3])
    assert curve([2, 7 / 3, 3]).tolist() == [-INF, 0, -INF]
    pinned = Problem([1], [[1]], 0.7, 0.7, 0, 0)
    curve = gpulp.parametric(pinned, lower=0.3, upper=0.3)
    assert_allclose(curve([2, 7 / 3, 3]), [INF, 0.7, INF])


@pytest.mark.usefixtures("each_storage")
def test_unbounded_wherever_feasible():
    curve = gpulp.parametric(Problem([0, -1], [[1, 0]], 2, upper=[1, INF]), upper=[1, 1])
    assert_allclose(curve.feasible, (1, INF), rtol=1e-14)
    assert (curve.optimal, curve.pieces) == (None, ())
    assert repr(curve) == "<Curve: unbounded on [1, inf], infeasible beyond>"


def test_a_zero_slope_gives_one_piece():
    curve = gpulp.parametric(TWO_PIECES, c=0)
    assert len(curve.pieces) == 1 and curve.breakpoints.size == 0 and curve(1e9) == 12


def test_on_cupy(cupy):
    on_device = TWO_PIECES.replace(A=cupy.asarray(TWO_PIECES.A))
    curve = gpulp.parametric(on_device, row_upper=cupy.ones(1))
    assert curve(cupy.asarray([-1.0, 1.0])).tolist() == curve.values.tolist() == [10, 14]


def test_plot():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert gpulp.parametric(TWO_PIECES, row_upper=1).plot(ax, color="k") is ax
    assert ax.lines[0].get_xydata().tolist() == [[-1, 10], [1, 14], [1.5, 14.5]]
    assert [text.get_text() for text in ax.texts] == ["infeasible"]


def test_plot_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"gpulp\[plot\]"):
        gpulp.parametric(TWO_PIECES, c=1).plot()


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, {}, "needs a slope"),
        ({}, {"c": 1, "row_upper": 1}, "not for both"),
        ({}, {"c": [1, 2, 3]}, r"c must be a slope of shape \(2,\)"),
        ({}, {"lower": [1, INF]}, r"lower\[1\] is inf"),
        ({}, {"c": 1, "interval": (2, 1)}, "interval must be"),
        ({}, {"c": 1, "interval": 3}, "interval must be"),
        ({"c": np.ones((3, 2))}, {"c": 1}, "one LP"),
        ({"integer": True}, {"c": 1}, r"relaxed\(\)"),
    ],
)
def test_bad_arguments(change, arguments, message):
    with pytest.raises(ValueError, match=message):
        gpulp.parametric(TWO_PIECES.replace(**change), **arguments)
