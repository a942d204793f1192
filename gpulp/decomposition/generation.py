"""Column generation with the caller's own pricing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, move
from gpulp.decomposition.column_model import ColumnModel
from gpulp.decomposition.run import Outcome, Run, check_continuous
from gpulp.decomposition.sums import largest, objective_floor, unknown
from gpulp.model import Batch, Problem, Solution, Status
from gpulp.model.arrays import check_values, real_array
from gpulp.model.batch import batch_of
from gpulp.model.options import real_number
from gpulp.model.tolerances import CANCELLATION, DEFAULT_TOLERANCE
from gpulp.model.tolerances.decomposition import MASTER_DUAL_ERROR

Pricing = Callable[[Array], tuple[Any, Any] | None]
# Without ``price_farkas``, ``price`` is shown the Farkas vector at these multiples of the costs.
_FARKAS_SCALES = (1e1, 1e3, 1e6, 1e9, 1e12)


@dataclass(slots=True, eq=False)
class GenerationResult(Outcome):
    row_dual: Array
    """The duals of the last feasible master."""
    master: Problem
    """The caller's columns and then the generated ones. ``x`` has an entry for each."""


def column_generation(
    master: Problem,
    price: Pricing,
    *,
    price_farkas: Pricing | None = None,
    max_total: float = math.inf,
    device: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int | None = None,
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
    options = {"time_limit": time_limit, "progress": progress, "tolerance": tolerance}
    run = Run(master._backend, device, max_rounds, maximize=master.maximize, **options)
    run.offset = float(move(master.offset, HOST))
    method = _Generation(batch_of(master, slice(None), HOST), price, price_farkas, max_total, run)
    status = run.until_stopped(method.rounds)

    model, names = method.model, master.column_names
    added = len(model.c) - master.num_columns
    grown = master.replace(
        c=run.sense * model.c,
        A=move(model.A, run.home),
        lower=model.lower,
        upper=model.upper,
        column_names=names and (*names, *(f"generated_{i}" for i in range(added))),
    )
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
        run, model, value = self.run, self.model, float(master.objective)
        floor = min(objective_floor(self.start), float(largest(model.c)) or 1.0)
        run.improve(value, float(np.abs(model.c) @ np.abs(master.x)), floor)
        run.begin_round()
        costs, columns = self._ask(self.price, "price", run.sense * self.duals + 0.0)
        reduced = costs - self.duals @ columns
        terms = np.abs(costs) + np.abs(self.duals) @ np.abs(columns)
        best = float(reduced.min(initial=0.0))
        run.lower = max(run.lower, value + self.max_total * best if best else value)
        if run.has_converged():
            return Status.OPTIMAL
        improving = reduced < -MASTER_DUAL_ERROR * terms
        useful = improving & model.unseen(costs, columns)
        if useful.any():
            model.add(costs[useful], columns[:, useful])
            return None
        # The master has certified its own columns, so nothing is left that could improve it.
        run.lower = value
        return Status.OPTIMAL

    def _restore_feasibility(self, farkas: np.ndarray) -> Status | None:
        farkas = farkas / float(largest(farkas))
        if self.price_farkas is not None:
            offer = self._ask(self.price_farkas, "price_farkas", farkas)
            return None if self._add_against(farkas, *offer) else Status.INFEASIBLE
        unit = self.run.sense * (float(largest(self.model.c)) or 1.0) * farkas
        for scale in _FARKAS_SCALES:
            if self._add_against(farkas, *self._ask(self.price, "price", scale * unit)):
                return None
        raise ValueError(
            "master is infeasible, and price offered no column that helps. Start from a feasible "
            "master, or pass price_farkas, which can prove that no such column exists"
        )

    def _add_against(self, farkas: np.ndarray, costs: np.ndarray, columns: np.ndarray) -> bool:
        """Add the columns that break the proof of infeasibility, if there are any."""
        breaks = farkas @ columns > CANCELLATION * (np.abs(farkas) @ np.abs(columns))
        breaks &= self.model.unseen(costs, columns)
        self.model.add(costs[breaks], columns[:, breaks])
        return bool(breaks.any())

    def _ask(self, price: Pricing, name: str, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Checked costs ``(k,)``, to be minimised, and columns ``(rows, k)``."""
        rows = len(duals)
        with self.run.home.activate():
            offer = price(move(duals.copy(), self.run.home))
        if offer is None:
            return np.zeros(0), np.zeros((rows, 0))
        if not isinstance(offer, tuple | list) or len(offer) != 2:
            raise TypeError(f"{name} must return (cost, column) or None, not {offer!r}")
        costs, columns = (
            _on_host(value, f"{name}'s {part}")
            for value, part in zip(offer, ("cost", "column"), strict=True)
        )
        matrix = columns[:, None] if columns.ndim == 1 else columns
        if matrix.ndim != 2 or len(matrix) != rows or costs.shape not in ((), matrix.shape[1:]):
            raise ValueError(
                f"{name} must return a cost and a column of shape ({rows},), or k costs and "
                f"columns of shape ({rows}, k), not of shapes {costs.shape} and {columns.shape}"
            )
        return self.run.sense * np.broadcast_to(costs, matrix.shape[1:]), matrix


def _on_host(value: Any, name: str) -> np.ndarray:
    array = real_array(value, name)
    check_values(array, name)
    return np.array(move(array, HOST), dtype=np.float64)
