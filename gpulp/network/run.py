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
from gpulp.model.tolerances import ROUNDING
from gpulp.network import cpu
from gpulp.network.items import Field, Items, Kind, KindWithCosts, KindWithCycles, Rows, SolveLps
from gpulp.network.task import BAD_NUMBER, SWAMPED
from gpulp.solving.series import SolveSeries

# Items go through Python in blocks of this size, at so many bytes for each row and column of an LP.
_BLOCK_BYTES, _BYTES_PER_VARIABLE = 1 << 26, 120
# A cost is lost beside duals that are this many times as large. Equal to its namesake in C++.
_SWAMPING = 2.0**30
# The LP solver stops at the tolerance, and so blurs costs sooner. A few may be small by chance.
_BLURRING, _BLURRED_SHARE = 2.0**16, 1 / 16
# An item with a cost above the first is solved in units of the second.
_HUGE_COST, _HUGE_UNIT = 2.0**900, 2.0**400
_DUALS = ("row_dual", "column_dual")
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

    @property
    def is_on_cpu(self) -> bool:
        return not self._series.backend.is_cuda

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
            if not isinstance(kind, KindWithCosts):
                return kind.solve_as_lps(rows, count, solve)
            return _without_overflow(kind, rows, count, solve)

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
                reduced = items.reduced(kind.with_reduced_costs(rows, first))
                better = self._solve_flat(kind, reduced, Progress(None, False), refinements)
                changed = kind.take_over(rows, better)
                is_better = _is_no_worse(kind.terms(rows, better), kind.terms(rows, first))
            is_better &= better["status"] == Status.OPTIMAL
            _store(items, results, block[is_better], {n: a[is_better] for n, a in changed.items()})
            # The small costs may hold a cycle that pays, or their rounding may have made one.
            doubted = block[better["status"] == Status.UNBOUNDED]
            if len(doubted) and isinstance(kind, KindWithCycles):
                cycles = kind.without_amounts(items.on_host(doubted))
                again = self._answers_of_lps(kind, items, cycles, len(doubted))
                pays = again["status"] == Status.UNBOUNDED
                _store(items, results, doubted[pays], {n: a[pays] for n, a in again.items()})


def _without_overflow(kind: Kind, rows: Rows, count: int, solve: SolveLps) -> Rows:
    """The largest float stands for "forbidden" too, and no sum can hold two of it."""
    costs = {name: rows[name] for name in ("cost", "threshold") if name in rows}
    is_huge = np.zeros(count, bool)
    for array in costs.values():
        is_huge |= (np.isfinite(array) & (abs(array) > _HUGE_COST)).any(
            axis=tuple(range(1, array.ndim))
        )
    if not is_huge.any():
        return kind.solve_as_lps(rows, count, solve)
    unit = np.where(is_huge, _HUGE_UNIT, 1.0)
    answers = kind.solve_as_lps(
        rows | {name: (a.T / unit).T for name, a in costs.items()}, count, solve
    )
    has_overflowed = np.zeros(count, bool)
    for name in answers.keys() & {"objective", *_DUALS}:
        answers[name] = (answers[name].T * unit).T
        has_overflowed |= np.isinf(answers[name]).any(axis=tuple(range(1, answers[name].ndim)))
    has_overflowed &= answers["status"] == Status.OPTIMAL
    for name, array in answers.items():
        void = {"f": np.nan, "i": -1, "b": False}[array.dtype.kind]
        void = int(Status.NUMERICAL) if name == "status" else void
        answers[name] = np.where(has_overflowed, void, array.T).T
    return answers


def _is_no_worse(terms: np.ndarray, first_terms: np.ndarray) -> np.ndarray:
    """Only then do the first answer's duals prove the new one too."""
    return (terms - first_terms).sum(axis=1) <= ROUNDING * abs(first_terms).sum(axis=1)


def _is_swamped(rows: Rows, answers: Rows) -> np.ndarray:
    duals = np.hstack([answers[name] for name in _DUALS if name in answers])
    costs = abs(rows["cost"].reshape(len(rows["cost"]), math.prod(rows["cost"].shape[1:])))
    largest, is_cost = abs(duals).max(axis=1, initial=0)[:, None], (costs > 0) & (costs < np.inf)
    is_lost, is_blurred = (is_cost & (costs < largest / by) for by in (_SWAMPING, _BLURRING))
    return is_lost.any(axis=1) | (is_blurred.sum(axis=1) > _BLURRED_SHARE * is_cost.sum(axis=1))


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
