"""A lane takes one chunk at a time to the GPU and back, in order on one stream."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpulp.backends import Array, Backend, backend_of
from gpulp.fused.cuda.shapes import round_up
from gpulp.fused.operands import Operands

_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation
# Arrays in a staging buffer start on cache lines. It has room for the gaps between this many.
_ALIGNMENT, _MOST_ARRAYS = 128, 12

Launch = Callable[[Operands, Sequence[Array]], None]


class DeviceLane:
    """For a problem on a GPU. On the same GPU, the kernel works on the caller's own arrays."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def start(self, operands: Operands, targets: Sequence[Array], launch: Launch) -> None:
        xp, self._home = self._backend.xp, backend_of(targets[0])
        self._operands = _mapped(operands, self._backend.to_device)
        self._targets = self._outputs = targets
        if self._home is not self._backend:
            self._outputs = [xp.empty(target.shape, target.dtype) for target in targets]
        launch(self._operands, self._outputs)

    def finish(self) -> None:
        if self._outputs is not self._targets:
            with self._home.activate():
                for target, output in zip(self._targets, self._outputs, strict=True):
                    target[...] = self._home.to_device(output)
        del self._operands, self._outputs


class HostLane:
    """For a problem on the host. A chunk costs one copy each way, through pinned memory."""

    def __init__(self, backend: Backend, input_bytes: int, output_bytes: int) -> None:
        self._up, self._down = _Staging(backend, input_bytes), _Staging(backend, output_bytes)

    def start(self, operands: Operands, targets: Sequence[Array], launch: Launch) -> None:
        def stage(array: Array) -> Array:
            if not isinstance(array, np.ndarray):
                return array  # A shared array, which is on the GPU already.
            on_host, on_device = self._up.carve(array)
            on_host[...] = array
            return on_device

        self._up.used = self._down.used = 0
        staged = _mapped(operands, stage)
        self._targets = targets
        self._answers, outputs = zip(*map(self._down.carve, targets), strict=True)
        if used := self._up.used:
            self._up.device[:used].set(self._up.host[:used])
        launch(staged, outputs)
        used = self._down.used
        self._down.device[:used].get(out=self._down.host[:used], blocking=False)

    def finish(self) -> None:
        for target, answer in zip(self._targets, self._answers, strict=True):
            target[...] = answer


class _Staging:
    """Twin buffers, in pinned host memory and on the GPU, out of which arrays are carved."""

    def __init__(self, backend: Backend, size: int) -> None:
        size += _ALIGNMENT * _MOST_ARRAYS
        self.device, self.host = backend.xp.empty(size, np.uint8), pinned(backend, size, np.uint8)
        self._empty, self.used = backend.xp.empty, 0

    def carve(self, like: np.ndarray) -> tuple[np.ndarray, Array]:
        if like.size == 0:
            return np.empty_like(like), self._empty(like.shape, like.dtype)
        start = round_up(self.used, _ALIGNMENT)
        self.used = start + like.nbytes
        host, device = (
            buffer[start : self.used].view(like.dtype).reshape(like.shape)
            for buffer in (self.host, self.device)
        )
        return host, device


def pinned(backend: Backend, size: int, dtype: Any) -> np.ndarray:
    """Host memory that a GPU can read by itself."""
    import cupyx

    try:
        return cupyx.empty_pinned(size, dtype)
    except backend.xp.cuda.runtime.CUDARuntimeError as error:
        if error.status != _OUT_OF_MEMORY:
            raise
        raise MemoryError(f"the host cannot pin {size:,} more bytes") from error


def _mapped(operands: Operands, function: Callable[[Array], Array]) -> Operands:
    inputs, *optional = operands
    matrix_index, warm_start = (None if array is None else function(array) for array in optional)
    return Operands(tuple(map(function, inputs)), matrix_index, warm_start)
