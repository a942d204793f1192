"""Run a network kernel on the CPU."""

import numpy as np

from gpulp.backends import HOST, move
from gpulp.backends.base import Advance
from gpulp.backends.host import usable_cores
from gpulp.backends.native import MOST_THREADS, kernels, simd_level
from gpulp.backends.steps import packed
from gpulp.model import Options
from gpulp.network.items import Items, Kind, Rows
from gpulp.network.task import task_of

# Inputs that need converting, and results bound for a GPU, pass through pieces of this size.
_STAGING_BYTES = 1 << 23
# Within a chain, an item may start from the tree of the one before. Their length must not depend on
# the thread count, or the answers would.
_SHORTEST_CHAIN, _LONGEST_CHAIN, _CHAINS_WANTED = 4, 128, 32


def solve(kind: Kind, items: Items, results: Rows, options: Options, advance: Advance) -> None:
    home, count = items.home, items.count
    chain = min(max(count // _CHAINS_WANTED, _SHORTEST_CHAIN), _LONGEST_CHAIN)
    if not _may_share_trees(items):
        chain = 1
    threads = 1 if count <= chain else min(options.threads or usable_cores(), MOST_THREADS)
    copied = _copied_bytes_per_item(items, results)
    step = max(1, _STAGING_BYTES // (copied * chain)) * chain if copied else count
    for start in range(0, count, step):
        which = slice(start, min(start + step, count))
        inputs = {name: packed(array, HOST) for name, array in items.on_host(which).items()}
        with home.activate():
            outputs = targets = {name: array[which] for name, array in results.items()}
        if home.is_cuda:
            outputs = {name: np.empty(array.shape, array.dtype) for name, array in targets.items()}
        task = task_of(kind, items, inputs, outputs, options, chain)
        kernels.solve_networks(
            kind.kernel,
            task.packed.tobytes(),
            threads,
            options.seconds_left(),
            simd_level(),
            advance,
        )
        if home.is_cuda:
            with home.activate():
                for name, target in targets.items():
                    target[...] = move(outputs[name], home)


def _may_share_trees(items: Items) -> bool:
    """Flows always share their arcs. Other items must share their costs or their amounts."""
    if "demand" in items.arrays:
        return not items.varies("cost") or not (items.varies("supply") or items.varies("demand"))
    return "supply" in items.arrays


def _copied_bytes_per_item(items: Items, results: Rows) -> int:
    def is_read_in_place(name: str) -> bool:
        array = items.arrays[name]
        is_whole = array.size == items.count * items.size_of(name)
        is_packed = array.dtype == np.float64 and array.flags.c_contiguous
        return not items.home.is_cuda and is_whole and is_packed and array.flags.aligned

    copied = (name for name in items.arrays if items.varies(name) and not is_read_in_place(name))
    of_results = sum(array.nbytes for array in results.values()) // items.count
    return 8 * sum(map(items.size_of, copied)) + (of_results if items.home.is_cuda else 0)
