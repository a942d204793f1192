"""Presolved batches on their way to the dense engines: on a GPU, and when the factors fill in."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpulp
from benchmarks.sparse_workloads import dispatch
from gpulp import Problem, Status
from gpulp.driver import presolved
from gpulp.model import costs
from gpulp.sparse import families
from tests.sparse.checks import assert_right, family_of, solve
from tests.sparse.reducible import VARYING, tangled, with_steps
from tests.support.answers import assert_same_answers, assert_same_bits
from tests.support.configurations import _plan_afresh


@pytest.fixture
def dense_calls(monkeypatch):
    """``"auto"`` favours the sparse engine. This lists the problems that dense ones then get."""
    problems = []

    def climb(plan, call, run=presolved.climb):
        assert plan.engine != "sparse"
        problems.append(call.problem)
        return run(plan, call)

    monkeypatch.setattr(costs, "sparse_simplex", lambda request: 0.0)
    monkeypatch.setattr(presolved, "_suits_sparse_engine", lambda reduced: True)
    monkeypatch.setattr(presolved, "climb", climb)
    _plan_afresh(monkeypatch)
    return problems


@pytest.fixture
def no_patience(monkeypatch):
    monkeypatch.setattr(presolved, "_patience", lambda *_: 0.0)


def shapes(problems):
    return [(problem.num_rows, problem.num_columns) for problem in problems]


def test_the_sparse_engine_refuses_a_gpu(stand_in):
    with pytest.raises(
        RuntimeError, match=r"engine='sparse' cannot run: .*CPU only.*engine='auto'"
    ):
        solve(tangled("both"), device="cuda")


@pytest.mark.parametrize("varying", VARYING)
def test_a_gpu_gets_the_reduced_batch(cupy, dense_calls, varying):
    problem = tangled(varying, count=16)
    solution = gpulp.solve(problem, device="cuda")
    assert shapes(dense_calls) == [family_of(problem).reduced_size[:2]]
    assert solution.info.engine == "fused" and solution.info.device.startswith("cuda")
    assert_right(problem, solution)


def test_vectors_on_a_gpu_give_answers_there(cupy, dense_calls):
    problem = tangled("both", count=16)
    moved = problem.replace(c=cupy.asarray(problem.c))
    solution = gpulp.solve(moved)
    assert shapes(dense_calls) == [family_of(problem).reduced_size[:2]]
    assert isinstance(solution.x, cupy.ndarray)
    assert gpulp.verify(moved, solution).ok.all()
    assert_array_equal(solution.status.get(), solve(problem).status)


def test_a_gpu_gets_the_whole_batch_if_presolve_finds_nothing(cupy, dense_calls):
    problem = with_steps([], "both", count=8)
    assert_right(problem, gpulp.solve(problem, device="cuda"))
    assert shapes(dense_calls) == shapes([problem])


def test_a_gpu_is_not_needed_if_presolve_leaves_nothing(cupy, dense_calls):
    lp = Problem(**dispatch(4, 5, 3))
    problem = lp.replace(lower=0.0, upper=np.where(lp.c == lp.c.max(), [[np.inf]] * 3 + [[0]], 0))
    assert family_of(problem).reduced_size == (0, 0, 0)
    solution = gpulp.solve(problem, device="cuda")
    assert solution.status.tolist() == [Status.OPTIMAL] * 3 + [Status.INFEASIBLE]
    assert_right(problem, solution)


def test_with_patience_the_sparse_engine_keeps_the_batch(dense_calls, monkeypatch):
    monkeypatch.setattr(presolved, "_patience", lambda *_: np.inf)
    problem = tangled("both")
    assert_same_bits(gpulp.solve(problem), solve(problem))
    assert not dense_calls


@pytest.mark.usefixtures("no_patience")
class TestWithoutPatience:
    @pytest.mark.parametrize("members", [0, slice(None)], ids=["one", "batch"])
    @pytest.mark.parametrize("varying", VARYING)
    def test_a_dense_engine_gets_the_reduced_lps(self, dense_calls, varying, members):
        problem = tangled(varying, seed=1)[members]
        solution = gpulp.solve(problem, threads=1)
        assert shapes(dense_calls) == [family_of(problem).reduced_size[:2]]
        assert solution.info.engine != "sparse"
        assert_right(problem, solution)
        assert_same_bits(gpulp.solve(problem, threads=2), solution)

    def test_it_gets_the_whole_lps_if_presolve_finds_nothing(self, dense_calls):
        problem = with_steps([], "both")
        assert_right(problem, gpulp.solve(problem))
        assert shapes(dense_calls) == shapes([problem])

    def test_it_gets_the_whole_lps_with_their_warm_start(self, dense_calls):
        problem = tangled("both")
        start = solve(problem[3])
        assert_right(problem, gpulp.solve(problem, warm_start=start))
        assert shapes(dense_calls) == shapes([problem])

    @pytest.mark.parametrize("module", [presolved, families], ids=["reduced", "given"])
    def test_in_pieces(self, dense_calls, monkeypatch, capsys, module):
        problem = tangled("both")
        monkeypatch.setattr(module, "_STAGING_BYTES", 1 << 13)
        strided = problem.replace(c=np.asfortranarray(problem.c))
        assert_right(problem, gpulp.solve(strided, progress=True))
        assert len(dense_calls) > 1
        assert " 48/48 " in capsys.readouterr().err.split("\r")[-1]

    def test_limits_still_hold(self, dense_calls):
        problem = Problem(**dispatch(6, 10, 4))
        stopped = gpulp.solve(problem, max_iterations=5)
        assert dense_calls
        assert_array_equal(stopped.status, Status.LIMIT)
        assert_array_equal(stopped.iterations, 5)
        assert_same_answers(solve(problem, warm_start=stopped), solve(problem))

    def test_an_engine_asked_for_by_name_never_hands_over(self, dense_calls):
        assert solve(tangled("both")).info.engine == "sparse"
        assert not dense_calls
