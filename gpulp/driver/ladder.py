"""Climb a plan's ladder: each rung takes the LPs that the rungs before it left unproved."""

import functools
import time
import warnings
from collections import Counter

import numpy as np

from gpulp.backends import HOST, Array, Backend
from gpulp.driver import planning
from gpulp.driver.chunks import Call, ChunkedRun
from gpulp.driver.progress import Progress
from gpulp.driver.working_set import has_idle_lines
from gpulp.model import Info, Options, Problem, Solution, Status
from gpulp.model.engine import Request
from gpulp.model.results import Results


def solve_continuous(
    problem: Problem, options: Options, backend: Backend, basis: Array | None
) -> Solution:
    """``options`` are checked, and their clock is running. ``basis`` holds checked codes."""
    started = time.perf_counter()
    problem = problem._as_dense()
    request = Request(
        problem._shape,
        problem.batch_shape,
        backend is not HOST,
        basis is not None,
        options.method,
        options.engine,
        options.pricing,
        options.crossover,
        has_idle_lines(problem),
    )
    plan = planning.plan_for(request, planning.ENGINES)
    if plan.warning is not None:
        _warn_once(plan.warning)
    results = Results.allocate(problem, with_basis=plan.with_basis)
    method = plan.method
    if count := len(results.status):
        progress = Progress(count, options.progress)
        try:
            unproved = count
            if plan.compiled is not None:
                unproved = plan.compiled.solve_and_judge(
                    problem, options, backend, basis, results, progress.advance
                )
            if unproved:
                method = _climb(plan, Call(problem, options, backend, basis, results, progress))
        finally:
            progress.close()
    info = Info(method, plan.engine, backend.device, time.perf_counter() - started)
    return results.as_solution(problem.batch_shape, info)


def _climb(plan: planning.Plan, call: Call) -> str:
    """Fill the call's results. Returns the first engine's method that gave most of them."""
    total = len(call.results.status)
    unproved, count = None, total  # Until an engine has run, there is no need to list them all.
    if plan.compiled is not None:
        unproved = _unproved(call)
        count = len(unproved)
        call.progress.advance(-count)
    answered = Counter({plan.method: total})
    for rung in plan.rungs:
        run = ChunkedRun(call, rung, unproved)
        if unproved is not None and not run.fits_in_memory():
            continue
        run.solve()
        unproved = _unproved(call)
        if rung.engine.name == plan.engine:
            answered[plan.method] -= count - len(unproved)
            answered[rung.method] += count - len(unproved)
        count = len(unproved)
        if not count:
            break
    call.progress.advance(count)
    return answered.most_common(1)[0][0]


def _unproved(call: Call) -> np.ndarray:
    status = call.problem._backend.to_host(call.results.status)
    return np.flatnonzero(status == Status.NUMERICAL)


@functools.cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=_DEPTH_OF_CALLER)


# Counted from _warn_once, through solve_continuous and the two calls in gpulp.solving.
_DEPTH_OF_CALLER = 5
