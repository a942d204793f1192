"""Solve a chunk, check every answer, and try harder on the LPs whose answers fail."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from gpulp.backends import Array
from gpulp.certify import residuals
from gpulp.driver.presolve import Presolve
from gpulp.model import BasisCode, Batch, Candidate, Options, Status

INTERIOR = "interior-point"
# The entries of A from which presolve pays, for an LP by itself and for one of a batch.
_PRESOLVE_ALONE = 1_000
_PRESOLVE_IN_BATCH = 200_000


def engine_bytes(method: str, m: int, n: int, shared_matrix: bool) -> int:
    """The working memory that a method needs for each LP."""
    if method == INTERIOR:
        from gpulp import interior

        return interior.bytes_per_lp(m, n, shared_matrix)
    from gpulp import simplex

    return simplex.bytes_per_lp(m, n, shared_matrix)


@dataclass(frozen=True, slots=True)
class _Attempt:
    method: str
    careful: bool


@dataclass(slots=True)
class Attempts:
    options: Options
    with_basis: bool
    fallback: bool
    heartbeat: Callable[[str], None]

    def settle(self, batch: Batch, basis: Array | None) -> tuple[Candidate, Counter[str]]:
        """Answers that are proved, ``LIMIT`` or ``NUMERICAL``, and how many each method gave."""
        backend = batch.backend
        answer = _unstarted(batch, self.with_basis)
        if self.options.seconds_left() <= 0:
            return answer, Counter({self.options.method: batch.count})
        answered_by: Counter[str] = Counter()
        open_lps = np.arange(batch.count)
        for attempt in self._ladder():
            failed = []
            for group, options in self._by_iterations_left(batch, answer, open_lps):
                index = backend.to_device(group)
                part = batch if len(group) == batch.count else batch.take(index)
                found = self._run(attempt, part, replace(options, method=attempt.method), basis)
                settled = self._is_settled(part, found)
                found.status = backend.xp.where(settled, found.status, int(Status.NUMERICAL))
                _record(answer, index, found)
                failed.append(group[~backend.to_host(settled)])
            still_open = np.sort(np.concatenate(failed))
            answered_by[attempt.method] += len(open_lps) - len(still_open)
            # A start that led to a failure is not used again.
            open_lps, basis = still_open, None
            if not len(open_lps):
                break
        answered_by[self.options.method] += len(open_lps)
        return answer, answered_by

    def _ladder(self) -> Iterator[_Attempt]:
        methods = [self.options.method]
        if methods == [INTERIOR]:
            methods += ["simplex"] * (self.fallback or self.with_basis)
        elif self.fallback and self.options.pricing == "auto":
            methods.append(INTERIOR)
        return (_Attempt(method, careful) for method in methods for careful in (False, True))

    def _by_iterations_left(
        self, batch: Batch, so_far: Candidate, lps: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Options]]:
        """``max_iterations`` bounds each LP's total over all its attempts."""
        limit = self.options.max_iterations
        if limit is None:
            yield lps, self.options
            return
        spent = batch.backend.to_host(so_far.iterations)[lps]
        for used in np.unique(spent):
            left = max(0, limit - int(used))
            yield lps[spent == used], replace(self.options, max_iterations=left)

    def _run(
        self, attempt: _Attempt, batch: Batch, options: Options, basis: Array | None
    ) -> Candidate:
        # A retry sees the caller's own data, in case it was presolve that lost the digits.
        if attempt.careful or basis is not None or not _presolve_pays(batch, options):
            return self._run_engine(attempt, batch, options, basis)
        answer = _unstarted(batch, self.with_basis)
        for lp in range(batch.count):
            index = batch.backend.xp.arange(lp, lp + 1)
            single = batch if batch.count == 1 else batch.take(index)
            if (presolve := Presolve(single)).is_worthwhile:
                found = presolve.restore(self._run_engine(attempt, presolve.reduced(), options))
            elif lp == 0:  # The LPs of a batch are mostly alike.
                del presolve
                return self._run_engine(attempt, batch, options)
            else:
                found = self._run_engine(attempt, single, options)
            _record(answer, index, found)
        return answer

    def _run_engine(
        self, attempt: _Attempt, batch: Batch, options: Options, basis: Array | None = None
    ) -> Candidate:
        if attempt.method != INTERIOR:
            from gpulp import simplex

            return simplex.solve_batch(
                batch, options, basis=basis, careful=attempt.careful, heartbeat=self.heartbeat
            )
        from gpulp import interior

        found = interior.solve_batch(
            batch, options, careful=attempt.careful, heartbeat=self.heartbeat
        )
        return self._cross_over(batch, found) if self.with_basis else found

    def _cross_over(self, batch: Batch, found: Candidate) -> Candidate:
        """Move each optimum, and each point that came close to one, to a vertex."""
        from gpulp import simplex

        backend = batch.backend
        found.basis = _slack_basis(batch)
        status = backend.to_host(found.status)
        wanted = np.flatnonzero((status == Status.OPTIMAL) | (status == Status.NUMERICAL))
        for group, options in self._by_iterations_left(batch, found, wanted):
            if len(group):
                index = backend.to_device(group)
                vertex = simplex.crossover(
                    batch if len(group) == batch.count else batch.take(index),
                    replace(options, method="simplex"),
                    found.x[index],
                    found.row_dual[index],
                    heartbeat=self.heartbeat,
                )
                _record(found, index, vertex)
        return found

    def _is_settled(self, batch: Batch, found: Candidate) -> Array:
        options = self.options
        proved = residuals(batch, found, options.tolerance).ok
        # Without a limit of the caller's, LIMIT means that the engine gave up.
        if options.max_iterations is None and options.seconds_left() > 0:
            return proved
        return proved | (found.status == int(Status.LIMIT))


