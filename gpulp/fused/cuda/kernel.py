"""The solving kernel for one size of LP on one GPU."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from gpulp.backends import Array, Backend
from gpulp.fused.cuda import shapes
from gpulp.fused.cuda.shapes import Footprint, Limits, round_up
from gpulp.fused.cuda.source import OPTIONS, measuring_source, solving_source
from gpulp.fused.cuda.task import sized_task

# Keeps each team's arenas aligned for any type, and in global memory on cache lines of their own.
_FAST_ALIGNMENT, _SPARE_ALIGNMENT = 16, 128
# Volta brought __grid_constant__, and warps whose threads may wait for each other.
_LEAST_CAPABILITY = 70


class Kernel:
    """Its backend must be active. The first use of a variant compiles it, which CuPy caches."""

    def __init__(self, backend: Backend, rows: int, columns: int) -> None:
        device = backend.xp.cuda.Device()
        if int(device.compute_capability) < _LEAST_CAPABILITY:
            raise RuntimeError(
                f"the fused engine needs a GPU of sm_{_LEAST_CAPABILITY} or later, but "
                f"{backend.device} is sm_{device.compute_capability}; pass engine='array'"
            )
        limits = Limits.from_attributes(device.attributes)
        self.footprint = measure(backend, rows, columns)
        team = shapes.choose_team(self.footprint, limits)
        self._function = _load(backend, solving_source(team.variant), "solve")
        # Always the most, so that threads which solve different sizes cannot undercut each other.
        self._function.max_dynamic_shared_size_bytes = limits.shared_bytes_per_block
        self.shape = shapes.choose_shape(team, self.footprint, limits, self._function.num_regs)
        self.resident_blocks = limits.multiprocessors * self.shape.blocks_per_multiprocessor

    @property
    def workspace_per_block(self) -> int:
        return self.shape.teams_per_block * self.shape.workspace_per_team

    def launch(
        self, blocks: int, task: np.ndarray, queue: Array, stop_flag: np.ndarray, workspace: Array
    ) -> None:
        """Queue the kernel on the current stream. ``stop_flag`` is in pinned host memory."""
        sizes = np.int64(self.footprint.fast), np.int64(self.footprint.spare)
        arguments = (task, queue, np.uint64(stop_flag.ctypes.data), workspace, *sizes)
        shape = self.shape
        self._function((blocks,), (shape.threads,), arguments, shared_mem=shape.shared_bytes)


@lru_cache(maxsize=1024)
def measure(backend: Backend, rows: int, columns: int) -> Footprint:
    reported = backend.xp.empty(len(Footprint._fields), np.uint64)
    task = sized_task(rows, columns)
    _load(backend, measuring_source(), "measure")((1,), (1,), (task, reported))
    fast, spare, scratch = reported.get().tolist()
    return Footprint(round_up(fast, _FAST_ALIGNMENT), round_up(spare, _SPARE_ALIGNMENT), scratch)


@cache
def _load(backend: Backend, source: str, name: str) -> Any:
    return backend.xp.RawModule(code=source, options=OPTIONS).get_function(name)
