"""Settle what ``method="auto"`` and ``engine="auto"`` mean for a call."""

import functools
import math
import warnings

from gpulp.backends import Backend
from gpulp.fused import cpu
from gpulp.model import Options, Problem

# From these many entries of A, and rows and columns each, the interior-point method is faster.
# docs/performance.md has the measurements.
_INTERIOR_ENTRIES, _INTERIOR_SHORT_SIDE = 1_000_000, 400
# One block per LP cannot keep a GPU busy on fewer LPs than this, unless they are small anyway.
_GPU_FILLING_COUNT, _GPU_SMALL_ENTRIES = 16, 250_000


def choose(problem: Problem, options: Options, backend: Backend, warm: bool) -> tuple[str, str]:
    """The method and the engine. An explicit choice that cannot run raises."""
    method, engine = options.method, options.engine
    if options.pricing != "auto":
        if engine == "fused" or method in ("dual-simplex", "interior-point"):
            raise ValueError(
                f"pricing={options.pricing!r} is a rule of the array engine's primal simplex "
                f"method; it cannot go with method={method!r} and engine={engine!r}"
            )
        return "primal-simplex", "array"
    if method == "interior-point":
        if engine == "fused":
            raise ValueError("engine='fused' runs the simplex method only, not 'interior-point'")
        return method, "array"
    if method == "auto":
        method = "simplex"
        if engine != "fused" and not warm and _suits_interior_point(problem, backend):
            return "interior-point", "array"
    if engine == "array":
        return method, engine
    if backend.is_cuda:
        return method, "array" if engine == "auto" and _starves_gpu(problem) else "fused"
    if cpu.UNAVAILABLE is None:
        return method, "fused"
    if engine == "fused":
        raise RuntimeError(f"engine='fused' cannot run: {cpu.UNAVAILABLE}. {_REMEDY}")
    _warn_of_slow_path()
    return method, "array"


def _suits_interior_point(problem: Problem, backend: Backend) -> bool:
    m, n = problem.A.shape[-2:]
    if backend.is_cuda:
        return _starves_gpu(problem)
    return m * n >= _INTERIOR_ENTRIES and min(m, n) >= _INTERIOR_SHORT_SIDE


def _starves_gpu(problem: Problem) -> bool:
    m, n = problem.A.shape[-2:]
    return m * n > _GPU_SMALL_ENTRIES and math.prod(problem.batch_shape) < _GPU_FILLING_COUNT


_REMEDY = "Install GCC or Clang, then install gpulp again with pip's --no-cache-dir."


@functools.cache
def _warn_of_slow_path() -> None:
    message = f"{cpu.UNAVAILABLE}, so it is using its much slower NumPy engine. {_REMEDY}"
    warnings.warn(message, RuntimeWarning, stacklevel=5)