def _presolve_pays(batch: Batch, options: Options) -> bool:
    """Presolved LPs differ in shape and so are solved one by one, which only large ones repay."""
    entries = batch.num_rows * batch.num_columns
    if options.pricing != "auto" or entries < _PRESOLVE_ALONE:
        return False
    return batch.count == 1 or (entries >= _PRESOLVE_IN_BATCH and not batch.backend.is_cuda)


def _record(answer: Candidate, index: Array, found: Candidate) -> None:
    """Overwrite some LPs' answers. Their iterations add up."""
    found.iterations = found.iterations + answer.iterations[index]
    for field in fields(Candidate):
        if (target := getattr(answer, field.name)) is not None:
            target[index] = getattr(found, field.name)


def _slack_basis(batch: Batch) -> Array:
    xp, n = batch.backend.xp, batch.num_columns
    basis = xp.full((batch.count, n + batch.num_rows), int(BasisCode.BASIC), dtype=np.int8)
    no_lower = xp.where(xp.isinf(batch.upper), int(BasisCode.AT_ZERO), int(BasisCode.AT_UPPER))
    basis[:, :n] = xp.where(xp.isinf(batch.lower), no_lower, int(BasisCode.AT_LOWER))
    return basis


def _unstarted(batch: Batch, with_basis: bool) -> Candidate:
    """``LIMIT`` at the slack basis."""
    xp, count, m, n = batch.backend.xp, batch.count, batch.num_rows, batch.num_columns
    bound = xp.where(xp.isinf(batch.lower), batch.upper, batch.lower)
    return Candidate(
        xp.full(count, int(Status.LIMIT), dtype=np.int8),
        xp.zeros((count, n)) + xp.where(xp.isinf(bound), 0.0, bound),
        xp.zeros((count, m)),
        _slack_basis(batch) if with_basis else None,
        xp.zeros((count, m)),
        xp.zeros((count, n)),
        xp.zeros(count, dtype=np.int64),
    )
