"""Devices and their linear algebra. CuPy is imported only once a GPU is asked for."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpulp.backends.base import Array, Backend
from gpulp.backends.host import HOST
from gpulp.backends.resident import ResidentMatrix
from gpulp.backends.sparse import SparseMatrix

__all__ = [
    "HOST",
    "Array",
    "Backend",
    "ResidentMatrix",
    "SparseMatrix",
    "adopt_device_array",
    "backend_named",
    "backend_of",
    "common_backend",
    "fits_in_memory",
    "known_none",
    "move",
    "require_memory",
]

_HOST_TYPES = (np.ndarray, np.generic, int, float, ResidentMatrix, SparseMatrix)
_DLPACK_CUDA_KINDS = (2, 13)  # kDLCUDA and kDLCUDAManaged
# Asking for the free memory costs more than a small solve, so small requests skip it.
_ALWAYS_FITS = 1 << 26


def backend_named(device: str) -> Backend:
    """The backend for ``"cpu"``, ``"cuda"`` (the current GPU) or ``"cuda:N"``."""
    if device == "cpu":
        return HOST
    match = re.fullmatch(r"cuda(?::([0-9]+))?", device) if isinstance(device, str) else None
    if match is None:
        raise ValueError(f"device must be None, 'cpu', 'cuda' or 'cuda:N', not {device!r}")
    from gpulp.backends.cuda import cuda_backend

    return cuda_backend(None if match[1] is None else int(match[1]))


def backend_of(array: Array) -> Backend:
    """The backend on which a NumPy or CuPy array, or a host scalar, lives.

    A resident matrix counts as the host's, where its products arrive.
    """
    if isinstance(array, _HOST_TYPES):
        return HOST
    return backend_named(f"cuda:{array.device.id}")


def common_backend(arrays: Mapping[str, Array]) -> Backend:
    """The GPU on which some of the named arrays live, or the host if none does."""
    common: Backend = HOST
    for name, array in arrays.items():
        if (home := backend_of(array)).is_cuda:
            if common.is_cuda and home.device != common.device:
                raise ValueError(f"{name} is on {home.device}, other data on {common.device}")
            common = home
    return common


def move(array: Array, backend: Backend) -> Array:
    """``array`` on ``backend``, copied only if it lives elsewhere."""
    return backend.to_device(array) if backend.is_cuda else backend_of(array).to_host(array)


def known_none(flags: Array) -> bool:
    """Whether no flag is set, where asking is free. A GPU would have to wait, so it works on."""
    return not backend_of(flags).is_cuda and not flags.any()


def adopt_device_array(value: Any) -> Array | None:
    """A CuPy view of any library's GPU array, or ``None`` if ``value`` is not one."""
    kind = type(value)
    # Types are asked first, because a pandas object answers to any of its labels.
    in_dlpack = hasattr(kind, "__dlpack_device__")
    if in_dlpack:
        if value.__dlpack_device__()[0] not in _DLPACK_CUDA_KINDS:
            return None
    elif not hasattr(value, "__cuda_array_interface__"):
        return None
    from gpulp.backends.cuda import view_as_cupy

    return view_as_cupy(value)


def fits_in_memory(needed: int, backend: Backend) -> bool:
    return needed <= _ALWAYS_FITS or needed <= backend.free_bytes()


def require_memory(needed: int, purpose: str, backend: Backend = HOST) -> None:
    """Refuse an allocation that cannot fit, before it is made."""
    if not fits_in_memory(needed, backend):
        raise MemoryError(
            f"{purpose} would need {needed / 1e9:,.1f} GB ({needed:,} bytes), "
            f"but {backend.device} has {backend.free_bytes() / 1e9:,.1f} GB free"
        )
