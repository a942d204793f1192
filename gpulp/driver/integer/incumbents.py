"""Each program's best point. Only what passes on the caller's own data gets in."""

import math
from dataclasses import replace

import numpy as np

from gpulp.certify import residuals
from gpulp.driver.integer.groups import leading, of, spread
from gpulp.driver.integer.propagation import row_allowance
from gpulp.driver.integer.relaxations import Relaxations
from gpulp.driver.integer.steps import common_step
from gpulp.model import Batch, Candidate, Status
from gpulp.model.batch import chunks, times
from gpulp.model.tolerances.integer import (
    BOUND_ERROR,
    LARGEST_INTEGER,
    OPTIMALITY_GAP,
    SUM_ERROR,
    WIDENINGS,
)

_WORKING_BYTES = 1 << 24


class Incumbents:
    def __init__(
        self, programs: Batch, offset: np.ndarray, integers: int, lps: Relaxations
    ) -> None:
        self.programs, self.integers, self.lps = programs, integers, lps
        count = programs.count
        self.x = np.full((count, programs.num_columns), math.nan)
        self.objective = np.full(count, math.inf)
        self.cutoff = np.full(count, math.inf)
        """A node with this bound or more holds no better point."""
        self._offset = offset
        self._step = common_step(programs.c, integers)
        self._cost_floor = np.minimum(1.0, np.abs(programs.c).max(axis=1))
        self._allowance = row_allowance(programs, integers, lps.options.tolerance)
        self._is_whole = (np.rint(programs.A) == programs.A).all(axis=2) & (self._allowance > 0)
        by_column = ("c", "A", "lower", "upper")
        continuous = {name: getattr(programs, name)[..., integers:].copy() for name in by_column}
        self._continuous = replace(programs, **continuous)

    def offer(self, program: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Complete each row of values for the integer columns, and keep what is best.

        ``program`` is sorted. Returns which rows were settled: their best completion is known,
        or they are known to have none.
        """
        settled = np.zeros(len(program), bool)
        for part in chunks(len(program), self.programs.A[0].nbytes, _WORKING_BYTES):
            x, status = self._complete(program[part], values[part])
            settled[part] = status == Status.INFEASIBLE
            found = np.flatnonzero(status == Status.OPTIMAL)
            settled[part.start + found] = self._accept(program[part][found], x[found])
        return settled

    def _complete(self, program: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The integer columns move to the rows' bounds, where no tolerance multiplies a big M."""
        p, k = self.programs, self.integers
        A, allowance = of(p.A[:, :, :k], program), of(self._allowance, program)
        values = np.clip(values, of(p.lower[:, :k], program), of(p.upper[:, :k], program))
        fixed, size = times(A, values), times(np.abs(A), np.abs(values))
        is_exact = of(self._is_whole, program) & (size < LARGEST_INTEGER)
        error = np.where(is_exact, 0.0, SUM_ERROR * size)
        row_lower, row_upper = of(p.row_lower, program) - fixed, of(p.row_upper, program) - fixed
        is_decided = allowance > 0
        missed = is_decided & (np.maximum(row_lower, -row_upper) > allowance + error)
        status = np.where(missed.any(axis=1), Status.INFEASIBLE, Status.OPTIMAL)
        x = np.zeros((len(values), p.num_columns))
        x[:, :k] = values + 0.0
        if k == p.num_columns:
            return x, status

        rest, trying = self._continuous, np.flatnonzero(status == Status.OPTIMAL)
        # Rounding in the move alone must not make a completion infeasible: later tries allow it.
        for share in WIDENINGS:
            room = np.where(is_decided, math.inf, share * error)
            found = self.lps.solve(
                rest,
                program[trying],
                None,
                row_lower=(row_lower - room)[trying],
                row_upper=(row_upper + room)[trying],
                lower=spread(of(rest.lower, program[trying]), len(trying)),
                upper=spread(of(rest.upper, program[trying]), len(trying)),
            )
            x[trying, k:], status[trying] = found.x, found.status
            trying = trying[(found.status != Status.OPTIMAL) & (found.status != Status.LIMIT)]
        return x, status

    def _accept(self, program: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Keep each program's best feasible point. Returns which points need no second look."""
        terms = of(self.programs.c, program) * x
        objective = terms.sum(axis=1)
        passed = objective >= self.objective[program]
        better = np.flatnonzero(~passed)
        if not len(better):
            return passed
        passed[better] = self._is_feasible(program[better], x[better])
        better = better[passed[better]]
        best = better[leading(program[better], 1, objective[better])]
        winner, objective = program[best], objective[best]
        self.x[winner], self.objective[winner] = x[best], objective

        floor, offset = of(self._cost_floor, winner), of(self._offset, winner)
        size, shown = np.maximum(np.abs([objective, objective + offset]), floor)
        gap = OPTIMALITY_GAP * np.minimum(size, shown) + SUM_ERROR * np.abs(terms[best]).sum(axis=1)
        step = of(self._step, winner)
        by_step = np.maximum(step - BOUND_ERROR * (size + step), np.minimum(step / 2, gap))
        # Without costs, any point is optimal.
        gap = np.where(size == 0, math.inf, np.where(step > 0, by_step, gap))
        self.cutoff[winner] = objective - gap
        return passed

    def _is_feasible(self, program: np.ndarray, x: np.ndarray) -> np.ndarray:
        tolerance, no_rows = self.lps.options.tolerance, np.zeros((len(x), self.programs.num_rows))
        status = np.full(len(x), Status.OPTIMAL)
        claim = Candidate(status, x, no_rows, None, no_rows, np.zeros_like(x), None)
        return residuals(self.programs.take(program), claim, tolerance).primal <= tolerance
