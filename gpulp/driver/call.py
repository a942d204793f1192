"""The way of a continuous problem: to the sparse engine, through its presolve, or straight on."""

import time

from gpulp.backends import HOST, Array, Backend
from gpulp.driver import planning
from gpulp.driver.chunks import Call
from gpulp.driver.ladder import climb, request_for, warn_once
from gpulp.driver.presolved import solve_presolved
from gpulp.driver.progress import Progress
from gpulp.driver.sparsity import nonzeros_if_sparse
from gpulp.model import Info, Options, Problem, Solution
from gpulp.model.results import Results


def solve_continuous(
    problem: Problem, options: Options, backend: Backend, basis: Array | None
) -> Solution:
    """``options`` are checked, and their clock is running. ``basis`` holds checked codes."""
    started = time.perf_counter()
    request = request_for(problem, options, backend is not HOST, basis, nonzeros_if_sparse(problem))
    plan = planning.plan_for(request, planning.ENGINES)
    if plan.warning is not None:
        warn_once(plan.warning)
    results = Results.allocate(problem, with_basis=plan.with_basis)
    method, engine = plan.method, plan.engine
    if count := len(results.status):
        progress = Progress(count, options.progress)
        try:
            call = Call(problem, options, backend, basis, results, progress)
            if plan.weighs_presolve:
                method, engine = solve_presolved(plan, request, call)
            else:
                method = climb(plan, call)
        finally:
            progress.close()
    info = Info(method, engine, backend.device, time.perf_counter() - started)
    return results.as_solution(problem.batch_shape, info)
