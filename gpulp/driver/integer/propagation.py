"""Bound propagation: what each row implies for its columns, in many nodes at once.

With ``z = (x, -x)``, each finite side of a row reads ``w.z <= b`` with ``w >= 0``. It is least at
the lower bounds of ``z``, and no entry can rise by more than the row's slack there over its weight.
"""

import math

import numpy as np

from gpulp.driver.integer.groups import of
from gpulp.model import Batch
from gpulp.model.batch import chunks
from gpulp.model.tolerances.integer import SUM_ERROR, TOLERANCE_SHARE

# Temporaries of this size stay in the cache.
_WORKING_BYTES = 1 << 19


def row_allowance(programs: Batch, integers: int, tolerance: float) -> np.ndarray:
    """By how much a point may miss each row of integer columns alone. Zero for the other rows."""
    scale = np.abs(programs.A).max(axis=2)
    floor = np.where(scale > 0, np.minimum(1.0, scale), 1.0)
    return np.where(
        programs.A[:, :, integers:].any(axis=2), 0.0, TOLERANCE_SHARE * tolerance * floor
    )


class Propagator:
    """The nonzeros of the programs' rows, on one pattern that covers them all."""

    def __init__(self, programs: Batch, integers: int, tolerance: float) -> None:
        A, n = programs.A, programs.num_columns
        allowance = np.tile(row_allowance(programs, integers, tolerance), 2)
        sides = np.concatenate(np.broadcast_arrays(programs.row_upper, -programs.row_lower), axis=1)
        positive, negative = (A > 0).any(axis=0), (A < 0).any(axis=0)
        pattern = np.block([[positive, negative], [negative, positive]])
        used = np.flatnonzero(np.isfinite(sides).any(axis=0) & pattern.any(axis=1))
        row, self._entry = np.nonzero(pattern[used])
        sign = np.where((used[row] < programs.num_rows) == (self._entry < n), 1.0, -1.0)
        self._weight = np.maximum(sign * A[:, used[row] % max(1, A.shape[1]), self._entry % n], 0.0)
        self._has_zeros = not self._weight.all()
        self._side = (sides + SUM_ERROR * np.abs(sides) + allowance)[:, used]
        self._row_starts = np.searchsorted(row, np.arange(len(used)))
        by_entry = np.argsort(self._entry, kind="stable")
        self._row_by_entry = row[by_entry]
        self._reciprocal = 1 / np.abs(self._weight[:, by_entry])
        self._limited, self._entry_starts = np.unique(self._entry[by_entry], return_index=True)
        self._opposite = (self._limited + n) % (2 * n)
        self._is_integer = self._limited % n < integers
        self.nonzeros = len(row)

    def tighten(
        self, program: np.ndarray, lower: np.ndarray, upper: np.ndarray, passes: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tighter bounds that keep every integer point, and which nodes may still have one."""
        n = lower.shape[1]
        least = np.concatenate([lower, -upper], axis=1)
        feasible = (lower <= upper).all(axis=1)
        active = np.flatnonzero(feasible)
        for _ in range(passes if self.nonzeros else 0):
            moved = np.zeros(len(active), bool)
            for part in chunks(len(active), 8 * self.nonzeros, _WORKING_BYTES):
                nodes = active[part]
                bounds = least[nodes]
                feasible[nodes], moved[part] = self._pass(program[nodes], bounds)
                least[nodes] = bounds
            active = active[moved & feasible[active]]
        lower, upper = least[:, :n], 0.0 - least[:, n:]
        return lower, upper, feasible & (lower <= upper).all(axis=1)

    def admits(self, program: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Which points satisfy the rows."""
        admitted = np.ones(len(x), bool)
        for part in chunks(len(x) if self.nonzeros else 0, 8 * self.nonzeros, _WORKING_BYTES):
            z = np.concatenate([x[part], -x[part]], axis=1)
            admitted[part] = (self._slack(program[part], z) >= 0).all(axis=1)
        return admitted

    def _slack(self, program: np.ndarray, least: np.ndarray) -> np.ndarray:
        terms = (least - SUM_ERROR * np.abs(least)).take(self._entry, axis=1)
        weight = of(self._weight, program)
        terms *= weight
        if self._has_zeros:
            np.copyto(terms, 0.0, where=weight == 0)
        return of(self._side, program) - np.add.reduceat(terms, self._row_starts, axis=1)

    def _pass(self, program: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Raise ``least`` in place. Returns which nodes pass, and which are worth another pass."""
        slack = self._slack(program, least)
        rises = slack.take(self._row_by_entry, axis=1)
        rises *= of(self._reciprocal, program)
        # fmin and fmax pass over the NaN of 0 * inf and inf - inf, which imply nothing.
        rise = np.fmin.reduceat(rises, self._entry_starts, axis=1)
        rise = np.where(self._is_integer, np.floor(rise), rise)
        own, before = least[:, self._limited], least[:, self._opposite]
        after = np.fmax(before, -(own + rise))
        least[:, self._opposite] = after
        halved = (after + own > (before + own) / 2) | ((before == -math.inf) & (after > before))
        moved = np.where(self._is_integer, after > before, halved)
        return ~(slack < 0).any(axis=1), moved.any(axis=1)
