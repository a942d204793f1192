import tracemalloc
from dataclasses import fields, replace

import highspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.workloads import general, mixed_status
from gpulp import Problem, Status
from gpulp.analysis import groups
from tests.support.data import load_json, problem_from_json
from tests.support.families import rescaled, sample

INF = np.inf
BOUNDS = {"rhs": ("row_lower", "row_upper"), "bound": ("lower", "upper")}


def ranged(problem):
    return gpulp.ranging(problem, gpulp.solve(problem))


def assert_same(found, expected, convert=np.asarray):
    for field in fields(found):
        assert_allclose(convert(getattr(found, field.name)), getattr(expected, field.name), 1e-9)


@pytest.mark.usefixtures("each_storage")
def test_textbook_cases():
    cases = load_json("textbook_applications.json")["sensitivity"]
    ranges = {case["name"]: ranged(problem_from_json(case["lp"])) for case in cases}
    assert sum("cost_ranges" in case for case in cases) == 2
    for case in cases:
        solution = gpulp.solve(problem_from_json(case["lp"]))
        assert_allclose(solution.objective, case["objective"])
        assert_allclose(solution.x, case["x"], atol=1e-12)
        assert_allclose(solution.row_dual, case["y"], atol=1e-12)
        for name in ("cost", "rhs") if "cost_ranges" in case else ():
            ends = np.array(case[f"{name}_ranges"], dtype=float)
            expected = np.where(np.isnan(ends), [-INF, INF], ends)
            assert_allclose(getattr(ranges[case["name"]], name), expected, rtol=1e-12)


def highs_ranging(lp):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    m, n = lp.A.shape
    highs.addVars(n, lp.lower, lp.upper)
    highs.changeColsCost(n, np.arange(n), lp.c)
    columns = np.tile(np.arange(n), m)
    highs.addRows(m, lp.row_lower, lp.row_upper, m * n, np.arange(m) * n, columns, lp.A.ravel())
    if lp.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    found = highs.getRanging()[1]

    def ends(name, length):
        return np.array([getattr(found, f"{name}_{way}").value_[:length] for way in ("dn", "up")]).T

    return ends("col_cost", n), ends("row_bound", m), ends("col_bound", n)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(6, 6), (5, 14), (14, 5), (32, 32)])
def test_agrees_with_highs(shape, maximize):
    arrays = general(10, *shape)
    problem = Problem(
        **arrays | {"c": -arrays["c"] if maximize else arrays["c"]}, maximize=maximize
    )
    solution = gpulp.solve(problem)
    found = gpulp.ranging(problem, solution)
    assert found.unique.all() and not found.degenerate.any()
    for i, lp in enumerate(problem):
        cost, rhs, bound = highs_ranging(lp)
        assert_allclose(found.cost[i], cost, rtol=1e-7, atol=1e-9)
        # For a basic variable HiGHS ranges another thing: its value, forced away from the optimum.
        active = solution.basis[i] != 1
        mine, theirs = np.r_[found.bound[i], found.rhs[i]], np.r_[bound, rhs]
        lower, upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        # Nor does it stop a bound at its partner.
        on_lower = (solution.basis[i] == 0) & (lower < upper)
        on_upper = (solution.basis[i] == 2) & (lower < upper)
        theirs[on_lower, 1] = np.minimum(theirs[:, 1], upper)[on_lower]
        theirs[on_upper, 0] = np.maximum(theirs[:, 0], lower)[on_upper]
        assert_allclose(mine[active], theirs[active], rtol=1e-7, atol=1e-9)


