"""``Solver``: many solves of one problem whose data change."""

import copy
from typing import Any

from gpulp.backends import Array, move
from gpulp.driver.call import checked_backend, run
from gpulp.driver.warm_start import starting_basis
from gpulp.model import Options, Problem, Solution
from gpulp.model.problem import CORE_AXES


class Solver:
    """Solves a problem again and again with some arrays replaced, for training and control loops.

    It takes the options of ``solve``. Options and unchanged arrays are checked once, device copies
    are made once, and each call starts from the bases of the one before. One thread at a time may
    use a Solver.
    """

    def __init__(
        self, problem: Problem, *, device: str | None = None, warm_start: Any = None, **options: Any
    ) -> None:
        if unknown := options.keys() - _OPTION_NAMES:
            raise TypeError(f"Solver() got an unexpected keyword argument {min(unknown)!r}")
        self._options = Options(**options)
        self._backend = checked_backend(problem, device)
        self._home = problem._backend
        self._problem = problem
        if self._backend.is_cuda:
            arrays = {name: move(getattr(problem, name), self._backend) for name in CORE_AXES}
            self._problem = problem.replace(**arrays)
        self._basis = None if warm_start is None else starting_basis(problem, warm_start)

    def solve(self, **arrays: Any) -> Solution:
        """Solve with any of ``c``, ``A``, ``row_lower``, ``row_upper``, ``lower``, ``upper`` and
        ``offset`` replaced, for this call only. The batch shape may differ from call to call."""
        if unknown := arrays.keys() - CORE_AXES.keys():
            raise TypeError(f"solve() replaces only {', '.join(CORE_AXES)}, not {min(unknown)!r}")
        problem = self._problem.replace(**arrays) if arrays else self._problem
        solution = run(problem, copy.copy(self._options), self._backend, self._start_for(problem))
        if solution.basis is not None and solution.basis.size:
            self._basis = solution.basis.copy()
        return solution

    def _start_for(self, problem: Problem) -> Array | None:
        basis = self._basis
        if basis is None or basis.shape[-1] != sum(problem.A.shape[-2:]):
            return None
        return (
            basis
            if basis.shape[:-1] == problem.batch_shape
            else basis.reshape(-1, basis.shape[-1])[0]
        )


_OPTION_NAMES = frozenset(Options.__slots__) - {"deadline"}
