"""A problem's arrays as the kernel reads them: contiguous float64, shared if they can be."""

import math
from typing import NamedTuple

import numpy as np

from gpulp.backends import Array
from gpulp.model import Problem
from gpulp.model.arrays import without_repeats
from gpulp.model.batch import flat_rows, own_positions, varies
from gpulp.model.problem import CORE_AXES


class Operands(NamedTuple):
    """The inputs for a run of LPs, where the problem lives. A shared one has length one."""

    inputs: tuple[Array, ...]
    """c, A, row_lower, row_upper, lower, upper and offset, in the order of ``Task``."""
    matrix_index: np.ndarray | None
    """Where groups of LPs share a matrix: each LP's position in ``inputs[1]``, on the host."""
    warm_start: Array | None


class OperandSource:
    """Cuts operands out of a problem. Shared arrays are converted once."""

    def __init__(self, problem: Problem, basis: Array | None) -> None:
        self._problem, self._basis = problem, basis
        self._xp = problem._backend.xp
        self._shared = {
            name: self._rows(name, slice(0, 1)) for name in CORE_AXES if not varies(problem, name)
        }
        self._matrices = without_repeats(problem.A, problem.A.ndim - 2)
        self._grouped = 1 < math.prod(self._matrices.shape[:-2]) < math.prod(problem.batch_shape)

    def bytes_per_lp(self) -> int:
        """The most that ``take`` copies or refers to for each LP."""
        problem = self._problem
        sizes = (
            math.prod((array := getattr(problem, name)).shape[array.ndim - core_axes :])
            for name, core_axes in CORE_AXES.items()
            if name not in self._shared
        )
        return 8 * (sum(sizes) + 2 * len(problem.batch_shape)) + sum(problem.A.shape[-2:])

    def take(self, which: slice) -> Operands:
        arrays, index = dict(self._shared), None
        if self._grouped:
            arrays["A"], index = self._grouped_matrices(which)
        inputs = tuple(arrays[n] if n in arrays else self._rows(n, which) for n in CORE_AXES)
        if self._basis is None:
            return Operands(inputs, index, None)
        return Operands(
            inputs, index, flat_rows(self._basis, self._problem.batch_shape, 1, which).copy()
        )

    def _rows(self, name: str, which: slice) -> Array:
        array, shape = getattr(self._problem, name), self._problem.batch_shape
        return self._packed(flat_rows(array, shape, CORE_AXES[name], which))

    def _grouped_matrices(self, which: slice) -> tuple[Array, np.ndarray]:
        own_shape, backend = self._matrices.shape[:-2], self._problem._backend
        positions = own_positions(own_shape, self._problem.batch_shape, which)
        needed, index = np.unique(np.ravel_multi_index(positions, own_shape), return_inverse=True)
        with backend.activate():
            matrices = self._matrices[
                tuple(map(backend.to_device, np.unravel_index(needed, own_shape)))
            ]
        return self._packed(matrices), index.astype(np.int64)

    def _packed(self, array: Array) -> Array:
        with self._problem._backend.activate():
            packed = self._xp.ascontiguousarray(array, dtype=np.float64)
            return packed if getattr(packed.flags, "aligned", True) else packed.copy()


def runs_in_chains(problem: Problem, is_checked_later: bool) -> bool:
    """Whether LPs start from their neighbours' bases: if any two have the same matrix in memory."""
    if is_checked_later:  # A neighbour's basis may hold a column that is left out here.
        return False
    A = problem.A
    if A.ndim == 2:
        return True
    return math.prod(without_repeats(A, A.ndim - 2).shape[:-2]) < math.prod(problem.batch_shape)
