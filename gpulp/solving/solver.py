"""``Solver``: many solves of one problem whose data change."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, adopt_device_array, backend_of, move
from gpulp.fused.resident import ResidentLp
from gpulp.model import Problem, Solution
from gpulp.model.arrays import move_without_repeats
from gpulp.model.options import OPTION_NAMES, options_from
from gpulp.model.problem import CORE_AXES
from gpulp.model.solution import FIELD_AXES
from gpulp.solving.call import checked_backend, solve_checked
from gpulp.solving.warm_start import starting_basis


class Solver:
    """Solves a problem again and again with some arrays replaced, for training and control loops.

    It takes the options of ``solve``. Options and unchanged arrays are checked once, device copies
    are made once, and each call starts from the bases of the one before. One thread at a time may
    use a Solver.
    """

    def __init__(
        self, problem: Problem, *, device: str | None = None, warm_start: Any = None, **options: Any
    ) -> None:
        if unknown := options.keys() - OPTION_NAMES:
            raise TypeError(f"Solver() got an unexpected keyword argument {min(unknown)!r}")
        self._options = options_from(options)
        self._backend = checked_backend(problem, device)
        self._problem = problem
        self._keeps_device_copies = problem._backend is HOST and self._backend is not HOST
        if self._keeps_device_copies:
            copies = {
                name: move_without_repeats(getattr(problem, name), core_axes, self._backend)
                for name, core_axes in problem._dense_arrays.items()
            }
            self._problem = problem.replace(**copies)._with_rounded(problem._rounded)
        self._basis = None if warm_start is None else starting_basis(problem, warm_start)
        self._resident: ResidentLp | None = None

    def solve(self, **arrays: Any) -> Solution:
        """Solve with some arrays replaced, for this call only.

        They may be ``c``, ``A``, ``row_lower``, ``row_upper``, ``lower``, ``upper`` and ``offset``.
        The batch shape may differ from call to call.
        """
        if self._resident is not None:
            if (quick := self._resident.solve(arrays)) is not None:
                return quick
            self._basis, self._resident = self._resident.basis, None
        if not arrays.keys() <= CORE_AXES.keys():
            unknown = min(arrays.keys() - CORE_AXES.keys())
            raise TypeError(f"solve() replaces only {', '.join(CORE_AXES)}, not {unknown!r}")
        problem = self._problem.replace(**arrays) if arrays else self._problem
        solution = solve_checked(problem, self._options, self._backend, self._start_for(problem))
        if (basis := solution.basis) is not None and basis.size:
            self._basis = basis.copy() if problem._backend is HOST else _copy_on_device(basis)
        if basis is not None and self._can_stay_resident(problem, solution, arrays):
            self._resident = ResidentLp(self._problem, self._options, solution.info.method, basis)
        if self._keeps_device_copies and all(
            adopt_device_array(a) is None for a in arrays.values()
        ):
            present = (name for name in FIELD_AXES if getattr(solution, name) is not None)
            return replace(solution, **{n: move(getattr(solution, n), HOST)[()] for n in present})
        return solution

    def __getstate__(self) -> dict[str, Any]:
        """A resident LP's buffers are views of one array, which their copies would not be."""
        basis = self._basis if self._resident is None else self._resident.basis.copy()
        return vars(self) | {"_basis": basis, "_resident": None}

    def _can_stay_resident(self, problem: Problem, last: Solution, arrays: dict[str, Any]) -> bool:
        own = self._problem
        return (
            own.batch_shape == problem.batch_shape == ()
            and own._shape == problem._shape
            and own._sparse is None
            and self._backend is problem._backend is HOST
            and last.info.engine == "fused"
            and own.integer is None
            and not self._options.progress
            and all(type(value) is np.ndarray for value in arrays.values())
        )

    def _start_for(self, problem: Problem) -> Array | None:
        """The last call's bases, or the first of them if the batch has changed shape."""
        basis, shape = self._basis, problem._shape
        if basis is None or basis.shape[-1] != sum(shape):
            return None
        return basis if basis.shape[:-1] == problem.batch_shape else basis[(0,) * (basis.ndim - 1)]


def _copy_on_device(array: Array) -> Array:
    with backend_of(array).activate():
        return array.copy()
