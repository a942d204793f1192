"""The CUDA backend, on CuPy."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np

from gpulp.backends.base import Array, Backend

_INSUFFICIENT_DRIVER, _NO_DEVICE = 35, 100  # cudaError_t
_OR_USE_THE_CPU = "or pass device='cpu'"


class CudaUnavailableError(RuntimeError):
    """CuPy, the driver or a GPU is missing."""


class CudaBackend(Backend):
    def __init__(self, cupy: Any, index: int) -> None:
        self.xp, self.index, self.device = cupy, index, f"cuda:{index}"

    def __reduce__(self) -> tuple[Any, ...]:
        return cuda_backend, (self.index,)

    def activate(self) -> AbstractContextManager[Any]:
        return self.xp.cuda.Device(self.index)

    def to_device(self, array: Array) -> Array:
        if isinstance(array, np.ndarray | np.generic) and array.dtype.char == "g":
            array = array.astype(np.float64)  # A GPU has no extended precision.
        elif isinstance(array, self.xp.ndarray) and array.device.id != self.index:
            return self._from_another_gpu(array)
        with self.activate():
            return self.xp.asarray(array)

    def _from_another_gpu(self, array: Array) -> Array:
        """CuPy orders such a copy against this GPU's stream alone, so both ends are waited for."""
        with array.device:
            array = self.xp.asarray(array, order="C")
            self.xp.cuda.get_current_stream().synchronize()
        with self.activate():
            copy = array.copy()
            self.xp.cuda.get_current_stream().synchronize()
        return copy

    def to_host(self, array: Array) -> np.ndarray:
        return self.xp.asnumpy(array)

    def free_bytes(self) -> int:
        with self.activate():
            pool = self.xp.get_default_memory_pool()
            free = self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
            limit = pool.get_limit()
            return max(0, min(free, limit - pool.used_bytes())) if limit else free


def cuda_backend(index: int | None) -> CudaBackend:
    """The backend of one GPU, or of the current one."""
    cupy = import_cupy()
    count = _count_devices(cupy.cuda.runtime)
    if index is None:
        index = cupy.cuda.runtime.getDevice()
    elif index >= count:
        present = "only cuda:0" if count == 1 else f"cuda:0 to cuda:{count - 1}"
        raise ValueError(f"device is 'cuda:{index}', but this process sees {present}")
    return _backend(cupy, index)


_backend = cache(CudaBackend)


def view_as_cupy(value: Any) -> Array:
    """A CuPy array on the memory of any library's GPU array."""
    cupy = import_cupy()
    if isinstance(value, cupy.ndarray):
        return value
    if hasattr(type(value), "__dlpack_device__"):
        with cuda_backend(int(value.__dlpack_device__()[1])).activate():
            return cupy.from_dlpack(value)
    backend = cuda_backend(None)
    # asarray would copy to the current GPU, so the one that holds the memory is made current.
    if address := value.__cuda_array_interface__["data"][0]:
        backend = cuda_backend(cupy.cuda.runtime.pointerGetAttributes(address).device)
    with backend.activate():
        return cupy.asarray(value)


def import_cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"failed to load ({error})"
        raise CudaUnavailableError(
            f"CUDA needs CuPy, which {cause}. Run `pip install 'gpulp[cuda12]'` or "
            f"`pip install 'gpulp[cuda13]'`, to match the CUDA version that nvidia-smi shows, "
            f"{_OR_USE_THE_CPU}"
        ) from error
    return cupy


def _count_devices(runtime: Any) -> int:
    try:
        count = runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        raise CudaUnavailableError(_explain(runtime, error.status, str(error))) from error
    if not count:
        raise CudaUnavailableError(_explain(runtime, _NO_DEVICE, ""))
    return count


def _explain(runtime: Any, status: int, message: str) -> str:
    if status == _NO_DEVICE:
        return (
            "CuPy and the NVIDIA driver are installed, but no GPU is visible. Check nvidia-smi "
            f"and CUDA_VISIBLE_DEVICES, {_OR_USE_THE_CPU}"
        )
    if status != _INSUFFICIENT_DRIVER:
        return f"CUDA failed to start ({message}). Check nvidia-smi, {_OR_USE_THE_CPU}"
    if driver := runtime.driverGetVersion():
        return (
            f"The NVIDIA driver supports CUDA {driver // 1000}.{driver % 1000 // 10}, which is "
            "too old for the installed CuPy. Update the driver, install the gpulp extra that "
            f"matches it (cuda12 or cuda13), {_OR_USE_THE_CPU}"
        )
    return (
        "CuPy is installed, but no NVIDIA driver was found. Install the driver (in Docker, "
        f"start the container with --gpus all), {_OR_USE_THE_CPU}"
    )
