"""Run the kernel for transport or assignment problems on a GPU, with a warp to each problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpulp.backends import Array, Backend, move
from gpulp.backends.base import Advance
from gpulp.backends.launching import (
    WARP_SIZE,
    KernelSource,
    Limits,
    Watch,
    load,
    round_up,
    run_in_chunks,
)
from gpulp.backends.launching.transfers import Inputs
from gpulp.backends.steps import packed
from gpulp.model import Options
from gpulp.network.items import Items, Kind, Rows
from gpulp.network.task import task_of

_MOST_WARPS_PER_BLOCK = 4
# With fewer warps than this on a multiprocessor, more of them in global memory hide more latency.
_FEWEST_WARPS_IN_SHARED = 4
# Beside its tables, the bytes that a warp takes for each row and column, and for alignment.
_BYTES_PER_LINE, _ALIGNMENT_BYTES = 72, 64


class Layout(NamedTuple):
    """How the warps of one kernel, for one size of problem, sit on a GPU."""

    source: KernelSource
    bytes_per_warp: int
    is_in_shared: bool
    warps_per_block: int

    @staticmethod
    def of(kernel: str, m: int, n: int, limits: Limits) -> "Layout":
        is_transport = kernel == "transport"
        tables = 2 if is_transport else 1  # The costs, and a transport's plan.
        needed = round_up(8 * tables * m * n + _BYTES_PER_LINE * (m + n) + _ALIGNMENT_BYTES, 16)
        is_in_shared = limits.blocks_by_memory(needed) >= _FEWEST_WARPS_IN_SHARED
        warps = _MOST_WARPS_PER_BLOCK
        if is_in_shared:
            warps = max(
                (4, 2, 1), key=lambda warps: warps * limits.blocks_by_memory(warps * needed)
            )
        macros = {"IS_TRANSPORT": int(is_transport), "IN_SHARED": int(is_in_shared)}
        return Layout(
            KernelSource.of("cuda/network/tables.cu", **macros), needed, is_in_shared, warps
        )

    @property
    def shared_bytes(self) -> int:
        """Of a block."""
        return self.warps_per_block * self.bytes_per_warp if self.is_in_shared else 0

    def resident_blocks(self, limits: Limits, registers: int) -> int:
        by_threads = limits.blocks_by_threads(WARP_SIZE * self.warps_per_block, registers)
        return limits.multiprocessors * min(limits.blocks_by_memory(self.shared_bytes), by_threads)


def solve(
    kind: Kind, items: Items, results: Rows, options: Options, backend: Backend, advance: Advance
) -> None:
    """Fill ``results`` on the active ``backend``. Arrays that live there never leave it."""
    work = _Tables(kind, items, list(results), options, backend, advance)
    run_in_chunks(work, backend, list(results.values()), Watch(options.seconds_left, advance))


class _Tables:
    granule = 1

    def __init__(
        self,
        kind: Kind,
        items: Items,
        fields: list[str],
        options: Options,
        backend: Backend,
        advance: Advance,
    ) -> None:
        self.kind, self.items, self.fields, self.options, self.xp = (
            kind,
            items,
            fields,
            options,
            backend.xp,
        )
        limits = Limits.from_attributes(backend.xp.cuda.Device().attributes)
        self.layout = Layout.of(str(kind.kernel), kind.settings["m"], kind.settings["n"], limits)
        self.kernel = load(backend, self.layout.source, advance)
        self.most_blocks = self.layout.resident_blocks(limits, self.kernel.registers)
        self.filling_count = self.most_blocks * self.layout.warps_per_block
        self._shared = {
            name: packed(move(items.rows(name, slice(0, 1)), backend), backend)
            for name in items.arrays
            if not items.varies(name)
        }
        self.input_bytes = 8 * sum(items.size_of(n) for n in items.arrays if n not in self._shared)

    def inputs(self, which: slice) -> Inputs:
        items = self.items
        with items.home.activate():
            return [
                self._shared[name]
                if name in self._shared
                else packed(items.rows(name, which), items.home)
                for name in items.arrays
            ]

    def launcher(self, size: int, room: int) -> "_Launcher":
        return _Launcher(self, size, room)


class _Launcher:
    def __init__(self, work: _Tables, size: int, room: int) -> None:
        layout = work.layout
        self._work, self._warps, self._workspace = work, layout.warps_per_block, None
        self._blocks = min(work.most_blocks, -(-size // self._warps))
        if not layout.is_in_shared:
            affordable = max(1, min(size, room // layout.bytes_per_warp))
            self._warps = min(self._warps, affordable)
            self._blocks = min(self._blocks, affordable // self._warps)
            self._workspace = work.xp.empty(
                self._blocks * self._warps * layout.bytes_per_warp, np.uint8
            )

    def launch(self, inputs: Inputs, outputs: Sequence[Array], stop_flag: np.ndarray) -> None:
        work = self._work
        named = (
            dict(zip(work.items.arrays, inputs, strict=True)),
            dict(zip(work.fields, outputs, strict=True)),
        )
        work.kernel.launch(
            min(self._blocks, -(-len(outputs[0]) // self._warps)),
            WARP_SIZE * self._warps,
            work.layout.shared_bytes,
            task_of(work.kind, work.items, *named, work.options).packed,
            self._workspace,
            work.layout.bytes_per_warp,
            stop_flag,
        )

    def launch_again(self) -> bool:
        return False
