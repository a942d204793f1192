"""The long side of one LP: how to take part of it, and which of its lines an answer violates.

Both kinds have the same methods. ``chosen`` is a mask over the long side, and ``basis`` holds the
whole LP's codes, if there are any.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpulp.backends import HOST, Array, ResidentMatrix
from gpulp.backends.products import Pass
from gpulp.model import BasisCode, Batch, Candidate, Problem, Status
from gpulp.model.batch import problem_rows

# A line is violated beyond these shares of the caller's tolerance, and of its sum's terms.
_SHARE_OF_TOLERANCE, _SHARE_OF_TERMS = 1e-2, 1e-13
# Working sets are weighed from this ratio of the long side to the short, and this many entries.
_OBLONG, _LEAST_ENTRIES = 8, 1 << 17
# From this size a bound more likely stands for "none". A wrong guess costs only time.
_MOST_BOXED, _FAR_BOUND = 0.5, 1e6


def has_idle_lines(problem: Problem) -> bool:
    """Whether the LPs are large, and most lines of their long side can be expected not to matter.

    Boxed columns do: each may have to be taken in, only to move to its other bound.
    """
    m, n = problem._shape
    if m * n < _LEAST_ENTRIES or max(m, n) < _OBLONG * min(m, n) or 0 in problem.batch_shape:
        return False
    if m > n:
        return True
    lower, upper = (problem_rows(problem, name, slice(1), HOST) for name in ("lower", "upper"))
    is_boxed = (lower < upper) & (np.maximum(abs(lower), abs(upper)) < _FAR_BOUND)
    return bool(is_boxed.mean() < _MOST_BOXED)


@dataclass(slots=True, eq=False)
class Lines:
    """The long side of one LP."""

    batch: Batch
    matrix: ResidentMatrix
    norms: np.ndarray | None = None

    def _sums(self, A: ResidentMatrix, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.norms is None:
            squares = A.along_rows(Pass.SQUARES, np.ones(vector.shape))[0][0]
            self.norms = np.sqrt(squares + (squares == 0))
        sums, sizes = A.along_rows(Pass.SUMS_AND_SIZES, vector)
        return sums[0], sizes[0]

    def _ranked(
        self, miss: np.ndarray, data: np.ndarray, sizes: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """How urgent each line is, and whether it is violated. ``miss`` is negative where slack."""
        data = np.where(np.isinf(data), 0.0, abs(data))
        allowed = _SHARE_OF_TOLERANCE * tolerance * data + _SHARE_OF_TERMS * sizes
        return np.nan_to_num(miss / self.norms), miss > allowed

    def _part_of_matrix(self, rows: np.ndarray | None, columns: np.ndarray | None) -> Array:
        A = self.batch.A
        if isinstance(A, ResidentMatrix):
            stack = A.part(rows, columns, np.ones((1, sum(A.shape[1:]))))[None]
            return ResidentMatrix.of(stack, A.runner)
        return A.take(columns, axis=2) if rows is None else A[:, rows]


class Rows(Lines):
    """Without some rows the LP is relaxed, so a proof that it is infeasible stands."""

    def variables(self, chosen: np.ndarray) -> np.ndarray:
        return np.concatenate([np.ones(self.batch.num_columns, dtype=bool), chosen])

    def needed(self, basis: np.ndarray | None) -> np.ndarray:
        batch = self.batch
        is_equation = batch.row_lower[0] == batch.row_upper[0]
        if basis is None:
            return is_equation
        return is_equation | (basis[0, batch.num_columns :] != BasisCode.BASIC)

    def part(self, chosen: np.ndarray, basis: np.ndarray | None) -> Batch:
        batch, rows = self.batch, np.flatnonzero(chosen)
        bounds = {"row_lower": batch.row_lower[:, rows], "row_upper": batch.row_upper[:, rows]}
        return replace(batch, A=self._part_of_matrix(rows, None), **bounds)

    def whole_answer(
        self, part: Candidate, chosen: np.ndarray, basis: np.ndarray | None
    ) -> Candidate:
        codes = (
            None
            if part.basis is None
            else _among(part.basis, self.variables(chosen), BasisCode.BASIC)
        )
        y, farkas = _among(part.row_dual, chosen, 0), _among(part.farkas, chosen, 0)
        return replace(part, row_dual=y, farkas=farkas, basis=codes)

    def violations(
        self, found: Candidate, chosen: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.batch.row_lower[0], self.batch.row_upper[0]
        if found.status[0] == Status.INFEASIBLE:
            return lower, np.zeros(len(lower), dtype=bool)
        if found.status[0] == Status.UNBOUNDED:
            change, sizes = self._sums(self.matrix, found.ray)
            is_open = np.isinf(np.where(change > 0, upper, lower))
            blocking = self._ranked(
                np.where(is_open, -1, 1) * abs(change), 0 * sizes, sizes, tolerance
            )
            if (blocking[1] & ~chosen).any():
                return blocking
        activity, sizes = self._sums(self.matrix, found.x)
        miss = np.maximum(lower - activity, activity - upper)
        return self._ranked(miss, np.clip(activity, lower, upper), sizes, tolerance)


class Columns(Lines):
    """With some columns at rest the LP is restricted, so a proof that it is unbounded stands."""

    def variables(self, chosen: np.ndarray) -> np.ndarray:
        return np.concatenate([chosen, np.ones(self.batch.num_rows, dtype=bool)])

    def needed(self, basis: np.ndarray | None) -> np.ndarray:
        batch = self.batch
        is_free = np.isinf(batch.lower[0]) & np.isinf(batch.upper[0])
        if basis is None:
            return is_free
        return is_free | (basis[0, : batch.num_columns] == BasisCode.BASIC)

    def part(self, chosen: np.ndarray, basis: np.ndarray | None) -> Batch:
        batch, columns = self.batch, np.flatnonzero(chosen)
        resting = np.where(chosen, 0.0, self._at_rest(basis)[0])
        shift = batch.times(resting) if resting.any() else 0.0
        return replace(
            batch,
            A=self._part_of_matrix(None, columns),
            row_lower=batch.row_lower - shift,
            row_upper=batch.row_upper - shift,
            **{name: getattr(batch, name)[:, columns] for name in ("c", "lower", "upper")},
        )

    def whole_answer(
        self, part: Candidate, chosen: np.ndarray, basis: np.ndarray | None
    ) -> Candidate:
        (x, sides), codes = self._at_rest(basis), None
        if part.basis is not None:
            others = np.concatenate([sides, np.zeros((1, self.batch.num_rows))], axis=1)
            codes = _among(part.basis, self.variables(chosen), others)
        return replace(
            part, x=_among(part.x, chosen, x), ray=_among(part.ray, chosen, 0), basis=codes
        )

    def violations(
        self, found: Candidate, chosen: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        batch, x = self.batch, found.x[0]
        if found.status[0] == Status.UNBOUNDED:
            return x, np.zeros(len(x), dtype=bool)
        is_infeasible = found.status[0] == Status.INFEASIBLE
        y, cost = (found.farkas, 0 * batch.c[0]) if is_infeasible else (found.row_dual, batch.c[0])
        prices, sizes = self._sums(self.matrix.transpose(0, 2, 1), y)
        reduced = cost - prices
        can_gain = np.where(reduced > 0, x > batch.lower[0], x < batch.upper[0])
        return self._ranked(np.where(can_gain, 1, -1) * abs(reduced), cost, sizes, tolerance)

    def _at_rest(self, basis: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Where each column is while it is left out, and its code."""
        lower, upper = self.batch.lower, self.batch.upper
        at_upper = abs(upper) < abs(lower)
        if basis is not None:
            is_boxed = np.isfinite(upper - lower)
            at_upper = np.where(
                is_boxed, basis[:, : lower.shape[1]] == BasisCode.AT_UPPER, at_upper
            )
        x = np.where(at_upper, upper, lower)
        return np.where(np.isinf(x), 0.0, x), np.where(
            at_upper, BasisCode.AT_UPPER, BasisCode.AT_LOWER
        )


def _among(values: np.ndarray, chosen: np.ndarray, others: np.ndarray | int) -> np.ndarray:
    """``values`` at the chosen places of a longer row."""
    whole = np.empty((1, len(chosen)), values.dtype)
    whole[...] = others
    whole[:, chosen] = values
    return whole
