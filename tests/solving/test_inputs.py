"""Whatever form the data take, the answers are those of the plain float64 arrays."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.workloads import general
from gpulp import Status
from gpulp.model.problem import CORE_AXES
from gpulp.model.solution import FIELD_AXES
from tests.support.answers import assert_proved, assert_same_answers
from tests.support.configurations import DATA_PATHS, only
from tests.support.families import sample

pytestmark = only(DATA_PATHS)

# Maximise 3x + 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18: the optimum is 36, at (2, 6).
C, A, B = np.array([3, 5]), np.array([[1, 0], [0, 2], [3, 2]]), np.array([4, 12, 18])


def arrays_of(problem):
    return {name: getattr(problem, name) for name in CORE_AXES}


def test_one_lp_gives_scalars_and_vectors(way):
    solution = way.solve(
        gpulp.Problem(C.tolist(), A.tolist(), row_upper=B.tolist(), maximize=True, offset=4)
    )
    assert solution.status == Status.OPTIMAL
    assert np.isscalar(solution.objective)
    assert_allclose(solution.objective, 40, atol=1e-6)
    assert_allclose(solution.x, [2, 6], atol=1e-6)
    assert_allclose(solution.row_activity, [2, 12, 18], atol=1e-6)
    assert_allclose(solution.row_dual, [0, 1.5, 1], atol=1e-6)
    assert_allclose(solution.reduced_cost, [0, 0], atol=1e-6)
    if way.gives_basis:
        assert solution.basis.tolist() == [1, 1, 1, 2, 2]


@pytest.mark.parametrize("varying", CORE_AXES)
def test_any_one_array_may_vary(way, varying):
    rng = np.random.default_rng(1)
    shared = arrays_of(gpulp.Problem(**general(1, 5, 6), offset=1.0)[0])
    noise = 0.1 * rng.standard_normal((7, *shared[varying].shape))
    problem = gpulp.Problem(**shared | {varying: shared[varying] + noise})
    solution = way.solve(problem)
    assert solution.status.shape == (7,)
    assert_proved(problem, solution)


def test_batch_axes_broadcast_against_each_other(way):
    rng = np.random.default_rng(2)
    problem = gpulp.Problem(
        rng.standard_normal((2, 1, 1, 4)),
        rng.standard_normal((3, 1, 5, 4)),
        row_upper=rng.standard_normal((4, 5)),
        lower=-rng.random((2, 3, 4, 4)),
        upper=np.array([np.inf, 2, 3, np.inf]) + rng.random((2, 1, 4, 4)),
        offset=rng.random((1, 3, 1)),
    )
    solution = way.solve(problem)
    assert solution.x.shape == (2, 3, 4, 4)
    assert len(np.unique(solution.status)) > 1
    assert_proved(problem, solution)


@pytest.mark.parametrize("batch", [(), (1,), (1, 1), (3,), (0,), (2, 0), (0, 3)], ids=str)
@pytest.mark.parametrize(("m", "n"), [(2, 3), (0, 3), (2, 0), (0, 0)])
def test_shapes_and_dtypes_of_the_result(way, batch, m, n):
    problem = gpulp.Problem(np.ones((*batch, n)), np.ones((m, n)), row_upper=1.0, offset=2.0)
    solution = way.solve(problem)
    lengths = dict.fromkeys(["x", "reduced_cost", "ray"], n) | {"basis": n + m}
    dtypes = {"status": np.int8, "basis": np.int8, "iterations": np.int64}
    absent = {"bound", "gap", "nodes"} | (set() if way.gives_basis else {"basis"})
    for name, core_axes in FIELD_AXES.items():
        array = getattr(solution, name)
        assert (array is None) == (name in absent), name
        if array is not None:
            assert isinstance(array, np.ndarray | np.generic)
            assert array.shape == batch + (lengths.get(name, m),) * core_axes, name
            assert array.dtype == dtypes.get(name, np.float64), name
    assert_allclose(solution.objective, 2.0, atol=1e-6)
    assert gpulp.verify(problem, solution).ok.all()


@pytest.mark.parametrize("dtype", ["i1", "u1", "u8", "i8", "f2", "f4", "g", ">f8", ">i4", object])
def test_any_real_dtype(way, dtype):
    # 18 * 7 fits an int8, but the objective does not.
    scale = np.array([[1], [7]])
    c, matrices, b = (array.astype(dtype) for array in (C * scale, np.stack([A, A]), B * scale))
    solution = way.solve(gpulp.Problem(c, matrices, row_upper=b, maximize=True))
    assert_allclose(solution.objective, [36, 36 * 49], rtol=1e-7)


def test_booleans(way):
    triangle = np.stack([~np.eye(3, dtype=bool)] * 2)
    ones = np.ones((2, 3), dtype=bool)
    assert_allclose(way.solve(gpulp.Problem(ones, triangle, ones)).objective, 1.5, rtol=1e-7)


def test_float32_data_are_solved_in_float64(way):
    single = {name: array.astype(np.float32) for name, array in general(6, 8, 8).items()}
    solution = way.solve(gpulp.Problem(**single))
    double = gpulp.Problem(**{name: array.astype(float) for name, array in single.items()})
    assert gpulp.verify(double, solution).ok.all()


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def field_of_records(array):
    records = np.zeros(array.shape, [("flag", "u1"), ("value", "f8")])
    records["value"] = array
    return records["value"]


LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "every other": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "unaligned and read-only": unaligned,
    "field of records": field_of_records,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("varying", ["all", "bounds"])
def test_any_strides(way, layout, varying):
    problem = sample("gaussian", 6, 4, 5, varying).problem
    arrays = {name: LAYOUTS[layout](a) for name, a in arrays_of(problem).items() if a.ndim}
    assert_proved(problem, way.solve(gpulp.Problem(**arrays)))


def test_arrays_that_the_caller_broadcast(way):
    problem = gpulp.Problem(
        np.broadcast_to([[1.0], [2.0]], (2, 2)),
        np.broadcast_to(A.astype(float), (2, 3, 2)),
        row_upper=np.broadcast_to(6.0, (2, 3)),
        maximize=True,
    )
    assert_allclose(way.solve(problem).objective, [3, 6], rtol=1e-7)


def test_pandas(way):
    pd = pytest.importorskip("pandas")
    costs = pd.DataFrame({"doors": [3, 6], "windows": [5.0, 10.0]})
    problem = gpulp.Problem(costs, pd.DataFrame(A), row_upper=pd.Series(B), maximize=True)
    assert_allclose(way.solve(problem).objective, [36, 72], rtol=1e-7)


@pytest.mark.parametrize("kind", ["csr_array", "coo_array", "csc_matrix", "lil_matrix"])
def test_scipy_sparse(way, kind):
    problem = gpulp.Problem(C, getattr(scipy.sparse, kind)(A), row_upper=B, maximize=True)
    assert_allclose(way.solve(problem).objective, 36, rtol=1e-7)


@pytest.mark.parametrize("infinity", [1e20, 1e30, np.finfo(float).max])
def test_bounds_from_1e20_are_infinite(way, infinity):
    problem = sample("small-integer", 12, 4, 4).problem
    finite = {name: np.clip(a, -infinity, infinity) for name, a in arrays_of(problem).items()}
    solution = way.solve(gpulp.Problem(**finite))
    assert Status.UNBOUNDED in solution.status
    assert_same_answers(solution, way.solve(problem))


def test_a_bound_just_under_1e20_is_finite(way):
    solution = way.solve(gpulp.Problem([-1, 0], [[1, -1]], row_upper=0, upper=[np.inf, 9e19]))
    assert solution.status == Status.OPTIMAL
    assert_allclose(solution.objective, -9e19, rtol=1e-7)


@pytest.mark.parametrize("varying", ["all", "costs", "bounds"])
def test_inputs_are_neither_changed_nor_aliased(way, varying):
    given = arrays_of(sample("scaled", 5, 4, 5, varying).problem)
    given["upper"] = np.minimum(given["upper"], 1e30)
    kept = {name: array.copy() for name, array in given.items()}
    solution = way.solve(gpulp.Problem(**given, maximize=varying == "costs"))
    outputs = [array for name in FIELD_AXES if (array := getattr(solution, name)) is not None]
    for name, array in given.items():
        assert_array_equal(array, kept[name], strict=True)
        assert not any(np.shares_memory(array, output) for output in outputs)
