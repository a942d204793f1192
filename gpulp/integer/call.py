"""From a problem with integer columns to its ``Solution``."""

import math
import time
from dataclasses import replace

import numpy as np

from gpulp.backends import HOST, Array, Backend, move
from gpulp.backends.threads import serial_blas
from gpulp.certify.integer import relative_gap, with_integral_bounds
from gpulp.driver.progress import Progress
from gpulp.integer.incumbents import Incumbents
from gpulp.integer.pool import memory_limit
from gpulp.integer.relaxations import Relaxations
from gpulp.integer.search import Search
from gpulp.model import BasisCode, Batch, Candidate, Options, Problem, Solution, Status
from gpulp.model.batch import batch_of, chunks, flat_rows, problem_rows
from gpulp.model.results import Results
from gpulp.model.tolerances import DEFAULT_TOLERANCE

# Programs share their rounds in chunks of at most this many, and this many bytes of matrices.
_MOST_PROGRAMS, _MATRIX_BYTES = 1024, 1 << 23


def solve_integer(
    problem: Problem, options: Options, backend: Backend, basis: Array | None
) -> Solution:
    """Relaxations are solved on ``backend``. The trees live on the host."""
    started, tree_bytes = time.perf_counter(), memory_limit()
    # A loose tolerance would let the tree prune what it has not ruled out.
    options = options._replace(tolerance=min(options.tolerance, DEFAULT_TOLERANCE))
    m, n = problem._shape
    results = Results.allocate(problem)
    count = len(results.status)
    figures = np.empty(count), np.empty(count), np.empty(count, np.int64)
    bytes_per_program = max(8 * (m + 1) * (m + n), _MATRIX_BYTES // _MOST_PROGRAMS)
    with Progress(count, options.progress, "program") as progress, serial_blas():
        # An empty batch has one empty chunk, whose relaxation checks the options.
        for which in chunks(count, bytes_per_program, _MATRIX_BYTES) if count else [slice(0, 0)]:
            chunk = _Chunk(problem, which, options.tolerance)
            relaxations = Relaxations(chunk.programs.count, options, backend)
            root = relaxations.solve_first(chunk.programs, chunk.starting_basis(basis))
            if not count:
                break
            with np.errstate(all="ignore"):
                search = chunk.search(root, relaxations, tree_bytes, progress)
                for target, values in zip(figures, chunk.store(root, search, results), strict=True):
                    target[which] = values
            if relaxations.out_of_time():
                _store_unstarted(problem, slice(which.stop, count), results, figures)
                break
    info = replace(root.info, seconds=time.perf_counter() - started)
    solution = results.as_solution(problem.batch_shape, info)
    with problem._backend.activate():
        solution.bound, solution.gap, solution.nodes = (
            move(figure, problem._backend).reshape(problem.batch_shape)[()] for figure in figures
        )
    return solution


def _store_unstarted(
    problem: Problem, which: slice, results: Results, figures: tuple[np.ndarray, ...]
) -> None:
    codes = {"status": int(Status.LIMIT), "iterations": 0, "basis": int(BasisCode.AT_LOWER)}
    with problem._backend.activate():
        for name, array in results._asdict().items():
            array[which] = codes.get(name, math.nan)
    bound = math.inf if problem.maximize else -math.inf
    for figure, value in zip(figures, (bound, math.inf, 0), strict=True):
        figure[which] = value


class _Chunk:
    """Some programs as minimisations on the host, with their integer columns first."""

    def __init__(self, problem: Problem, which: slice, tolerance: float) -> None:
        assert problem.integer is not None
        self.problem, self.which = problem, which
        self.integers = int(problem.integer.sum())
        self.given = batch_of(problem, which, HOST)
        self.offset = problem_rows(problem, "offset", which, HOST)
        self.sense = -1.0 if problem.maximize else 1.0
        rounded = with_integral_bounds(self.given, problem.integer, tolerance)
        order = np.argsort(~problem.integer, kind="stable")
        by_column = ("c", "A", "lower", "upper")
        self.programs: Batch = replace(
            rounded, **{name: getattr(rounded, name).take(order, axis=-1) for name in by_column}
        )
        self.basis_order = np.concatenate([order, len(order) + np.arange(problem.num_rows)])

    def starting_basis(self, basis: Array | None) -> np.ndarray | None:
        if basis is None:
            return None
        rows = move(flat_rows(basis, self.problem.batch_shape, 1, self.which), HOST)
        return rows.take(self.basis_order, axis=1)

    def search(
        self, root: Solution, relaxations: Relaxations, tree_bytes: int, progress: Progress
    ) -> Search:
        # With rational data, an unbounded relaxation and one integer point make an unbounded
        # program. So such a program is searched for any point at all.
        programs, unbounded = self.programs, root.status == Status.UNBOUNDED
        if unbounded.any():
            programs = replace(programs, c=np.where(unbounded[:, None], 0.0, programs.c))
        best = Incumbents(programs, self.sense * self.offset, self.integers, relaxations)
        search = Search(best, tree_bytes)
        search.start(root)
        finished = 0
        while unfinished := search.advance():
            done = programs.count - unfinished
            progress.advance(done - finished, self._note(search))
            finished = done
        progress.advance(programs.count - finished, self._note(search))
        return search

    def _note(self, search: Search) -> str:
        note = f"{search.nodes.sum():,} nodes, {len(search.pool):,} open"
        if self.programs.count > 1:
            return note
        best, bound = self.sense * np.r_[search.best.objective, search.bounds()] + self.offset
        return f"{note}, best {best:.8g}, bound {bound:.8g}"

    def store(self, root: Solution, search: Search, results: Results) -> tuple[np.ndarray, ...]:
        """Write the answers. Returns each program's bound, gap and number of nodes."""
        status, bound = search.statuses(), search.bounds()
        unbounded = (root.status == Status.UNBOUNDED) & (status != Status.INFEASIBLE)
        status[unbounded & (status == Status.OPTIMAL)] = Status.UNBOUNDED
        bound[unbounded] = -math.inf
        back = np.argsort(self.basis_order)
        columns = back[: self.problem.num_columns]
        x, no_duals = search.best.x[:, columns], np.full_like(root.row_dual, math.nan)
        assert root.basis is not None
        basis, ray = root.basis[:, back], root.ray[:, columns]
        answer = Candidate(status, x, no_duals, basis, root.farkas, ray, search.lps.iterations)
        results.store(self.problem, self.which, self.given, answer)

        home = self.problem._backend
        with home.activate():
            results.reduced_cost[self.which] = math.nan
            objective = home.to_host(results.objective[self.which])
        bound = np.where(status == Status.OPTIMAL, objective, self.sense * bound + self.offset)
        gap = relative_gap(self.given, objective, bound)
        return bound, np.where(np.isnan(objective), math.inf, gap), search.nodes
