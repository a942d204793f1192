"""One LP held ready for the CPU kernel, for loops in which Python's share of a call matters."""

import math
import time
from typing import Any

import numpy as np

from gpulp.backends.native import METHOD_CODES, is_plain, kernels
from gpulp.fused.cpu import simd_level
from gpulp.model import Info, Options, Problem, Solution
from gpulp.model.problem import BOUNDS, CORE_AXES

_POSITIONS = {name: position for position, name in enumerate(CORE_AXES)}


class ResidentLp:
    """Keeps the kernel's arguments and result buffers. The last basis starts the next solve."""

    def __init__(self, problem: Problem, options: Options, method: str, basis: np.ndarray) -> None:
        m, n = problem.A.shape
        self._inputs = [getattr(problem, name) for name in CORE_AXES]
        self._rounded = problem._rounded
        self._method, self.basis = method, basis.copy()
        self._status, self._iterations = np.empty(1, np.int8), np.empty(1, np.int64)
        ends = np.cumsum([0, 1, n, m, m, n, m, n]).tolist()
        self._numbers = np.empty(ends[-1])
        objective, *self._parts = map(slice, ends, ends[1:])
        x, activity, dual, reduced, farkas, ray = (self._numbers[part] for part in self._parts)
        outputs = (
            *(self._status, self._numbers[objective], x, activity, dual, reduced),
            *(self.basis, farkas, ray, self._iterations),
        )
        seconds = math.inf if options.time_limit is None else options.time_limit
        self._arguments = (
            *(1, None, self.basis, outputs, 1, m, n, 1, problem.maximize),
            *(
                METHOD_CODES[options.method],
                options.iteration_limit,
                int(problem._precision),
                False,
            ),
            *(options.tolerance, seconds),
            *(1, simd_level(max(m, n)), False, abs),  # Nobody follows the progress.
        )

    def solve(self, changes: dict[str, Any]) -> Solution | None:
        """``None`` if the changes or the answer need the general path."""
        started, inputs = time.perf_counter(), self._inputs.copy()
        for name, value in changes.items():
            position = _POSITIONS.get(name)
            if position is None or not is_plain(value, -1, name in BOUNDS):
                return None
            if value.shape != inputs[position].shape or name in self._rounded:
                return None
            inputs[position] = value
        if kernels.solve(tuple(inputs), *self._arguments):
            return None
        numbers = self._numbers.copy()
        x, activity, dual, reduced, farkas, ray = self._parts
        return Solution(
            self._status[0],
            numbers[0],
            numbers[x],
            numbers[activity],
            numbers[dual],
            numbers[reduced],
            self.basis.copy(),
            numbers[farkas],
            numbers[ray],
            self._iterations[0],
            Info(self._method, "fused", "cpu", time.perf_counter() - started),
        )