def moved_to(lp, solution, name, targets):
    """One LP for each target, which takes the place of the number that ``name`` ranges."""
    own = np.eye(len(targets), dtype=bool)
    if name == "cost":
        return lp.replace(c=np.where(own, targets, lp.c))
    value = solution.row_activity if name == "rhs" else solution.x
    lower, upper = (getattr(lp, side) for side in BOUNDS[name])
    is_upper = (upper - value < value - lower) & (lower < upper)
    moves = (~is_upper & np.isfinite(lower), is_upper | (lower == upper))
    sides = zip(BOUNDS[name], moves, (lower, upper), strict=True)
    return lp.replace(**{side: np.where(own & move, targets, old) for side, move, old in sides})


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("shape", [(5, 5), (4, 12), (12, 4)])
def test_the_basis_holds_just_inside_each_end_and_not_just_outside(shape, seed):
    problem = sample("gaussian", 120, *shape, seed=seed).problem
    solution = gpulp.solve(problem)
    found = gpulp.ranging(problem, solution)
    chosen = np.flatnonzero(found.unique & ~found.degenerate)[:6]
    assert len(chosen) >= 3
    for i in chosen:
        lp, answer = problem[i], solution[i]
        for name in ("cost", "rhs", "bound"):
            ends = getattr(found, name)[i]
            margin = np.minimum(1e-4, np.diff(ends)[:, 0] / 4)
            for end, outwards in zip(ends.T, (-1, 1), strict=True):
                finite, other = np.isfinite(end), ends[:, (1 - outwards) // 2]
                far = np.where(np.isfinite(other), other, 0) + 1e3 * outwards
                for sign in (-1, 1):
                    targets = np.where(finite, end + sign * outwards * margin, far)
                    again = gpulp.solve(moved_to(lp, answer, name, targets))
                    fixed = np.r_[lp.lower == lp.upper, lp.row_lower == lp.row_upper]
                    same = np.where(
                        fixed,
                        (again.basis == 1) == (answer.basis == 1),
                        again.basis == answer.basis,
                    )
                    holds = same.all(axis=1) & (again.status == Status.OPTIMAL)
                    assert_array_equal(holds, ~finite | (sign < 0))


@pytest.mark.parametrize("family", ["degenerate", "sparse", "rank-deficient", "small-integer"])
@pytest.mark.parametrize("shape", [(9, 17), (20, 20)])
def test_units_change_no_interval_and_no_flag(family, shape):
    problem = sample(family, 60, *shape).problem
    solution = gpulp.solve(problem)
    plain = gpulp.ranging(problem, solution)
    rng = np.random.default_rng(0)
    rows, columns = (10.0 ** rng.uniform(-7, 7, (60, length)) for length in shape)
    arrays = {name: getattr(problem, name) for name in ("c", "A", *BOUNDS["rhs"], *BOUNDS["bound"])}
    scaled = gpulp.ranging(Problem(**rescaled(arrays, rows, columns)), solution)
    assert_allclose(scaled.cost / columns[..., None], plain.cost, rtol=1e-7, atol=1e-7)
    # A value midway between its bounds may find either the nearer.
    for found, expected, codes in (
        (scaled.rhs / rows[..., None], plain.rhs, solution.basis[:, shape[1] :]),
        (scaled.bound * columns[..., None], plain.bound, solution.basis[:, : shape[1]]),
    ):
        assert_allclose(found[codes != 1], expected[codes != 1], rtol=1e-7, atol=1e-7)
    assert_array_equal(scaled.unique, plain.unique)
    assert_array_equal(scaled.degenerate, plain.degenerate)
    # These data are small integers, so a huge finite end could only come from a rounded zero.
    assert np.abs(plain.cost[np.isfinite(plain.cost)]).max(initial=0) < 1e11


@pytest.mark.usefixtures("each_storage")
def test_flags():
    # The costs tie in the second LP, and three bounds meet at the optimum of the third.
    problem = Problem(
        [[2, 1], [1, 1], [2, 1]], [[1, 1]], -INF, [[1.5], [1.5], [1]], 0, 1, maximize=True
    )
    found = ranged(problem)
    assert found.unique[:2].tolist() == [True, False]
    assert found.degenerate.tolist() == [False, False, True]


@pytest.mark.usefixtures("each_storage")
def test_without_rows():
    found = ranged(
        Problem([2, -3, 5, 0], np.zeros((0, 4)), lower=[1, 0, 4, -INF], upper=[6, 2, 4, INF])
    )
    assert found.cost.tolist() == [[0, INF], [-INF, 0], [-INF, INF], [0, 0]]
    assert found.bound.tolist() == [[-INF, 6], [0, INF], [-INF, INF], [-INF, INF]]
    assert found.rhs.shape == (0, 2)
    assert not found.unique and not found.degenerate


@pytest.mark.usefixtures("each_storage")
def test_without_columns():
    found = ranged(Problem([], np.zeros((3, 0)), [-1, -5, 0], [2, 1e30, 0]))
    assert found.rhs.tolist() == [[-INF, 0], [-INF, 0], [0, 0]]


@pytest.mark.parametrize("shape", [(0,), (3, 0), (2, 3)])
@pytest.mark.usefixtures("each_storage")
def test_batch_shapes(shape):
    found = ranged(Problem(np.ones((*shape, 2)) * [1, 2], [[1, 1]], 1))
    assert found.unique.shape == shape
    assert_array_equal(found.cost, np.broadcast_to([[0, 2], [1, INF]], (*shape, 2, 2)))


def test_only_optimal_lps_get_intervals():
    problem = Problem(**mixed_status(60, 4, 4))
    solution = gpulp.solve(problem)
    found = gpulp.ranging(problem, solution)
    optimal = solution.status == Status.OPTIMAL
    assert set(solution.status) == {0, 2, 3}
    for ends in (found.cost, found.rhs, found.bound):
        assert np.isnan(ends[~optimal]).all() and not np.isnan(ends[optimal]).any()
    assert_array_equal(found.unique, optimal)


@pytest.mark.usefixtures("each_storage")
def test_a_basis_that_is_none_gives_nan():
    problem = Problem([[1, 2]] * 3, [[1, 1], [2, 2]], 1)
    solution = gpulp.solve(problem)
    solution.basis[1:] = [1, 1, 1, 1], [1, 1, 0, 0]
    found = gpulp.ranging(problem, solution)
    assert np.isnan(found.cost).all(axis=(1, 2)).tolist() == [False, True, True]
    assert np.isnan(found.rhs[1:]).all() and not found.unique[1:].any()


def test_memory_is_bounded_and_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(groups, "_HOST_BYTES", 1 << 19)
    problem = Problem(**general(600, 32, 32))
    solution = gpulp.solve(problem)
    threaded = gpulp.ranging(problem, solution, threads=3)
    tracemalloc.start()
    alone = gpulp.ranging(problem, solution, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem.A.nbytes / 2
    assert_array_equal(alone.cost, threaded.cost)
    assert_array_equal(alone.rhs, threaded.rhs)


@pytest.mark.parametrize("varying", ["all", "costs"])
@pytest.mark.parametrize("shape", [(5, 5), (0, 6)])
def test_on_cupy(cupy, varying, shape):
    problem = sample("small-integer", 30, *shape, varying, seed=1).problem
    solution = gpulp.solve(problem)
    found = gpulp.ranging(problem.replace(A=cupy.asarray(problem.A)), solution)
    assert_same(found, gpulp.ranging(problem, solution), lambda array: array.get())


def test_on_a_gpu_that_is_not_the_current_one(stand_in):
    import cupy

    problem = Problem([1, 2], [[1, 1]], [[1], [9]], upper=2)
    with cupy.cuda.Device(1):
        on_device = problem.replace(A=cupy.asarray(problem.A))
    solution = gpulp.solve(on_device, engine="array")
    found = gpulp.ranging(on_device, solution)
    assert found.cost.device.id == 1
    assert_same(found, ranged(problem), lambda array: array.get())
    assert str(gpulp.iis(on_device, engine="array")) == str(gpulp.iis(problem))
    assert "[1, 0]" in str(solution[0])
    assert gpulp.parametric(on_device[0], c=[1, 0]).breakpoints.tolist() == [-1, 1]


def test_bad_arguments():
    problem = Problem([1, 2], [[1, 1]], 1)
    solution = gpulp.solve(problem)
    with pytest.raises(ValueError, match="crossover=True"):
        gpulp.ranging(problem, replace(solution, basis=None))
    with pytest.raises(ValueError, match=r"solution.status has shape \(\), but .* \(2,\)"):
        gpulp.ranging(problem.replace(c=np.ones((2, 2))), solution)
    with pytest.raises(TypeError, match=r"problem must be a gpulp\.Problem"):
        gpulp.ranging(solution, problem)
    with pytest.raises(TypeError, match=r"solution must be a gpulp\.Solution"):
        gpulp.ranging(problem, solution.basis)
    with pytest.raises(ValueError, match=r"relaxed\(\)"):
        gpulp.ranging(problem.replace(integer=True), solution)
    with pytest.raises(ValueError, match="solution is of an integer program"):
        gpulp.ranging(problem, gpulp.solve(problem.replace(integer=True)))
    with pytest.raises(ValueError, match="threads"):
        gpulp.ranging(problem, solution, threads=0)
