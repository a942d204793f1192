"""The way of a batch of network problems: a kernel first, then the LP solver for what it leaves."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpulp.backends import HOST, move, native, require_memory
from gpulp.backends.host import empty_in_huge_pages
from gpulp.driver.progress import Progress
from gpulp.model import Problem, Solution, Status
from gpulp.model.batch import chunks
from gpulp.network import cpu
from gpulp.network.items import Field, Items, Kind, KindWithCosts, Rows
from gpulp.network.task import BAD_NUMBER, SWAMPED
from gpulp.solving.series import SolveSeries

# Items go through Python in blocks of this size, at so many bytes for each row and column of an LP.
_BLOCK_BYTES, _BYTES_PER_VARIABLE = 1 << 26, 120
# A cost is lost beside duals that are this many times as large. Equal to its namesake in C++.
_SWAMPING = 2.0**30
# Each round resolves costs some 2^36 times smaller than the one before.
_MOST_REFINEMENTS = 4


class Run:
    """One call's options, device and clock."""

    def __init__(self, items: Items, options: Mapping[str, Any]) -> None:
        self._series = SolveSeries(items.home, options)
        self._options = self._series.options
        is_unnamed = self._options.engine in ("auto", "fused")
        # Answers are read from vertices, and the call has one bar for all of its solves.
        self._lp_options = dict(options) | {"crossover": True, "progress": False}
        self._lp_options |= {"device": self._series.backend.device}
        self._wants_kernel = (
            is_unnamed
            and self._options.method in ("auto", "simplex")
            and self._options.pricing == "auto"
        )
        if self._wants_kernel and self._series.backend is HOST and native.kernels is not None:
            self._lp_options["engine"] = "sparse"

    def solve(self, kind: Kind, items: Items) -> Rows:
        """Each field, with the batch axes first."""
        with Progress(items.count, self._options.progress, "problem") as progress:
            results = self._solve_flat(kind, items, progress, _MOST_REFINEMENTS)
        with items.home.activate():
            shape = items.batch_shape
            return {
                name: array.reshape(shape + array.shape[1:])[()] for name, array in results.items()
            }

    def _solve_flat(self, kind: Kind, items: Items, progress: Progress, refinements: int) -> Rows:
        results = _allocate(kind, items)
        if items.count and self._can_use_kernel(kind):
            self._run_kernel(kind, items, results, progress)
            status = move(results["status"], HOST)
            if status.max() < Status.NUMERICAL:
                return results
            if (status == BAD_NUMBER).any():
                kind.check(items)
            unproved = np.flatnonzero((status == Status.NUMERICAL) | (status == BAD_NUMBER))
            progress.advance(-len(unproved))
        else:
            kind.check(items)
            unproved = np.arange(items.count)
        self._solve_as_lps(kind, items, unproved, results, progress)

        swamped = np.flatnonzero(move(results["status"], HOST) == SWAMPED)
        _store(items, results, swamped, {"status": np.zeros(len(swamped), np.int8)})
        if refinements and isinstance(kind, KindWithCosts):
            self._refine(kind, items, swamped, results, refinements - 1)
        return results

    def _can_use_kernel(self, kind: Kind) -> bool:
        if not self._wants_kernel or kind.kernel is None:
            return False
        return kind.has_cuda_kernel if self._series.backend.is_cuda else native.kernels is not None

    def _run_kernel(self, kind: Kind, items: Items, results: Rows, progress: Progress) -> None:
        backend = self._series.backend
        if not backend.is_cuda:
            return cpu.solve(kind, items, results, self._options, progress.advance)
        from gpulp.network import cuda

        with backend.activate():
            cuda.solve(kind, items, results, self._options, backend, progress.advance)

    def _solve_as_lps(
        self, kind: Kind, items: Items, which: np.ndarray, results: Rows, progress: Progress
    ) -> None:
        for block in _blocks(kind, which):
            rows = items.on_host(block)
            answers = self._answers_of_lps(kind, items, rows, len(block))
            if isinstance(kind, KindWithCosts):
                answers["status"] = np.where(_is_swamped(rows, answers), SWAMPED, answers["status"])
            _store(items, results, block, answers)
            progress.advance(len(block))

    def _answers_of_lps(self, kind: Kind, items: Items, rows: Rows, count: int) -> Rows:
        def solve(problem: Problem) -> Solution:
            return self._series.solve(problem._with_precision(items.precision), **self._lp_options)

        with np.errstate(all="ignore"):
            return kind.solve_as_lps(rows, count, solve)

    def _refine(
        self, kind: KindWithCosts, items: Items, which: np.ndarray, results: Rows, refinements: int
    ) -> None:
        """A huge cost that must be paid leaves the small ones in its rounding.

        The answer is then optimal within the tolerance, but not the best. Its duals take the huge
        part out of the costs, and a second solve settles the rest.
        """
        for block in _blocks(kind, which):
            rows = items.on_host(block)
            with items.home.activate():
                at = items.home.to_device(block)
                first = {name: move(array[at], HOST) for name, array in results.items()}
            with np.errstate(all="ignore"):
                reduced = items.like(kind.with_reduced_costs(rows, first))
                better = self._solve_flat(kind, reduced, Progress(None, False), refinements)
                changed = kind.take_over(rows, better)
            is_better = better["status"] == Status.OPTIMAL
            _store(items, results, block[is_better], {n: a[is_better] for n, a in changed.items()})
            # The small costs may hold a cycle that pays, or their rounding may have made one.
            if len(doubted := block[better["status"] == Status.UNBOUNDED]):
                again = self._answers_of_lps(kind, items, items.on_host(doubted), len(doubted))
                _store(items, results, doubted, again)


def _is_swamped(rows: Rows, answers: Rows) -> np.ndarray:
    duals = np.hstack([answers[name] for name in ("row_dual", "column_dual") if name in answers])
    costs = abs(rows["cost"].reshape(len(rows["cost"]), math.prod(rows["cost"].shape[1:])))
    least_cost = np.where(costs > 0, costs, np.inf).min(axis=1, initial=np.inf)
    return abs(duals).max(axis=1, initial=0) / _SWAMPING > least_cost


def _blocks(kind: Kind, which: np.ndarray) -> Iterator[np.ndarray]:
    return (
        which[run] for run in chunks(len(which), _BYTES_PER_VARIABLE * kind.lp_size, _BLOCK_BYTES)
    )


def _allocate(kind: Kind, items: Items) -> Rows:
    fields = {"status": Field((), np.int8), "objective": Field((), np.float64), **kind.fields}
    home, count = items.home, items.count
    needed = count * sum(
        math.prod(shape) * np.dtype(dtype).itemsize for shape, dtype in fields.values()
    )
    require_memory(needed, f"The answers to {count:,} problems", home)
    empty = empty_in_huge_pages if home is HOST and needed > 1 << 20 else home.xp.empty
    with home.activate():
        return {name: empty((count, *shape), dtype) for name, (shape, dtype) in fields.items()}


def _store(items: Items, results: Rows, which: np.ndarray, answers: Rows) -> None:
    with items.home.activate():
        at = items.home.to_device(which)
        for name, array in answers.items():
            results[name][at] = move(array, items.home)
