"""The kernels' argument: ``Task`` of kernels/simplex/task.h."""

import math
from collections.abc import Sequence

import numpy as np

from gpulp.backends import Array
from gpulp.backends.native import METHOD_CODES
from gpulp.fused.operands import Operands
from gpulp.model import Options, Problem
from gpulp.model.problem import CORE_AXES

_OUTPUTS = (
    *("status", "objective", "x", "row_activity", "row_dual", "reduced_cost"),
    *("basis", "farkas", "ray", "iterations"),
)
_WHOLE_NUMBERS = ("count", "rows", "columns", "chain_length", "maximize", "method")
TASK = np.dtype(
    [(name, [("data", np.uint64), ("stride", np.int64)]) for name in CORE_AXES]
    + [("matrix_index", np.uint64), ("warm_start", np.uint64), ("warm_start_stride", np.int64)]
    + [(name, np.uint64) for name in _OUTPUTS]
    + [
        (name, np.int64)
        for name in (*_WHOLE_NUMBERS, "max_iterations", "precision", "is_checked_later")
    ]
    + [("tolerance", np.float64)]
)


def sized_task(rows: int, columns: int) -> np.ndarray:
    """An array of one element, which CuPy passes to a kernel by value."""
    task = np.zeros(1, TASK)
    task["rows"], task["columns"] = rows, columns
    return task


def settings_task(
    problem: Problem, options: Options, chain_length: int, is_checked_later: bool = False
) -> np.ndarray:
    """What all chunks of a call have in common."""
    task = sized_task(problem.num_rows, problem.num_columns)
    task["chain_length"], task["maximize"] = chain_length, problem.maximize
    task["method"], task["tolerance"] = METHOD_CODES[options.method], options.tolerance
    task["max_iterations"] = options.iteration_limit
    task["precision"], task["is_checked_later"] = problem._precision, is_checked_later
    return task


def chunk_task(settings: np.ndarray, operands: Operands, outputs: Sequence[Array]) -> np.ndarray:
    """``settings``, pointed at contiguous device arrays, which must outlive the launch."""
    task = settings.copy()
    task["count"] = len(outputs[0])
    for name, array in zip(CORE_AXES, operands.inputs, strict=True):
        task[name] = _address_and_stride(array)
    if operands.matrix_index is not None:
        task["matrix_index"] = operands.matrix_index.data.ptr  # type: ignore[attr-defined]
    if operands.warm_start is not None:
        task["warm_start"], task["warm_start_stride"] = _address_and_stride(operands.warm_start)
    for name, array in zip(_OUTPUTS, outputs, strict=True):
        task[name] = array.data.ptr
    return task


def _address_and_stride(array: Array) -> tuple[int, int]:
    return array.data.ptr, 0 if len(array) == 1 else math.prod(array.shape[1:])
