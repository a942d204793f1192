"""Dantzig-Wolfe decomposition, with the prices smoothed towards the best ones so far."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.decomposition.blocks import Blocks, linking_positions
from gpulp.decomposition.checks import check, is_feasible
from gpulp.decomposition.far_bounds import relaxed_first, require_far_bounds
from gpulp.decomposition.proposals import Offer, Pricer, Proposals
from gpulp.decomposition.run import Outcome, Run, check_continuous
from gpulp.decomposition.sums import largest, objective_floor, unknown, without_noise
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.batch import batch_of
from gpulp.model.tolerances import DEFAULT_TOLERANCE
from gpulp.model.tolerances.decomposition import NOISE

# The share of the best prices so far in the next ones. The master's duals alone swing widely.
_SMOOTHING = 0.7
# A master that ignores its new columns this often in a row is being offered rounding errors.
_MOST_IDLE_MASTERS = 50


@dataclass(slots=True, eq=False)
class DantzigWolfeResult(Outcome):
    linking_duals: Array
    """``row_dual`` at the linking rows, in the order in which they were given."""
    row_dual: Array
    """Every row's dual, as in ``Solution``. For a stopped run, those that prove its bound."""
    column_block: Array
    """Each column's block, or -1 if it is in linking rows only."""


def dantzig_wolfe(
    problem: Problem,
    linking_rows: Any,
    *,
    device: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int | None = None,
    threads: int | None = None,
) -> DantzigWolfeResult:
    """Solve one LP that falls into independent blocks once its linking rows are set aside.

    Args:
        linking_rows: Row numbers, row names, a slice or a mask.
        device: Where the blocks are solved. The master is solved on the CPU.
        tolerance: The relative gap between the bounds at which the answer is optimal.
        max_rounds: Like ``time_limit``, it ends the run with ``LIMIT`` and the best point.
    """
    check_continuous(problem, "problem")
    linking = linking_positions(problem, linking_rows)
    options = {"time_limit": time_limit, "progress": progress, "threads": threads}
    home = problem._backend
    run = Run(home, device, max_rounds, maximize=problem.maximize, tolerance=tolerance, **options)
    run.offset = float(move(problem.offset, HOST))
    lp = batch_of(problem, slice(None), HOST)
    blocks = Blocks(lp, linking)
    method = _DantzigWolfe(lp, blocks, run)
    status = run.until_stopped(lambda: relaxed_first(method.rounds, lp))
    has_duals = status not in (Status.INFEASIBLE, Status.UNBOUNDED)
    duals = run.sense * method.row_dual + 0.0 if has_duals else unknown(lp.num_rows)
    return DantzigWolfeResult(
        **run.outcome(status, method.x),
        linking_duals=move(duals[linking], home),
        row_dual=move(duals, home),
        column_block=move(blocks.column_block, home),
    )


class _DantzigWolfe:
    def __init__(self, lp: Batch, blocks: Blocks, run: Run) -> None:
        self.given, self.blocks, self.run, self.master_rows = lp, blocks, run, blocks.master_rows
        self.floor = objective_floor(lp)
        self.row_norm = largest(lp.A[0])
        self.x, self.row_dual = unknown(lp.num_columns), unknown(lp.num_rows)

    def rounds(self, lp: Batch) -> Status:
        """Solve the given LP or a relaxation of it. The best point and bound carry over."""
        if self.given.crossed().any():
            return Status.INFEASIBLE
        self.lp, self.pricer = lp, Pricer(lp, self.blocks, self.run)
        self.proposals = Proposals(lp, self.blocks, self.run)
        offer = self._price(np.zeros(len(self.master_rows)))
        if offer.is_infeasible:
            return Status.INFEASIBLE
        self.proposals.add(offer, None)
        status, idle = None, 0
        while status is None:
            master = self.proposals.model.solve()
            idle = 0 if master.iterations else idle + 1
            if idle > _MOST_IDLE_MASTERS:
                status = Status.NUMERICAL
            elif master.status == Status.INFEASIBLE:
                status = self._restore_feasibility(master.farkas)
            elif master.status == Status.UNBOUNDED:
                status = self._confirm_unbounded(master)
            else:
                status = self._improve(master)
        return status

    def _improve(self, master: Solution) -> Status | None:
        run, duals = self.run, master.row_dual
        self._consider(self._point(master))
        prices = self._cleaned(duals[: len(self.master_rows)], self.master_rows)
        # Near the end the master's own duals are the ones that close the gap exactly.
        if math.isfinite(run.lower) and not run.has_converged():
            smoothed = _SMOOTHING * self.row_dual[self.master_rows] + (1 - _SMOOTHING) * prices
            if self.proposals.add(self._price(smoothed), duals):
                return None
        has_grown = self.proposals.add(self._price(prices), duals)
        if run.has_converged():
            found = check(self.lp, Status.OPTIMAL, x=self.x, multipliers=self.row_dual)
            if found.dual[0] <= DEFAULT_TOLERANCE:
                return Status.OPTIMAL
        return None if has_grown else Status.NUMERICAL

    def _price(self, prices: np.ndarray) -> Offer:
        offer = self.pricer.offer(prices, with_costs=True)
        if self.run.lower <= offer.bound and math.isfinite(offer.bound):
            self.run.lower, self.row_dual = offer.bound, offer.row_dual
        return offer

    def _point(self, master: Solution) -> np.ndarray:
        return np.clip(self.proposals.combine(master.x), self.lp.lower[0], self.lp.upper[0])

    def _consider(self, x: np.ndarray) -> None:
        costs = self.lp.c[0] * x
        value, before = float(costs.sum()), self.run.upper
        if value < before and is_feasible(self.lp, x):
            require_far_bounds(self.given, self.lp, x, self.lp.times(x[None]))
            self.x = x
            self.run.improve(value, float(np.abs(costs).sum()), self.floor)
            if before - value > self.run.allowed_gap:
                self.proposals.forget_idle()

    def _restore_feasibility(self, farkas: np.ndarray) -> Status | None:
        """Ask the blocks to break the master's proof. If they cannot, it extends to the LP."""
        prices = self._cleaned(farkas[: len(self.master_rows)], self.master_rows)
        offer = self.pricer.offer(prices, with_costs=False)
        if offer.bound > 0 and self.run.upper == math.inf:
            proof = self._cleaned(offer.row_dual, slice(None))
            if check(self.lp, Status.INFEASIBLE, multipliers=proof).ok[0]:
                return Status.INFEASIBLE
        return None if self.proposals.add(offer, farkas, with_costs=False) else Status.NUMERICAL

    def _confirm_unbounded(self, master: Solution) -> Status:
        x, ray = self._point(master), self.proposals.combine(master.ray)
        self._consider(x)
        for direction in (without_noise(ray, NOISE * largest(ray)), ray):
            if check(self.lp, Status.UNBOUNDED, x=x, ray=direction).ok[0]:
                return Status.UNBOUNDED
        return Status.NUMERICAL

    def _cleaned(self, multipliers: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        """Zero for each multiplier whose row adds only rounding to the combination."""
        effect = np.abs(multipliers) * self.row_norm[rows]
        return np.where((effect > 0) & (effect <= NOISE * largest(effect)), 0.0, multipliers)
