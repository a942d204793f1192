"""The ``column_generation`` call, and its rounds."""

import math
from dataclasses import dataclass

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.certify import judged
from gpulp.decomposition.common.arrays import unknown
from gpulp.decomposition.common.checks import claim
from gpulp.decomposition.common.column_model import ColumnModel
from gpulp.decomposition.common.duality import Total
from gpulp.decomposition.common.run import Outcome, Run, check_continuous
from gpulp.decomposition.common.tolerances import NOISE
from gpulp.decomposition.generation.pricing import Columns, Pricing, PricingFunction
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.arithmetic import largest_magnitude
from gpulp.model.batch import batch_of
from gpulp.model.options import real_number
from gpulp.model.tolerances import CANCELLATION, DEFAULT_TOLERANCE

# Without ``price_farkas``, ``price`` is shown the Farkas vector at these multiples of the costs.
# The last ones outweigh any choice of units.
_FARKAS_SCALES = (1e1, 1e3, 1e6, 1e9, 1e12, 1e18, 1e30, 1e60)


@dataclass(slots=True, eq=False)
class GenerationResult(Outcome):
    row_dual: Array
    """The duals of the last feasible master."""
    master: Problem
    """The caller's columns and then the generated ones. ``x`` has an entry for each."""


def column_generation(
    master: Problem,
    price: PricingFunction,
    *,
    price_farkas: PricingFunction | None = None,
    max_total: float = math.inf,
    device: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int | None = None,
    engine: str = "auto",
) -> GenerationResult:
    """Solve an LP whose columns are too many to list.

    Args:
        master: One LP with all the rows and some of the columns, or none.
        price: Takes the row duals and returns ``(cost, column)`` with the best reduced cost
            ``cost - duals @ column``, or ``None`` if no column improves. Several columns come as
            costs of shape ``(k,)`` and a matrix of shape ``(rows, k)``. New columns are ``>= 0``.
        price_farkas: The same for an infeasible master: it takes a Farkas vector and returns the
            column with the greatest ``farkas @ column``. Only with it can the status be
            ``INFEASIBLE``.
        max_total: A bound on the sum of the generated columns' values at an optimum, such as 1 if
            they share a convexity row. It gives a stopped run its second bound.
        engine: That of ``solve``, for the master.
        tolerance: The relative gap between the bounds at which the answer is optimal.
        max_rounds: Like ``time_limit``, it ends the run with ``LIMIT`` and the best point.
    """
    check_continuous(master, "master")
    if not callable(price):
        raise TypeError(f"price must be a function of the row duals, not {price!r}")
    if not (price_farkas is None or callable(price_farkas)):
        raise TypeError(f"price_farkas must be a function or None, not {price_farkas!r}")
    if not real_number(max_total, "max_total") > 0:
        raise ValueError(f"max_total must be positive, not {max_total}")
    options = {
        "time_limit": time_limit,
        "progress": progress,
        "tolerance": tolerance,
        "engine": engine,
    }
    run = Run(master._backend, device, max_rounds, maximize=master.maximize, **options)
    run.offset = float(move(master.offset, HOST))
    pricing = Pricing(price, "price", run)
    farkas_pricing = None if price_farkas is None else Pricing(price_farkas, "price_farkas", run)
    start = batch_of(master, slice(None), HOST)
    method = _Generation(start, pricing, farkas_pricing, max_total, run)
    status = run.until_stopped(method.rounds)

    model, names = method.model, master.column_names
    added = len(model.c) - master.num_columns
    grown = master.replace(
        c=run.sense * model.c,
        A=move(model.A, run.home),
        lower=model.lower,
        upper=model.upper,
        column_names=names and (*names, *(f"generated_{i}" for i in range(added))),
    )._with_precision(model.precision)
    x = unknown(len(model.c))
    if method.x is not None:
        x = np.append(method.x, np.zeros(len(model.c) - len(method.x)))
    duals = move(run.sense * method.duals + 0.0, run.home)
    return GenerationResult(**run.outcome(status, x), row_dual=duals, master=grown)


