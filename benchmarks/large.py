"""The interior-point method on single large dense LPs, beside PIQP and HiGHS.

    python -m benchmarks.large [--only NAME ...] [--threads N] [--time-limit SECONDS] [--huge]

HiGHS runs its simplex and its interior-point method, and the faster counts.
"""

import argparse
import math
import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from unittest import mock

import gpulp
from benchmarks.one_lp import Outcome, by_highs, by_piqp
from benchmarks.tables import figure, print_table, ratio
from benchmarks.timing import timed
from benchmarks.workloads import LARGE, large_dense
from gpulp import Status
from gpulp.interior import normal

_TOLERANCE = 1e-7
_AGREEMENT = 1e-5
_HUGE = {"dense-5000x10000": partial(large_dense, 5_000, 10_000)}
_HEADER = (
    "workload",
    "gpulp, s",
    "iterations",
    "in SYRK and Cholesky",
    "peak memory / size of A",
    "PIQP, s",
    "speed-up",
    "HiGHS, s",
    "speed-up",
)


def _solve(problem: gpulp.Problem, threads: int) -> gpulp.Solution:
    options = {"threads": threads, "tolerance": _TOLERANCE, "progress": False}
    return gpulp.solve(problem, method="interior-point", **options)


def _timed_solve(problem: gpulp.Problem, threads: int) -> tuple[float, float, gpulp.Solution]:
    """Seconds in all, seconds in forming and factorising the normal equations, and the answer."""
    spent = []

    def clocked(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments)
            spent.append(time.perf_counter() - started)
            return result

        return call

    with (
        mock.patch.object(normal, "weighted_gram", clocked(normal.weighted_gram)),
        mock.patch.object(normal, "factorise", clocked(normal.factorise)),
    ):
        seconds, solution = timed(lambda: _solve(problem, threads))
    return seconds, sum(spent), solution


def _peak_resident_bytes() -> int | None:
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(found[1]) if found else None


def _measure(name: str, threads: int, rounds: int) -> tuple[Outcome, list[str]]:
    """Runs in a fresh process, so that the peak of memory, which includes A, is this LP's own."""
    _solve(gpulp.Problem(**large_dense(40, 80)), threads)  # Everything is imported from here on.
    before = _peak_resident_bytes()
    problem = gpulp.Problem(**(LARGE | _HUGE)[name]())
    runs = [_timed_solve(problem, threads) for _ in range(rounds)]
    after = _peak_resident_bytes()
    seconds, in_kernels, solution = min(runs, key=lambda run: run[0])
    if solution.status != Status.OPTIMAL or not gpulp.verify(problem, solution).ok:
        raise SystemExit(f"{name} ended as {Status(solution.status).name}, or failed to verify")
    memory = ratio((after - before) / problem.A.nbytes) if before and after else "-"
    cells = [figure(seconds), str(solution.iterations), f"{in_kernels / seconds:.0%}", memory]
    return Outcome(seconds, Status.OPTIMAL, float(solution.objective)), cells


def _beside(ours: Outcome, runs: list[Outcome]) -> list[str]:
    """A peer's best time, and our speed-up over it."""
    solved = [run for run in runs if run.status == Status.OPTIMAL]
    if not solved:
        if limited := [run.seconds for run in runs if run.status == Status.LIMIT]:
            return [f"> {figure(min(limited))}", f"> {ratio(min(limited) / ours.seconds)}"]
        return ["failed", "-"]
    best = min(solved)
    if abs(best.objective - ours.objective) > _AGREEMENT * max(1.0, abs(ours.objective)):
        return [f"{figure(best.seconds)} (objective {best.objective}, not {ours.objective})", "-"]
    return [figure(best.seconds), ratio(best.seconds / ours.seconds)]


def _run_highs(name: str, solver: str, settings: argparse.Namespace, pipe: Connection) -> None:
    problem = gpulp.Problem(**LARGE[name]())
    starting = partial(pipe.send, None)
    pipe.send(by_highs(problem, solver, settings.threads, settings.time_limit, starting))


def _highs_within_limit(name: str, solver: str, settings: argparse.Namespace) -> Outcome:
    """On dense LPs HiGHS overruns its own time limit many times over, so we end its process."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run_highs, args=(name, solver, settings, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        ours.recv()
        if ours.poll(settings.time_limit):
            return ours.recv()
        return Outcome(settings.time_limit, Status.LIMIT, math.nan)
    finally:
        process.kill()
        process.join()


def _row(name: str, settings: argparse.Namespace) -> list[str]:
    rounds = 1 if name in _HUGE else settings.rounds
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        ours, cells = fresh.submit(_measure, name, settings.threads, rounds).result()
    if name in _HUGE or settings.alone:
        return [name, *cells, *"----"]
    problem = gpulp.Problem(**LARGE[name]())
    piqp = [by_piqp(problem, _TOLERANCE) for _ in range(rounds)]
    highs = [_highs_within_limit(name, solver, settings) for solver in ("simplex", "ipm")]
    return [name, *cells, *_beside(ours, piqp), *_beside(ours, highs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="*", choices=LARGE, default=list(LARGE), metavar="NAME")
    parser.add_argument("--threads", type=int, default=1, help="PIQP uses one regardless")
    parser.add_argument("--rounds", type=int, default=3, help="the best time counts")
    parser.add_argument("--time-limit", type=float, default=120.0, help="for each run of HiGHS")
    parser.add_argument("--huge", action="store_true", help="add 5,000 x 10,000, without peers")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    settings = parser.parse_args()
    names = settings.only + (list(_HUGE) if settings.huge else [])
    print_table(_HEADER, (_row(name, settings) for name in names))


if __name__ == "__main__":
    main()
