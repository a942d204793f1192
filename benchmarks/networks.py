"""Microseconds for each transport, assignment and flow problem, beside the specialists.

gpulp's time is the whole call, with its check and all results. A peer's data are converted and its
graphs built before its clock starts, and it is asked only for what it cannot help returning. All
take turns on one core, and the best round of each counts. A problem that gpulp leaves unsolved, an
optimum on which a peer disagrees, or bits that change with the threads make the exit code 1.
"""

import argparse
import dataclasses
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import network_memory
from benchmarks.network_peers import PEERS, Prepared
from benchmarks.network_workloads import BATCHED, WORKLOADS, Arrays, batch_size, kind_of, leading
from benchmarks.tables import microseconds, print_table, ratio
from benchmarks.timing import best_times, on_one_core, timed
from gpulp import Status, network

_SECTIONS = ("peers", "threads", "memory")
_PROBE_SIZE = 20
# Peers that take whole numbers solve rounded data.
_AGREEMENT = 1e-5


class Contender(NamedTuple):
    prepare: Callable[[], Prepared]
    count: int
    """The leading problems that it solves."""


def arrays_of(name: str, scale: float) -> Arrays:
    workload = WORKLOADS[name]
    first, *others = workload.args
    sizes = [scale * first, *(others if name in BATCHED else [scale * n for n in others])]
    return workload.func(*(max(2, round(size)) for size in sizes), **workload.keywords)


def whole_call(name: str, arrays: Arrays, threads: int) -> Callable[[], Any]:
    return partial(getattr(network, kind_of(name)), **arrays, threads=threads, progress=False)


def within_budget(
    prepare: Callable[[Arrays], Prepared], arrays: Arrays, seconds: float
) -> Contender:
    count = batch_size(arrays)
    if count > _PROBE_SIZE:
        each = timed(prepare(leading(arrays, _PROBE_SIZE)).solve)[0] / _PROBE_SIZE
        count = int(min(count, max(_PROBE_SIZE, seconds / each)))
    return Contender(partial(prepare, leading(arrays, count)), count)


def race(contenders: dict[str, Contender], rounds: int) -> tuple[dict[str, float], Arrays]:
    """Seconds for one problem, and the optima. No round inherits a tree from the last."""
    best, optima = dict.fromkeys(contenders, math.inf), {}
    for _ in range(rounds):
        for name, (prepare, count) in contenders.items():
            prepared = prepare()
            seconds, result = timed(prepared.solve)
            best[name] = min(best[name], seconds / count)
            optima[name] = np.ravel(prepared.objectives(result))
    return best, optima


def _optima(result: Any) -> np.ndarray:
    return np.where(result.status == Status.OPTIMAL, result.objective, math.nan)


def peer_rows(args: argparse.Namespace, failed: set[str]) -> Iterator[list]:
    for name in args.workload:
        arrays, kind = arrays_of(name, args.scale), kind_of(name)
        total, ours = batch_size(arrays), partial(Prepared, whole_call(name, arrays, 1), _optima)
        able = [peer for peer in args.peers if kind in PEERS[peer].by_kind]
        peers = {
            peer: within_budget(PEERS[peer].by_kind[kind], arrays, args.budget)
            for peer in able
            if PEERS[peer].is_installed
        }
        seconds, optima = race({"gpulp": Contender(ours, total), **peers}, args.rounds)
        cells = dict.fromkeys(args.peers, "") | dict.fromkeys(able, "missing")
        faults = [] if np.isfinite(optima["gpulp"]).all() else ["UNSOLVED"]
        for peer, (_, count) in peers.items():
            share = f" (from {100 * count / total:.2g}%)" if count < total else ""
            cells[peer] = microseconds(seconds[peer]) + share
            if not np.allclose(optima[peer], optima["gpulp"][:count], _AGREEMENT, _AGREEMENT):
                faults.append(f"NOT {peer}")
        if faults:
            failed.add(name)
        lead = min((seconds[peer] for peer in peers), default=math.nan) / seconds["gpulp"]
        times = microseconds(seconds["gpulp"]), *cells.values()
        yield [name, f"{total:,}", *times, ratio(lead), ", ".join(faults) or "yes"]


def _bits(result: Any) -> list[bytes]:
    return [getattr(result, field.name).tobytes() for field in dataclasses.fields(result)]


def thread_rows(names: list[str], args: argparse.Namespace, failed: set[str]) -> Iterator[list]:
    for name in names:
        arrays = arrays_of(name, args.scale)
        calls = [whole_call(name, arrays, threads) for threads in (1, 2)]
        are_equal = _bits(calls[0]()) == _bits(calls[1]())
        if not are_equal:
            failed.add(name)
        one, two = (seconds / batch_size(arrays) for seconds in best_times(calls, 3 * args.rounds))
        verdict = "yes" if are_equal else "NO"
        yield [name, microseconds(one), microseconds(two), ratio(one / two), verdict]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--section", nargs="+", choices=_SECTIONS, default=list(_SECTIONS))
    parser.add_argument("--workload", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--scale", type=float, default=1.0, help="0.02 makes a quick trial")
    parser.add_argument("--rounds", type=int, default=3, help="the best of these counts")
    parser.add_argument(
        "--budget", type=float, default=0.25, help="a peer's seconds in a round; inf for all of it"
    )
    return parser.parse_args()


def main() -> None:
    args, failed = _arguments(), set[str]()
    batched = [name for name in args.workload if name in BATCHED]
    print(__doc__)
    print("'from 5%' marks a time taken on that leading share. A lead is over the fastest peer.")
    if "peers" in args.section:
        header = ["workload", "problems", "gpulp", *args.peers, "lead", "optima agree"]
        with threadpool_limits(1), on_one_core():
            print_table(header, peer_rows(args, failed))
    if "threads" in args.section:
        header = ["workload", "one thread", "two threads", "speed-up", "same bits"]
        print_table(header, thread_rows(batched, args, failed))
    if "memory" in args.section and network_memory.can_measure():
        print("\nMegabytes of working memory beyond the inputs and results, on one thread.")
        header = ["workload", "problems", "that batch", "10x the batch"]
        print_table(header, network_memory.batch_rows(batched, args.scale))
        header = ["one flow", "nodes", "arcs", "those arcs", "10x the arcs", "bytes an added arc"]
        print_table(header, network_memory.flow_rows(args.scale))
    raise SystemExit(int(bool(failed)))


if __name__ == "__main__":
    main()
