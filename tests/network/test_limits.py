"""Limits, the progress bar and Ctrl-C."""

import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpulp import Status
from gpulp.driver.progress import Progress
from tests.network.cases import Case
from tests.network.checker import faults
from tests.network.families import sample
from tests.network.routes import needs_kernels, on

TABLES = ["transport-floats", "assignment-floats"]
FLOWS = ["flow-floats", "max-flow-floats"]


def endless():
    """Each of these takes a cubic number of steps, and all of them take far longer than a test."""
    lines = np.arange(1000.0)
    return Case.of("assignment", cost=np.outer(lines, lines), rows=np.full(200, 1000))


def check_iteration_limit(family, options):
    case = sample(family, 4, 30)
    stopped = case.solve(max_iterations=0, **options)
    finished = stopped.status != Status.LIMIT
    assert not finished.all()
    assert not faults(case, stopped)
    assert_allclose(stopped.objective[finished], case.solve().objective[finished], 1e-12)


@pytest.mark.parametrize("family", TABLES)
def test_an_iteration_limit_leaves_a_table_void(route, family):
    check_iteration_limit(family, route)


@on("auto", "array")
@pytest.mark.parametrize("family", FLOWS)
def test_an_iteration_limit_leaves_a_flow_void(route, family):
    check_iteration_limit(family, route)


@on("auto", "array")
@pytest.mark.parametrize("family", [*TABLES, *FLOWS, "flow-gains", "max-flow-cheapest"])
def test_no_time_at_all(route, family):
    case = sample(family, 3, 12)
    stopped = case.solve(time_limit=0, **route)
    assert_array_equal(stopped.status, Status.LIMIT)
    assert not faults(case, stopped)


@pytest.mark.parametrize("family", TABLES)
def test_no_time_at_all_on_a_gpu(cupy, family):
    case = sample(family, 3, 12)
    stopped = case.solve(time_limit=0, device="cuda")
    assert_array_equal(stopped.status, Status.LIMIT)
    assert not faults(case, stopped)


@needs_kernels
def test_a_time_limit_stops_a_long_solve():
    result = endless().solve(time_limit=0.02, threads=2)
    assert result.status[-1] == Status.LIMIT
    assert (result.column_of_row[result.status == Status.LIMIT] == -1).all()


@on("auto", "array")
@pytest.mark.parametrize("family", [*TABLES, "flow-unbounded", "max-flow-cheapest"])
def test_the_bar_counts_each_problem_once(route, capsys, family):
    sample(family, 9, 8).solve(progress=True, **route)
    assert " 9/9 " in capsys.readouterr().err.split("\r")[-1]


@needs_kernels
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_long_solve(monkeypatch, threads):
    # From another thread, so that it arrives while the kernel runs and not within the bar.
    interrupt, finished = threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]), []

    def advance(_, count):
        if not finished:
            interrupt.start()
        finished.append(count)

    monkeypatch.setattr(Progress, "advance", advance)
    # A shell's background jobs ignore the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            endless().solve(threads=threads)
    finally:
        interrupt.cancel()
        signal.signal(signal.SIGINT, handler)
    assert sum(finished) < endless().count
