"""The arrays that a solve fills, one row per LP of the flattened batch."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpulp.backends import HOST, Array, backend_of, move, require_memory
from gpulp.backends.host import empty_in_huge_pages
from gpulp.model import Batch, Candidate, Info, Problem, Solution, Status
from gpulp.model.batch import problem_rows


class Results(NamedTuple):
    status: Array
    objective: Array
    x: Array
    row_activity: Array
    row_dual: Array
    reduced_cost: Array
    basis: Array | None
    farkas: Array
    ray: Array
    iterations: Array

    @staticmethod
    def allocate(problem: Problem, *, with_basis: bool = True) -> "Results":
        """Unfilled arrays where the problem lives, or a refusal if they cannot fit."""
        backend, count = problem._backend, math.prod(problem.batch_shape)
        m, n = problem._shape
        if backend is HOST and count == 1:  # The checks would take longer than a small solve.
            return _empty_results(np.empty, count, m, n, with_basis)
        needed = count * (17 + 25 * (m + n))
        require_memory(needed, f"The solution of {count:,} LPs of {m} x {n}", backend)
        empty = empty_in_huge_pages if backend is HOST and needed > 1 << 20 else backend.xp.empty
        with backend.activate():
            return _empty_results(empty, count, m, n, with_basis)

    @staticmethod
    def empty(count: int, m: int, n: int) -> "Results":
        """Unfilled arrays on the host."""
        return _empty_results(np.empty, count, m, n, with_basis=True)

    def part(self, which: slice) -> "Results":
        """Views of the rows of some LPs."""
        views: Any = (None if array is None else array[which] for array in self)
        return Results(*views)

    def overwrite(self, others: "Results") -> None:
        """With results that may live on another device."""
        home = backend_of(self.status)
        with home.activate():
            for target, array in zip(self, others, strict=True):
                if target is not None:
                    target[...] = move(array, home)

    def count_of(self, status: Status) -> int:
        with backend_of(self.status).activate():
            return int((self.status == int(status)).sum())

    def as_candidate(self) -> Candidate:
        """The answers to minimisations, with zeros where a field is void."""
        xp = backend_of(self.x).xp
        vectors = (self.x, self.row_dual, self.farkas, self.ray)
        x, y, farkas, ray = (xp.where(xp.isnan(vector), 0.0, vector) for vector in vectors)
        return Candidate(self.status, x, y, self.basis, farkas, ray, self.iterations)

    def store(
        self, problem: Problem, which: slice | np.ndarray, batch: Batch, answer: Candidate
    ) -> None:
        """Write checked answers in the problem's own sense, with NaN where a field is void."""
        backend, home = batch.backend, problem._backend
        xp, sense = backend.xp, -1.0 if problem.maximize else 1.0
        infeasible = answer.status == int(Status.INFEASIBLE)
        unbounded = answer.status == int(Status.UNBOUNDED)
        with np.errstate(all="ignore"):
            x = xp.where(infeasible[:, None], math.nan, answer.x)
            y = xp.where((infeasible | unbounded)[:, None], math.nan, answer.row_dual)
            value = xp.where(unbounded, -math.inf, (batch.c * x).sum(axis=1))
            value = sense * xp.where(infeasible, math.inf, value)
            reduced = batch.c - batch.transposed_times(y)
            farkas = xp.where(batch.crossed()[:, None], 0.0, answer.farkas)
            values = {
                "status": answer.status,
                "objective": value + problem_rows(problem, "offset", which, backend),
                "x": x,
                "row_activity": xp.where(infeasible[:, None], math.nan, batch.times(x)),
                "row_dual": sense * y + 0.0,  # Adding zero turns -0.0 into 0.0.
                "reduced_cost": xp.where(
                    (infeasible | unbounded)[:, None], math.nan, sense * reduced + 0.0
                ),
                "basis": answer.basis,
                "farkas": xp.where(infeasible[:, None], farkas, math.nan),
                "ray": xp.where(unbounded[:, None], answer.ray, math.nan),
                "iterations": answer.iterations,
            }
        with home.activate():
            rows = which if isinstance(which, slice) else home.to_device(which)
            for name, array in values.items():
                if (target := getattr(self, name)) is not None:
                    target[rows] = move(array, home)

    def as_solution(self, batch_shape: tuple[int, ...], info: Info) -> Solution:
        arrays: Any = self
        if not batch_shape:
            arrays = [None if array is None else array[0] for array in self]
        elif len(batch_shape) > 1:
            arrays = [None if a is None else a.reshape(batch_shape + a.shape[1:]) for a in self]
        return Solution(*arrays, info)  # type: ignore[call-arg]


def _empty_results(empty: Any, count: int, m: int, n: int, with_basis: bool) -> Results:
    by_row, by_column = (count, m), (count, n)
    return Results(
        empty(count, np.int8),
        empty(count),
        empty(by_column),
        empty(by_row),
        empty(by_row),
        empty(by_column),
        empty((count, n + m), np.int8) if with_basis else None,
        empty(by_row),
        empty(by_column),
        empty(count, np.int64),
    )
