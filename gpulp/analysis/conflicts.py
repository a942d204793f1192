"""``iis``: find bounds that cannot hold together, none of which is spare.

The bounds that a Farkas vector uses are already infeasible. A basis usually proves each of them
necessary, and a deletion filter (Chinneck and Dravnieks, 1991) settles the rest. A subsystem is a
mask of shape ``(count, 2, n + m)``: lower then upper bounds, of columns then rows.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpulp.analysis.arguments import check_problem
from gpulp.analysis.basis import working_basis
from gpulp.analysis.groups import for_each_group
from gpulp.analysis.matrices import magnitudes, matrix_of, working_stack
from gpulp.analysis.subsystem import Subsystem
from gpulp.backends import HOST, Array, SparseMatrix, move
from gpulp.model import BasisCode, Batch, Options, Problem, Solution, Status
from gpulp.model.batch import chunks, stored_batch_of, transposed_times, varies
from gpulp.model.tolerances import CANCELLATION
from gpulp.solving import solve
from gpulp.solving.call import checked_backend

_WORKING_BYTES = 1 << 26
_TEMPORARY_MATRICES, _TEMPORARY_VECTORS = 6, 24


def iis(
    problem: Problem, *, device: str | None = None, engine: str = "auto", threads: int | None = None
) -> Subsystem:
    """An irreducible infeasible subsystem of each infeasible LP. The options are ``solve``'s."""
    check_problem(problem, "iis")
    checked_backend(problem, device)
    threads = Options(engine=engine, threads=threads).checked().threads
    # The dual simplex method ends on one row of the dictionary, whose bounds are irreducible.
    solver = partial(
        solve, method="dual-simplex", device=device, engine=engine, threads=threads, progress=False
    )
    home, shape = problem._backend, problem.batch_shape
    backend = home if problem._sparse is None else HOST
    xp, m, n, count = backend.xp, problem.num_rows, problem.num_columns, math.prod(shape)
    bytes_per_lp = 8 * (_TEMPORARY_VECTORS * (m + n) + 3 * m * n * varies(problem, "A"))
    with backend.activate():
        members = xp.zeros((count, 2, n + m), dtype=bool)
        status, irreducible = xp.zeros(count, dtype=np.int8), xp.zeros(count, dtype=bool)
        for which in chunks(count, bytes_per_lp, _WORKING_BYTES):
            search = _Search(stored_batch_of(problem, which), solver, threads)
            search.run()
            members[which], status[which] = search.members, search.status
            irreducible[which] = search.irreducible
    with home.activate():
        members, status, irreducible = (move(a, home) for a in (members, status, irreducible))
        members = members.reshape((*shape, 2, n + m))
        return Subsystem(
            row_lower=members[..., 0, n:],
            row_upper=members[..., 1, n:],
            lower=members[..., 0, :n],
            upper=members[..., 1, :n],
            status=status.reshape(shape)[()],
            irreducible=irreducible.reshape(shape)[()],
            _problem=problem,
        )


