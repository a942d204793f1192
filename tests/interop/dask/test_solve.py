import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

da = pytest.importorskip("dask.array")

import dask  # noqa: E402

import gpulp  # noqa: E402
from gpulp.interop.dask import solve  # noqa: E402
from gpulp.model.solution import FIELD_AXES  # noqa: E402
from tests.support.families import sample  # noqa: E402


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def calls(monkeypatch):
    """The problem and the options of each chunk that is solved."""
    seen = []

    def recording(problem, **options):
        seen.append((problem, options))
        return gpulp.solve(problem, **options)

    monkeypatch.setattr("gpulp.solving.solve", recording)
    return seen


def packing(*shape):
    rng = np.random.default_rng(0)
    return rng.uniform(1, 2, (*shape, 4)), rng.uniform(1, 2, (3, 4))


def assert_same(lazy, expected):
    got = lazy.compute()
    for name in FIELD_AXES:
        promised, array, wanted = (getattr(each, name) for each in (lazy, got, expected))
        if wanted is None:
            assert promised is None and array is None
            continue
        assert type(array) is type(wanted)
        assert promised.shape == array.shape == wanted.shape
        assert promised.dtype == array.dtype == wanted.dtype
        if name not in ("iterations", "nodes"):  # They depend on which bases are reused.
            assert_allclose(array, wanted, atol=1e-9, err_msg=name)
    assert got.info.method == expected.info.method and got.info.seconds > 0


def test_a_problem_with_every_status():
    problem = sample("gaussian", 60, 5, 6, seed=1).problem
    expected = gpulp.solve(problem)
    assert len(set(expected.status)) == 3
    assert_same(solve(problem, chunks=17), expected)


@pytest.mark.parametrize("shape", [(), (0,), (1,), (7,), (1, 1), (3, 0), (3, 5)])
@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("kind", [np.asarray, da.asarray])
def test_any_batch_shape(shape, chunks, kind):
    c, A = packing(*shape)
    lazy = solve(kind(c), kind(A), row_upper=kind(1.0), maximize=True, chunks=chunks)
    assert_same(lazy, gpulp.solve(gpulp.Problem(c, A, row_upper=1, maximize=True)))


def test_arrays_broadcast_however_they_are_chunked():
    c, A = packing(5, 1)
    A, caps = A * np.arange(1, 7)[:, None, None], np.arange(1, 91).reshape(5, 6, 3)
    offset = np.arange(6.0)
    lazy_c, lazy_A = da.from_array(-c, chunks=2), da.from_array(A, chunks=(4, 2, 3))
    lazy = solve(lazy_c, lazy_A, -np.inf, caps, offset=da.from_array(offset, chunks=3))
    assert lazy.x.chunks == ((2, 2, 1), (3, 1, 2), (4,))
    assert_same(lazy, gpulp.solve(gpulp.Problem(-c, A, -np.inf, caps, offset=offset)))


def test_a_batch_of_one_repeated_lp():
    c, A = packing()
    problem = gpulp.Problem(-c, np.broadcast_to(A, (5, 3, 4)), row_upper=1)
    assert_same(solve(problem, chunks=2), gpulp.solve(problem))


@pytest.mark.parametrize(
    ("integer", "options"),
    [
        (True, {}),
        (None, {"method": "interior-point"}),
        (None, {"method": "interior-point", "crossover": True}),
    ],
)
def test_fields_that_depend_on_the_kind_of_solve(integer, options):
    c, A = packing(6)
    problem = gpulp.Problem(-c, A, row_upper=7, integer=integer)
    assert_same(solve(problem, chunks=6, **options), gpulp.solve(problem, **options))


