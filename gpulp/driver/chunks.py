"""Run one rung of the ladder over many LPs, a chunk at a time."""

import math
import threading
from typing import NamedTuple

import numpy as np

from gpulp.backends import HOST, Array, Backend, fits_in_memory, move, require_memory
from gpulp.backends.host import usable_cores
from gpulp.backends.threads import Workers, serial_blas
from gpulp.driver.attempt import Attempt
from gpulp.driver.planning import Rung, Start
from gpulp.driver.progress import Progress
from gpulp.driver.residence import resident_batch
from gpulp.driver.work import Work
from gpulp.model import Batch, Candidate, Options, Problem, Status
from gpulp.model.batch import batch_of, flat_rows, stored_batch_of, varies
from gpulp.model.engine import Engine
from gpulp.model.results import Results

# All chunks in flight stay within this, which leaves room under 1 GB for what the estimates miss.
_WORKING_BYTES = 640 << 20
# Large enough to hide NumPy's cost per call, small enough to stay in the last-level cache.
_CPU_CHUNK_BYTES = 24 << 20
# The vectors of length m + n that the data, the check and the answers of one LP take.
_DRIVER_VECTORS = 48

Positions = slice | np.ndarray


class Call(NamedTuple):
    """What all rungs of one solve share."""

    problem: Problem
    options: Options
    backend: Backend
    warm_start: Array | None
    results: Results
    progress: Progress


class _SolvedChunk(NamedTuple):
    positions: Positions
    batch: Batch
    answer: Candidate


class _AbandonedError(Exception):
    """Ends a worker's chunk once the call has failed or been interrupted."""


def working_bytes_per_lp(problem: Problem, engine: Engine) -> int:
    m, n = problem.num_rows, problem.num_columns
    shares_matrix = not varies(problem, "A")
    own_numbers = _DRIVER_VECTORS * (m + n + 1) + (0 if shares_matrix else 2 * m * n)
    return engine.bytes_per_lp(m, n, shares_matrix) + 8 * own_numbers


class ChunkedRun:
    """``unproved`` lists the LPs that earlier tries have left. It is ``None`` on the first try."""

    def __init__(self, call: Call, rung: Rung, unproved: np.ndarray | None) -> None:
        self._call, self._rung, self._unproved = call, rung, unproved
        self._count = len(call.results.status if unproved is None else unproved)
        self._home_of_vectors = HOST if rung.is_resident else call.backend
        self._is_abandoned = False
        self._progress_lock = threading.Lock()
        self.bytes_per_lp = working_bytes_per_lp(call.problem, rung.engine)

    def fits_in_memory(self) -> bool:
        return fits_in_memory(self.bytes_per_lp, self._call.backend)

    def solve(self) -> None:
        """Store answers that are proved, ``LIMIT`` or ``NUMERICAL``."""
        problem, backend = self._call.problem, self._call.backend
        size = f"{problem.num_rows:,} x {problem.num_columns:,}"
        purpose = f"Solving an LP of {size} by the {self._rung.method} method"
        require_memory(self.bytes_per_lp, purpose, backend)
        if backend.is_cuda:
            with backend.activate():
                self._solve_on_gpu()
        else:
            with serial_blas():
                self._solve_on_cpu()

    def _solve_on_cpu(self) -> None:
        """Threads take whole chunks if there are several, and else share the work within one."""
        size = max(1, _CPU_CHUNK_BYTES // self.bytes_per_lp)
        threads = self._call.options.threads or usable_cores()
        in_memory = _WORKING_BYTES // (2 * size * self.bytes_per_lp)
        side_by_side = max(1, min(threads, in_memory, math.ceil(self._count / size)))
        chunks = (self._positions(start, size) for start in range(0, self._count, size))
        with Workers(side_by_side) as workers:
            try:
                each = threads // side_by_side
                for solved in workers.map(lambda chunk: self._solve_chunk(chunk, each), chunks):
                    self._store(solved)
            finally:
                self._is_abandoned = True

    def _solve_on_gpu(self) -> None:
        room = min(_WORKING_BYTES, self._call.backend.free_bytes() // 2)
        start, size = 0, max(1, room // self.bytes_per_lp)
        while start < self._count:
            size = min(size, self._count - start)
            try:
                positions = self._positions(start, size)
                self._store(self._solve_chunk(positions, self._call.options.threads))
                start += size
            except MemoryError:  # CuPy's OutOfMemoryError is one.
                if size == 1:
                    raise
                size //= 2

    def _positions(self, start: int, size: int) -> Positions:
        run = slice(start, min(start + size, self._count))
        return run if self._unproved is None else self._unproved[run]

    def _solve_chunk(self, positions: Positions, threads: int | None) -> _SolvedChunk:
        call = self._call
        if self._rung.is_resident:
            batch = resident_batch(call.problem, positions, call.backend, call.progress.advance)
        elif self._rung.engine.name == "sparse":
            batch = stored_batch_of(call.problem, positions, HOST)
        else:
            batch = batch_of(call.problem, positions, call.backend)
        if self._unproved is None:
            spent = batch.backend.xp.zeros(batch.count, dtype=np.int64)
        else:
            spent = self._stored(call.results.iterations, positions)
        work = Work(batch, self._starting_basis(positions), spent, call.options.tolerance)
        options = call.options._replace(method=self._rung.method, threads=threads)
        attempt = Attempt(self._rung, options, call.results.basis is not None, self._heartbeat)
        with np.errstate(all="ignore"):
            return _SolvedChunk(positions, batch, attempt.checked_answers(work))

    def _starting_basis(self, positions: Positions) -> Array | None:
        call = self._call
        if self._rung.start is Start.REACHED:
            return self._stored(call.results.basis, positions)
        if self._rung.start is Start.COLD or call.warm_start is None:
            return None
        rows = flat_rows(call.warm_start, call.problem.batch_shape, 1, positions)
        return move(rows, self._home_of_vectors)

    def _stored(self, field: Array, positions: Positions) -> Array:
        home = self._call.problem._backend
        with home.activate():
            rows = field[home.to_device(positions)]
        return move(rows, self._home_of_vectors)

    def _store(self, solved: _SolvedChunk) -> None:
        call = self._call
        call.results.store(call.problem, solved.positions, solved.batch, solved.answer)
        finished = int((solved.answer.status != int(Status.NUMERICAL)).sum())
        with self._progress_lock:
            call.progress.advance(finished)

    def _heartbeat(self, note: str | None = None) -> None:
        if self._is_abandoned:
            raise _AbandonedError
        with self._progress_lock:
            self._call.progress.advance(0, note)