class _Generation:
    def __init__(
        self, start: Batch, price: Pricing, price_farkas: Pricing | None, max_total: float, run: Run
    ) -> None:
        self.start, self.run, self.max_total = start, run, max_total
        self.price, self.price_farkas = price, price_farkas
        self.model = ColumnModel(start, run, run.backend)
        self.x: np.ndarray | None = None
        self.duals = unknown(start.num_rows)

    def rounds(self) -> Status:
        if self.start.crossed().any():
            return Status.INFEASIBLE
        while True:
            master = self.model.solve()
            if master.status == Status.INFEASIBLE:
                self.run.begin_round()
                if self.x is not None:
                    return Status.NUMERICAL
                if (status := self._restore_feasibility(master.farkas)) is not None:
                    return status
                continue
            self.x, self.duals = master.x, master.row_dual
            if master.status == Status.UNBOUNDED:
                return Status.UNBOUNDED
            if (status := self._improve(master)) is not None:
                return status

    def _improve(self, master: Solution) -> Status | None:
        run, duals = self.run, master.row_dual
        cost = Total.of(self.model.c * master.x)
        run.improve(cost)
        run.begin_round()
        tolerance = min(run.tolerance, DEFAULT_TOLERANCE)
        offers = self.price.offers(duals, self._known(), factor=run.sense, with_costs=True)
        for number, offer in enumerate(offers):
            self.model.precision = max(self.model.precision, offer.precision)
            reduced, terms = offer.reduced_costs(duals, with_costs=True)
            if number == 0 and self.max_total < math.inf:
                best = float((reduced - NOISE * terms).min(initial=0.0))
                run.lower = max(run.lower, cost.value - NOISE * cost.size + self.max_total * best)
                if run.has_converged():
                    return Status.OPTIMAL
            if self._add(offer, reduced < -tolerance * terms):
                return None
            x = np.append(master.x, np.zeros(len(reduced)))
            if not self._holds(offer, Status.OPTIMAL, x=x, row_dual=duals):
                return None if self._add(offer, reduced < 0) else Status.NUMERICAL
        run.lower = cost.value
        return Status.OPTIMAL

    def _restore_feasibility(self, farkas: np.ndarray) -> Status | None:
        farkas = farkas / float(largest_magnitude(farkas))
        if self.price_farkas is not None:
            return self._break_proof(farkas, self.price_farkas, 1.0)
        unit = self.run.sense * (float(largest_magnitude(self.model.c)) or 1.0)
        for scale in _FARKAS_SCALES:
            if self._break_proof(farkas, self.price, scale * unit) is None:
                return None
        raise ValueError(
            "master is infeasible, and price offered no column that helps. Start from a feasible "
            "master, or pass price_farkas, which can prove that no such column exists"
        )

    def _break_proof(self, farkas: np.ndarray, pricing: Pricing, factor: float) -> Status | None:
        """Add columns that the proof of infeasibility does not cover, if any are offered."""
        for offer in pricing.offers(farkas, self._known(), factor=factor, with_costs=False):
            self.model.precision = max(self.model.precision, offer.precision)
            reduced, terms = offer.reduced_costs(farkas, with_costs=False)
            if self._add(offer, reduced < -CANCELLATION * terms):
                return None
            if not self._holds(offer, Status.INFEASIBLE, farkas=farkas):
                return Status.NUMERICAL
        return Status.INFEASIBLE

    def _known(self) -> Columns:
        """The master's columns that a pricing could offer again."""
        model = self.model
        is_open = (model.lower == 0) & (model.upper == math.inf)
        return Columns(model.c[is_open], model.A[:, is_open], model.precision)

    def _add(self, offer: Columns, wanted: np.ndarray) -> bool:
        """Add the wanted columns that are new. Were there any?"""
        useful = wanted & self.model.unseen(offer.costs, offer.matrix)
        self.model.add(offer.costs[useful], offer.matrix[:, useful])
        return bool(useful.any())

    def _holds(self, offer: Columns, status: Status, **vectors: np.ndarray) -> bool:
        """Whether the judge still accepts the master's answer beside the offered columns."""
        lp = self.model.with_columns(offer.costs, offer.matrix)
        return bool(judged(lp, claim(lp, status, **vectors), DEFAULT_TOLERANCE).ok[0])