class _Search:
    def __init__(self, batch: Batch, solver: Callable[..., Solution], threads: int | None) -> None:
        self.batch, self.solver, self.threads = batch, solver, threads
        self.xp = xp = batch.backend.xp
        self.bounds = xp.stack(batch.variable_bounds(), axis=1)
        self.members = xp.ones(self.bounds.shape, dtype=bool)
        self.settled = xp.zeros_like(self.members)

    def run(self) -> None:
        xp = self.xp
        everyone = xp.arange(self.batch.count)
        first = self._solve(self.batch, self.members, None)
        self.status = first.status
        self.basis: Array = first.basis
        self.irreducible = self.status == int(Status.INFEASIBLE)
        self._narrow(everyone, first, self.members.copy())
        self.members &= self.irreducible[:, None, None]
        self._take_crossed_bounds()
        while len(which := xp.flatnonzero((self.members & ~self.settled).any(axis=(1, 2)))):
            doubtful = (self.members & ~self.settled)[which].reshape(len(which), -1)
            side, variable = xp.divmod(doubtful.argmax(axis=1), self.members.shape[2])
            self.settled[which, side, variable] = True
            trial = self.members[which]
            trial[xp.arange(len(which)), side, variable] = False
            answer = self._solve(self.batch.take(which), trial, which)
            self._narrow(which, answer, trial)
            decided = answer.status == int(Status.OPTIMAL)
            self.irreducible[which] &= decided | (answer.status == int(Status.INFEASIBLE))

    def _solve(self, batch: Batch, kept: Array, which: Array | None) -> Solution:
        """Look for a point within the ``kept`` bounds."""
        xp, n = self.xp, batch.num_columns
        bounds = self.bounds if which is None else self.bounds[which]
        lower = xp.where(kept[:, 0], bounds[:, 0], -math.inf)
        upper = xp.where(kept[:, 1], bounds[:, 1], math.inf)
        A = matrix_of(batch.A)
        relaxed = Problem(0.0, A, lower[:, n:], upper[:, n:], lower[:, :n], upper[:, :n])
        relaxed = relaxed._with_precision(batch.precision)
        return self.solver(relaxed, warm_start=None if which is None else self.basis[which])

    def _narrow(self, which: Array, answer: Solution, kept: Array) -> None:
        """Where ``kept`` proved infeasible, keep only the bounds that the proof uses."""
        xp = self.xp
        proved = xp.flatnonzero(answer.status == int(Status.INFEASIBLE))
        if not len(proved):
            return
        which, answer = which[proved], answer[proved]
        batch, y = self.batch.take(which), answer.farkas
        combined = batch.transposed_times(y)
        sizes = transposed_times(magnitudes(batch.A), xp.abs(y))
        combined *= xp.abs(combined) > CANCELLATION * sizes
        multipliers = batch.joined(-combined, y)
        used = xp.stack([multipliers > 0, multipliers < 0], axis=1) & xp.isfinite(
            self.bounds[which]
        )
        self.members[which] = used = used & kept[proved]
        self.settled[which] |= self._necessary(batch, answer.basis, used.any(axis=1))[:, None]
        self.basis[which] = answer.basis

    def _necessary(self, batch: Batch, codes: Array, used: Array) -> Array:
        """The variables that a basis proves necessary, if just one of those used is basic.

        The nonbasic ones can all rest on their bounds at once. Without the basic one's bound that
        is feasible, and so it is without the bound of any variable that can move the basic one.
        """
        xp, m, n = self.xp, batch.num_rows, batch.num_columns
        necessary = xp.zeros_like(used)
        chosen = used & (codes == int(BasisCode.BASIC))
        if isinstance(batch.A, SparseMatrix):
            batch = replace(batch, A=working_stack(batch.A.rows))

        def prove_group(which: np.ndarray, k: int) -> None:
            index = batch.backend.to_device(which)
            A, unit = batch.take(index).A, chosen[index].astype(np.float64)
            # With the basic variable as the objective, the prices are its row of the dictionary.
            cost = unit[:, :n] + transposed_times(A, unit[:, n:])
            row, _ = working_basis(A, codes[index], k).prices(cost)
            necessary[index] = chosen[index] | (xp.abs(row) > 0)

        has_one = chosen.sum(axis=1) == 1
        bytes_per_lp = 8 * _TEMPORARY_MATRICES * m * n
        for_each_group(prove_group, batch.A, codes, has_one, bytes_per_lp, self.threads)
        return necessary

    def _take_crossed_bounds(self) -> None:
        """A pair of bounds that no number satisfies is a subsystem by itself."""
        xp, lower, upper = self.xp, self.bounds[:, 0], self.bounds[:, 1]
        crossed = (lower > upper) | (lower == math.inf) | (upper == -math.inf)
        first = crossed & (crossed.cumsum(axis=1) == 1)
        # An infinite bound on the wrong side needs no partner.
        needs_upper = lower < math.inf
        pair = xp.stack(
            [first & ~(needs_upper & (upper == -math.inf)), first & needs_upper], axis=1
        )
        self.members = xp.where(crossed.any(axis=1)[:, None, None], pair, self.members)
        self.settled |= pair
