"""Limits, the progress bar and Ctrl-C, on LPs that presolve reduces."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpulp
from benchmarks.reading import generated
from benchmarks.sparse_workloads import dispatch, schedules
from gpulp import Problem, Status
from gpulp.driver.progress import Progress
from tests.sparse.checks import solve
from tests.support.answers import assert_same_answers, assert_same_bits
from tests.support.scripts import ROOT

PROBLEMS = {
    "one": lambda: Problem(**dispatch(1, 10, 8))[0],
    "batch": lambda: Problem(**dispatch(60, 10, 8)),
    "generalized-bounds": lambda: Problem(**schedules(300, 5, 8)),
}


def endless(count):
    """Its factors fill in, so that a cold solve would take many minutes."""
    lp = generated(60_000)
    return lp.replace(upper=lp.upper * np.linspace(100, 200, count)[:, None])


@pytest.mark.parametrize("limit", [0, 3])
@pytest.mark.parametrize("name", PROBLEMS)
def test_an_iteration_limit_gives_a_point_of_the_whole_lp(name, limit):
    problem = PROBLEMS[name]()
    stopped = solve(problem, max_iterations=limit, threads=1)
    assert_array_equal(stopped.status, Status.LIMIT)
    assert_array_equal(stopped.iterations, limit)
    assert np.isfinite(stopped.x).all()
    assert_allclose(stopped.objective, stopped.x @ problem.c)
    assert_same_bits(solve(problem, max_iterations=limit, threads=2), stopped)
    assert gpulp.verify(problem, solve(problem, warm_start=stopped)).ok.all()


def test_members_that_finish_within_the_limit_keep_their_answers():
    problem = PROBLEMS["batch"]()
    full = solve(problem)
    cut = solve(problem, warm_start=full[0], max_iterations=4)
    finished = cut.status != Status.LIMIT
    assert finished.any() and not finished.all()
    assert cut.iterations.max() == 4
    assert gpulp.verify(problem, cut).ok[finished].all()
    assert_same_answers(cut[finished], full[finished])


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_time_at_all(name):
    solution = solve(PROBLEMS[name](), time_limit=0)
    assert_array_equal(solution.status, Status.LIMIT)
    assert_array_equal(solution.iterations, 0)


@pytest.mark.parametrize("count", [1, 3])
def test_a_time_limit_stops_a_long_solve(count):
    assert_array_equal(solve(endless(count), time_limit=0.3).status, Status.LIMIT)


@pytest.mark.parametrize("engine", ["sparse", "auto"])
@pytest.mark.parametrize("name", ["one", "batch"])
def test_the_bar_counts_each_lp_once(capsys, name, engine):
    problem = PROBLEMS[name]()
    count = gpulp.solve(problem, engine=engine, progress=True).status.size
    assert f" {count}/{count} " in capsys.readouterr().err.split("\r")[-1]


def test_an_error_in_the_bar_ends_the_solve(monkeypatch):
    def fail(*_):
        raise OSError("the terminal has gone")

    monkeypatch.setattr(Progress, "advance", fail)
    with pytest.raises(OSError, match="the terminal has gone"):
        solve(endless(3), progress=False)


_INTERRUPTED = """
import signal, numpy as np, gpulp
from tests.sparse.test_limits import endless
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.
problem = endless({count})
slacks = np.arange(problem.num_columns + problem.num_rows) >= problem.num_columns
starts = np.tile(slacks, ({count}, 1)).astype(np.int8) if {has_starts} else None
print("ready", flush=True)
try:
    gpulp.solve(problem, engine="sparse", threads=2, warm_start=starts)
except KeyboardInterrupt:
    print("interrupted", gpulp.solve(gpulp.Problem([1], [[1]], 2), engine="sparse").objective)
"""


# With starts of their own, the members are on their threads at once. Without, the centre is first.
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("count", "has_starts"), [(1, False), (3, False), (20, True)])
def test_ctrl_c_ends_a_long_solve(count, has_starts):
    command = [sys.executable, "-c", _INTERRUPTED.format(count=count, has_starts=has_starts)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == "interrupted 2.0\n"
        finally:
            child.kill()
