"""The ``solve`` call."""

import time
from typing import Any

from gpulp.backends import backend_named
from gpulp.driver.progress import Progress
from gpulp.driver.results import Results
from gpulp.driver.warm_start import starting_basis
from gpulp.model import Info, Options, Problem, Solution
from gpulp.model.tolerances import DEFAULT_TOLERANCE


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    device: str | None = None,
    engine: str = "auto",
    warm_start: Any = None,
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    pricing: str = "auto",
    crossover: bool = False,
    progress: bool | None = None,
) -> Solution:
    """Solve every LP of ``problem``."""
    from gpulp.driver.array_path import solve_on_arrays

    options = Options(
        method, engine, threads, tolerance, max_iterations, time_limit, pricing, crossover, progress
    )
    started = options.start_clock()
    backend = problem._backend if device is None else backend_named(device)
    basis = None if warm_start is None else starting_basis(problem, warm_start)
    if method == "auto":
        options.method = "simplex"
    with problem._backend.activate():
        results = Results.allocate(problem, with_basis=method != "interior-point" or crossover)
    with Progress(len(results.status), progress) as bar, backend.activate():
        solve_on_arrays(problem, options, backend, basis, results, bar)
    info = Info(options.method, "array", backend.device, time.perf_counter() - started)
    return results.as_solution(problem.batch_shape, info)
