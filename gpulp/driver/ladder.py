"""Climb a plan's ladder: each rung takes the LPs that the rungs before it left unproved."""

import functools
import warnings
from collections import Counter

import numpy as np

from gpulp.backends import Array
from gpulp.driver import planning
from gpulp.driver.chunks import Call, ChunkedRun
from gpulp.driver.working_set import has_idle_lines
from gpulp.model import Options, Problem, Status
from gpulp.model.engine import Request


def request_for(
    problem: Problem, options: Options, on_gpu: bool, basis: Array | None, nonzeros: int | None
) -> Request:
    return Request(
        problem._shape,
        problem.batch_shape,
        on_gpu,
        basis is not None,
        options.method,
        options.engine,
        options.pricing,
        options.crossover,
        has_idle_lines(problem),
        nonzeros,
    )


def climb(plan: planning.Plan, call: Call) -> str:
    """Fill the call's results. Returns the first engine's method that gave most of them."""
    if call.problem._sparse is not None and plan.engine != "sparse":
        call = call._replace(problem=call.problem._as_dense())
    if plan.compiled is None:
        return climb_rungs(plan, call, has_first_answers=False)
    problem, options, backend, basis, results, progress = call
    if plan.compiled.solve_and_judge(problem, options, backend, basis, results, progress.advance):
        return climb_rungs(plan, call, has_first_answers=True)
    return plan.method


def climb_rungs(plan: planning.Plan, call: Call, *, has_first_answers: bool) -> str:
    total = len(call.results.status)
    unproved, count = None, total  # Until an engine has run, there is no need to list them all.
    if has_first_answers:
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
def warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=_DEPTH_OF_CALLER)


# Counted from warn_once, through solve_continuous and the two calls in gpulp.solving.
_DEPTH_OF_CALLER = 5
