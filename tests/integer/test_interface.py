"""Integer programs take the shapes, options and devices that LPs do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from gpulp.model.solution import FIELD_AXES
from tests.integer.programs import assert_solved, by_enumeration, general, knapsacks, market_split

SMALL = general(6, 3, 6, seed=3, continuous=1)


def test_batch_axes_broadcast():
    base = knapsacks(3, items=8)
    problem = base.replace(row_upper=np.array([100, 200])[:, None, None] * np.ones(3, np.float32))
    solution = gpulp.solve(problem)
    assert solution.nodes.shape == solution.gap.shape == (2, 3)
    assert_solved(problem, solution, np.array([by_enumeration(part) for part in problem]))
    assert solution[1, 2].bound == gpulp.solve(problem[1, 2]).objective


def test_a_single_program_has_scalar_figures():
    solution = gpulp.solve(SMALL[0])
    assert isinstance(solution.bound, np.float64) and isinstance(solution.nodes, np.int64)


def test_an_empty_batch():
    solution = gpulp.solve(SMALL[:0])
    assert (solution.x.shape, solution.bound.shape) == ((0, 6), (0,))
    with pytest.raises(ValueError, match="engine='fused'"):
        gpulp.solve(SMALL[:0], engine="fused", method="interior-point")


def test_a_batch_of_several_chunks():
    few = general(50, 2, 4, seed=0)
    many = few.replace(offset=few.offset + np.arange(30)[:, None])
    assert_solved(many, gpulp.solve(many), by_enumeration(few) + np.arange(30)[:, None])


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "array"},
        {"method": "interior-point"},
        {"method": "primal-simplex"},
        {"pricing": "bland"},
        {"tolerance": 0.1},
        {"tolerance": 1e-11},
    ],
    ids=str,
)
def test_options_do_not_change_the_optimum(options):
    assert_solved(SMALL, gpulp.solve(SMALL, **options), gpulp.solve(SMALL).objective)


@pytest.mark.parametrize("problem", [knapsacks(100), market_split(2)], ids=["batch", "single"])
def test_threads_do_not_change_a_bit(problem):
    one, three = (gpulp.solve(problem, threads=threads) for threads in (1, 3))
    for name in FIELD_AXES:
        assert getattr(one, name).tobytes() == getattr(three, name).tobytes(), name


def test_the_basis_is_that_of_the_relaxation_and_starts_the_next_solve():
    cold = gpulp.solve(SMALL)
    assert not gpulp.solve(SMALL.relaxed(), warm_start=cold).iterations.any()
    solver = gpulp.Solver(SMALL, warm_start=cold)
    warm = solver.solve()
    assert_solved(SMALL, warm, cold.objective)
    assert warm.iterations.sum() < cold.iterations.sum()
    assert_allclose(solver.solve(c=2 * SMALL.c, offset=2 * SMALL.offset).bound, 2 * cold.bound)


def test_inputs_are_left_alone():
    problem = general(5, 3, 6, seed=0, continuous=2)
    for name in ("c", "A", "row_lower", "row_upper", "lower", "upper", "integer"):
        getattr(problem, name).flags.writeable = False
    assert gpulp.verify(problem, gpulp.solve(problem)).ok.any()


def test_progress_shows_the_point_and_the_bound(capsys):
    solution = gpulp.solve(knapsacks(1).replace(offset=1000), progress=True)
    out, err = capsys.readouterr()
    assert not out and "1/1" in err and "LP" not in err
    assert f"best {solution.objective[0]:g}, bound {solution.objective[0]:g}" in err


@pytest.mark.parametrize(
    ("home", "device"), [("cuda", "cpu"), ("cuda", None), ("cpu", "cuda")], ids=str
)
def test_results_live_where_the_inputs_do(cupy, home, device):
    host = knapsacks(2, items=4, rows=1)
    problem = host.replace(A=cupy.asarray(host.A)) if home == "cuda" else host
    expected = gpulp.solve(host)
    engine = "auto" if device == "cpu" else "array"
    solution = gpulp.solve(problem, device=device, engine=engine, warm_start=expected)
    assert solution.info.device.startswith(device or home)
    kind = cupy.ndarray if home == "cuda" else np.ndarray
    assert all(isinstance(getattr(solution, name), kind) for name in FIELD_AXES)
    assert_allclose(solution.bound.tolist(), expected.objective)
    assert_array_equal(gpulp.verify(problem, solution).ok.tolist(), True)
