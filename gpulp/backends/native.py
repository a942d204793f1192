"""The compiled module, if there is one that fits this source."""

import importlib
import os
from collections.abc import Callable
from typing import Any

# Raised together with the module's own whenever its functions change.
_INTERFACE = 6
# The values of Method in kernels/simplex/task.h.
METHOD_CODES = {"auto": 0, "simplex": 0, "primal-simplex": 1, "dual-simplex": 2}
MOST_THREADS = 4096
REMEDY = "Install GCC or Clang, then install gpulp again with pip's --no-cache-dir."
_REQUESTED_SIMD = os.environ.get("GPULP_SIMD")


def _load() -> tuple[Any, str | None]:
    try:
        module = importlib.import_module("_gpulp_kernels")
    except ImportError as error:
        return None, f"gpulp's compiled kernels cannot be loaded ({error})"
    if module.INTERFACE != _INTERFACE:
        return None, "gpulp's compiled kernels were built from another version of its source"
    return module, None


kernels, UNAVAILABLE = _load()

is_plain: Callable[[Any, int, bool], bool] = (
    kernels.is_plain if kernels else lambda value, length, allow_infinite: False
)
"""A shortcut through validation: whether ``value`` is certainly a contiguous float64 ndarray that
ends in ``length`` (any, if negative) and holds no NaN, nor an infinity unless that is allowed."""


def simd_levels() -> tuple[str, ...]:
    """The instruction sets that this processor can run, best first."""
    return () if kernels is None else kernels.TARGETS


def simd_level(longest_side: int = 2**31) -> str:
    """The instruction set in use: the best, unless the variable GPULP_SIMD names another."""
    levels = kernels.TARGETS
    if _REQUESTED_SIMD:
        if _REQUESTED_SIMD not in levels:
            raise ValueError(f"GPULP_SIMD is {_REQUESTED_SIMD!r}, but this CPU runs only {levels}")
        return _REQUESTED_SIMD
    # On short lines, wide registers save less than their reductions cost.
    return "avx2" if longest_side <= 32 and levels[0] == "avx512" else levels[0]
