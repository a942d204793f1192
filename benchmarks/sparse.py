"""Seconds for batches of sparse LPs, on one thread, beside HiGHS and GLPK.

gpulp's time is the whole call, with the building of the Problem. Each peer is one warm object that
is given only the entries that change, and whose model is built before its clock starts. Any answer
of gpulp's that `verify` refuses, or a large LP on which HiGHS disagrees, makes the exit code 1.
"""

import argparse
import math
from collections.abc import Iterator
from types import ModuleType
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import gpulp
from benchmarks import peers
from benchmarks.one_lp import Outcome, by_highs
from benchmarks.race import faults_of
from benchmarks.sparse_workloads import BATCHED, HELD_OUT, LARGE, Arrays
from benchmarks.tables import figure, print_table, ratio
from benchmarks.timing import on_one_core, timed
from gpulp import Status

_BATCHES = BATCHED | HELD_OUT
_PEERS, _VARIANTS = ("HiGHS", "GLPK"), ("primal", "dual")
_HIGHS_METHODS = ("ipm", "simplex", "primal-simplex")
# A peer's share of the batch grows by at most this factor, since its first LPs may be easy ones.
_GROWTH = 8
_AGREEMENT = 1e-6


class Ours(NamedTuple):
    seconds: float
    problem: gpulp.Problem
    solution: gpulp.Solution
    proved: np.ndarray

    def __str__(self) -> str:
        unproved = np.count_nonzero(~self.proved)
        return f"{self.seconds:.3f}" + (f" ({unproved:,} UNPROVED)" if unproved else "")


class Theirs(NamedTuple):
    seconds: float
    """For the whole batch, though only the leading ``share`` of it was solved."""
    share: float
    wrong: int
    unanswered: int

    def __str__(self) -> str:
        notes = [f"from {100 * self.share:.2g}%"] if self.share < 1 else []
        faults = {"differ": self.wrong, "unanswered": self.unanswered}
        notes += [f"{number:,} {kind}" for kind, number in faults.items() if number]
        return figure(self.seconds) + (f" ({', '.join(notes)})" if notes else "")


def time_gpulp(arrays: Arrays, args: argparse.Namespace) -> Ours:
    def whole_call() -> gpulp.Solution:
        return gpulp.solve(gpulp.Problem(**arrays), engine=args.engine, threads=1, progress=False)

    seconds, solution = min((timed(whole_call) for _ in range(args.rounds)), key=lambda run: run[0])
    problem = gpulp.Problem(**arrays)
    return Ours(seconds, problem, solution, gpulp.verify(problem, solution).ok)


def time_peer(peer: ModuleType, variant: str, ours: Ours, budget: float) -> Theirs:
    """The first LP is solved cold, so it counts once, and only the others are scaled up."""
    total, count, warm = len(ours.proved), 1, 0.0
    cold, answers = timed(peer.prepare(ours.problem[:1], variant))
    while count < total and warm * (count - 1) < budget / 2:
        affordable = math.ceil(budget / warm) + 1 if warm > 0 else total
        count = min(total, _GROWTH * count, affordable)
        seconds, answers = timed(peer.prepare(ours.problem[:count], variant))
        warm = (seconds - cold) / (count - 1)
    faults = faults_of(answers, ours.solution, ours.proved)
    return Theirs(cold + warm * (total - 1), count / total, *faults)


def leading_share(arrays: Arrays, scale: float) -> Arrays:
    return {
        name: array[: max(2, round(scale * len(array)))]
        if name != "A" and array.ndim == 2
        else array
        for name, array in arrays.items()
    }


def batch_rows(names: list[str], args: argparse.Namespace, failed: set[str]) -> Iterator[list]:
    for name in names:
        try:
            arrays = leading_share(_BATCHES[name](), args.scale)
        except (ImportError, FileNotFoundError) as missing:
            yield [name, f"skipped: {missing}"]
            continue
        ours = time_gpulp(arrays, args)
        if not ours.proved.all():
            failed.add(name)
        cells: list[object] = []
        leads = []
        for peer in map(peers.load, args.peers):
            runs = [time_peer(peer, v, ours, args.budget) for v in _VARIANTS] if peer else []
            cells += runs or ["missing"] * len(_VARIANTS)
            leads.append(min((run.seconds for run in runs), default=math.nan) / ours.seconds)
        m, n = arrays["A"].shape
        sizes = [f"{len(ours.proved):,}", f"{m:,} x {n:,}", figure(ours.solution.iterations.mean())]
        yield [name, *sizes, ours.solution.info.engine, ours, *cells, *map(ratio, leads)]


def large_rows(names: list[str], args: argparse.Namespace, failed: set[str]) -> Iterator[list]:
    for name in names:
        size, *shape = LARGE[name].args
        ours = time_gpulp(LARGE[name].func(max(2, round(args.scale * size)), *shape), args)
        outcomes = [by_highs(ours.problem, way, 1, args.time_limit) for way in _HIGHS_METHODS]
        solved = [outcome for outcome in outcomes if outcome.status == Status.OPTIMAL]
        optimum = float(ours.solution.objective)
        agrees = all(math.isclose(o.objective, optimum, rel_tol=_AGREEMENT) for o in solved)
        if not (ours.proved and agrees):
            failed.add(name)
        lead = min((outcome.seconds for outcome in solved), default=math.nan) / ours.seconds
        pivots = f"{int(ours.solution.iterations):,}"
        yield [name, pivots, ours, *map(_cell, outcomes), ratio(lead), "yes" if agrees else "NO"]


def _cell(outcome: Outcome) -> str:
    note = "" if outcome.status == Status.OPTIMAL else f" ({outcome.status.name})"
    return figure(outcome.seconds) + note


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    workloads = [*_BATCHES, *LARGE]
    parser.add_argument("--workload", nargs="+", choices=workloads, default=workloads)
    parser.add_argument("--peers", nargs="*", choices=_PEERS, default=list(_PEERS))
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--scale", type=float, default=1.0, help="0.02 makes a quick trial")
    parser.add_argument("--rounds", type=int, default=1, help="gpulp's best of these counts")
    parser.add_argument(
        "--budget", type=float, default=2.0, help="a peer's seconds on a batch; inf for all of it"
    )
    parser.add_argument("--time-limit", type=float, default=20.0, help="HiGHS's, on a large LP")
    return parser.parse_args()


def main() -> None:
    args, failed = _arguments(), set[str]()
    print(__doc__)
    print(
        "'from 5%' marks a time scaled up from that leading share of the batch, with the cold\n"
        "first solve counted once. A lead is over the faster of a peer's two methods."
    )
    columns = ["LPs", "size", "pivots per LP", "engine", "gpulp"]
    columns += [f"{peer} {variant}" for peer in args.peers for variant in _VARIANTS]
    columns += [f"lead over {peer}" for peer in args.peers]
    methods = [f"HiGHS {method}" for method in _HIGHS_METHODS]
    tables = (
        (["workload", *columns], BATCHED, batch_rows),
        (["not tuned on", *columns], HELD_OUT, batch_rows),
        (["one LP", "pivots", "gpulp", *methods, "lead", "optima agree"], LARGE, large_rows),
    )
    gpulp.solve(gpulp.Problem([1.0], [[1.0]]), engine=args.engine)  # Imports are not timed.
    with threadpool_limits(1), on_one_core():
        for header, group, rows in tables:
            if names := [name for name in args.workload if name in group]:
                print_table(header, rows(names, args, failed))
    raise SystemExit(int(bool(failed)))


if __name__ == "__main__":
    main()
