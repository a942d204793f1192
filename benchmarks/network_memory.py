"""The memory that a network call takes beyond its inputs and results. It needs Linux."""

import ctypes
import dataclasses
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.network_workloads import BATCHED, Arrays, kind_of, leading
from gpulp import network

_FLOW_NODES, _FLOW_ARCS = 2_000, 50_000
_NO_HUGE_PAGES = 41  # PR_SET_THP_DISABLE


def can_measure() -> bool:
    return Path("/proc/self/clear_refs").exists()


def _resident_bytes(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def _working_bytes(kind: str, arrays: Arrays, warm_up: Arrays) -> int:
    solve, libc = getattr(network, kind), ctypes.CDLL(None)
    solve(**warm_up, threads=1)  # Code is paged in once.
    # Huge pages would round each result up, and freed memory would be used again unseen.
    libc.prctl(_NO_HUGE_PAGES, 1, 0, 0, 0)
    libc.malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from here.
    before = _resident_bytes("VmRSS")
    result = solve(**arrays, threads=1, progress=False)
    of_results = sum(getattr(result, field.name).nbytes for field in dataclasses.fields(result))
    return max(0, _resident_bytes("VmHWM") - before - of_results)


def _of_batch(name: str, count: int) -> int:
    workload = BATCHED[name]
    arrays = workload.func(count, *workload.args[1:], **workload.keywords)
    return _working_bytes(kind_of(name), arrays, leading(arrays, 2))


def _one_flow(kind: str, nodes: int, arcs: int) -> Arrays:
    """Random arcs, after a wide ring that keeps it feasible."""
    rng, ring = np.random.default_rng(0), np.arange(nodes)
    tails, heads = np.c_[[ring, np.roll(ring, -1)], rng.integers(0, nodes, (2, arcs - nodes))]
    capacity = np.where(np.arange(arcs) < nodes, 10.0 * nodes, rng.integers(1, 20, arcs))
    graph = {"tails": tails, "heads": heads, "capacity": capacity}
    if kind == "max_flow":
        return graph | {"source": np.array(0), "sink": np.array(nodes // 2)}
    stock, cost = rng.integers(0, 10, nodes).astype(float), np.ceil(rng.uniform(0, 100, arcs))
    return graph | {"cost": cost, "supply": stock - rng.permutation(stock)}


def _of_flow(kind: str, nodes: int, arcs: int) -> int:
    return _working_bytes(kind, _one_flow(kind, nodes, arcs), _one_flow(kind, 200, 400))


def _fresh_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _megabytes(count: int) -> str:
    return f"{count / 1e6:.2f}"


def batch_rows(names: list[str], scale: float) -> Iterator[list]:
    """The larger batch is the workload's own."""
    with _fresh_process() as process:
        for name in names:
            count = max(1, round(scale * BATCHED[name].args[0] / 10))
            used = (process.submit(_of_batch, name, times * count).result() for times in (1, 10))
            yield [name, f"{count:,}", *map(_megabytes, used)]


def flow_rows(scale: float) -> Iterator[list]:
    nodes, arcs = (max(2, round(scale * size)) for size in (_FLOW_NODES, _FLOW_ARCS))
    with _fresh_process() as process:
        for kind in ("min_cost_flow", "max_flow"):
            used = [process.submit(_of_flow, kind, nodes, k * arcs).result() for k in (1, 10)]
            per_arc = f"{(used[1] - used[0]) / (9 * arcs):.0f}"
            yield [kind, f"{nodes:,}", f"{arcs:,}", *map(_megabytes, used), per_arc]