def test_each_chunk_is_solved_once_on_demand_with_one_thread_and_one_shared_matrix(calls):
    c, A = packing(12)
    made = []
    lazy_A = da.ones((3, 4)).map_blocks(lambda ones: made.append(1) or ones * A, meta=A[:0, :0])
    lazy = solve(da.from_array(-c, chunks=(4, 4)), lazy_A, row_upper=1, tolerance=1e-8)
    assert repr(lazy) == "<LazySolution: batch shape (12,), 3 chunks>"
    assert not calls and not made
    dask.compute(lazy.x, lazy.objective.mean(), lazy.status)
    assert len(calls) == 3 and len(made) == 1
    for problem, options in calls:
        assert problem.A.shape == (3, 4) and problem.batch_shape == (4,)
        assert options["threads"] == 1 and options["tolerance"] == 1e-8
    lazy.x[:2].compute()
    assert len(calls) == 4
    kept = lazy.persist()
    kept.x.compute(), kept.compute()
    assert len(calls) == 7


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shape", [(), (6,)])
def test_a_sparse_matrix_reaches_every_chunk_sparse(calls, dtype, shape):
    c, dense = packing(*shape)
    A = scipy.sparse.csc_array(np.triu(dense).astype(dtype))
    problem = gpulp.Problem(-c, A, row_upper=1)
    for lazy in solve(problem, chunks=2), solve(da.asarray(-c), A, row_upper=1, chunks=2):
        assert_same(lazy, gpulp.solve(problem))
    assert calls and "A" not in vars(problem)
    for chunk, _ in calls:
        assert (chunk.sparse_A != A).nnz == 0 and chunk._rounded == problem._rounded


def test_a_matrix_too_large_to_be_dense_is_laid_out():
    size = 10**6
    lazy = solve(da.ones((3, size)), scipy.sparse.eye_array(size), row_upper=1)
    assert lazy.x.shape == lazy.row_dual.shape == (3, size)


def test_solves_that_differ_only_in_an_option_are_not_confused():
    c, A = (da.asarray(array) for array in packing(3))
    pair = [solve(c, A, row_upper=1, maximize=sense).objective for sense in (False, True)]
    least, most = dask.compute(*pair)
    assert (least == 0).all() and (most > 0).all()


def test_warm_starts():
    c, A = packing(9)
    problem = gpulp.Problem(-c, A * np.linspace(1, 2, 9)[:, None, None], row_upper=1)
    cold = gpulp.solve(problem)
    assert cold.iterations.all()
    for start in (cold, cold.basis, solve(problem, chunks=4)):
        assert not solve(problem, chunks=2, warm_start=start).iterations.compute().any()
    assert_array_equal(solve(problem, warm_start=cold[0]).status.compute(), cold.status)


def test_default_chunks_bound_the_memory_of_data_and_answers():
    A = np.ones((50, 50))
    lazy = solve(1, A, offset=da.zeros((2000, 2000), chunks=-1))
    assert lazy.x.nbytes / lazy.x.npartitions < 128 << 20
    lazy = solve(1, A, offset=np.zeros(10**6))
    assert lazy.x.nbytes / lazy.x.npartitions < 16 << 20


def test_bad_input_is_refused_before_anything_is_computed():
    c, A = packing(6)
    lazy_c = da.from_array(c, chunks=(2, 4))
    for arguments, keywords, error, message in [
        ((lazy_c, A.T), {}, ValueError, r"c must end in \(3,\)"),
        ((lazy_c, A), {"upper": da.ones((5, 4))}, ValueError, "upper has batch axes"),
        ((lazy_c * 1j, A), {}, TypeError, "c must hold real numbers"),
        ((lazy_c[lazy_c[:, 0] > 0], A), {}, ValueError, "compute_chunk_sizes"),
        ((lazy_c, A), {"method": "fast"}, ValueError, "method must be one of"),
        ((lazy_c, A), {"thread": 2}, TypeError, "unknown option 'thread'"),
        ((lazy_c, A), {"chunks": (2, 3)}, ValueError, "chunks="),
        ((lazy_c, A), {"chunks": 0}, ValueError, "chunks="),
        ((lazy_c, A), {"chunks": -3}, ValueError, "chunks="),
        ((lazy_c, A), {"warm_start": np.zeros(3)}, ValueError, "warm_start must end in"),
        ((gpulp.Problem(c, A),), {"upper": 1}, TypeError, "not both"),
        ((lazy_c, A, 0, 1, 0, 1, True), {}, TypeError, "by keyword only"),
        ((lazy_c,), {}, TypeError, "'A'"),
    ]:
        with pytest.raises(error, match=message):
            solve(*arguments, **keywords)


def test_nan_in_a_dask_array_is_reported_when_its_chunk_is_solved():
    c, A = packing(6)
    c[5, 2] = np.nan
    with pytest.raises(ValueError, match=r"c\[1, 2\] is nan.*start of its chunk"):
        solve(da.from_array(c, chunks=(2, 4)), A).compute()
