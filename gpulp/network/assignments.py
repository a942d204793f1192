"""``assignment``: pair rows with columns at the least cost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import Array
from gpulp.model import Problem
from gpulp.model.arrays import check_values, real_array, without_repeats
from gpulp.model.problem import checked_flag
from gpulp.network import graphs
from gpulp.network.arguments import matrices, refuse_any, whole_numbers
from gpulp.network.items import Field, Items, Rows, SolveLps
from gpulp.network.run import Run


@dataclass(frozen=True, slots=True, eq=False)
class Assignment:
    """Each array starts with the batch axes. Without an optimum, they hold -1 and NaN."""

    status: Array
    objective: Array
    """The total cost of the pairs. If infeasible, ``inf``, or ``-inf`` when maximising."""
    column_of_row: Array
    row_of_column: Array
    """In int64, with -1 for unmatched."""
    row_dual: Array
    column_dual: Array
    """``row_dual[i] + column_dual[j] <= cost[i, j]``, less any threshold, with equality for the
    pairs. An unmatched line has zero. When maximising, the inequality is turned round."""
    cut: Array
    """If infeasible, a mask of the rows and then the columns: some that must be matched, and the
    fewer that they may take."""


def assignment(
    cost: Any,
    maximize: bool = False,
    rows: Any = None,
    columns: Any = None,
    threshold: Any = None,
    **options: Any,
) -> Assignment:
    """The cheapest ``min(m, n)`` pairs of a row and a column, with each used at most once.

    ``cost`` ends in ``(m, n)``, and leading axes broadcast. A cost of ``inf``, or ``-inf`` when
    maximising, forbids a pair. ``rows`` and ``columns`` are each item's own counts, and what lies
    beyond them is ignored. With ``threshold``, pairs are optional, and the matching is the one that
    gains most over that cost. ``options`` are those of ``gpulp.solve``.

    >>> assignment([[4, 1, 6], [2, 0, 5]]).column_of_row
    array([1, 0])
    """
    cost, maximize = matrices(cost, "cost"), checked_flag(maximize, "maximize")
    m, n = cost.shape[-2:]
    forbidden = -math.inf if maximize else math.inf
    limit = real_array(forbidden if threshold is None else threshold, "threshold")
    if threshold is not None:
        check_values(limit, "threshold", allow_infinite=True)
        refuse_any(limit == -forbidden, limit, "threshold", f"may be infinite only as {forbidden}")
    items = Items(
        cost=(cost, 2),
        rows=(_counts(rows, "rows", m), 0),
        columns=(_counts(columns, "columns", n), 0),
        threshold=(limit, 0),
    )
    return Assignment(*Run(items, options).solve(_Assignments(m, n, maximize), items).values())


def _counts(value: Any, name: str, greatest: int) -> Array:
    if value is None:
        return np.array(float(greatest))
    return whole_numbers(value, name, greatest, f"a count from 0 to the {greatest} that cost has")


class _Assignments:
    kernel: str | None = "assignment"
    has_cuda_kernel = True

    def __init__(self, m: int, n: int, maximize: bool) -> None:
        self._m, self._n, self._maximize, self.lp_size = m, n, maximize, m * n + m + n
        self._sign = -1.0 if maximize else 1.0
        self.settings = {"m": m, "n": n, "maximize": int(maximize)}
        self.fields = {
            "column_of_row": Field((m,), np.int64),
            "row_of_column": Field((n,), np.int64),
            "row_dual": Field((m,), np.float64),
            "column_dual": Field((n,), np.float64),
            "cut": Field((m + n,), bool),
        }

    def check(self, items: Items) -> None:
        xp, arrays, forbidden = (
            items.home.xp,
            items.arrays,
            -math.inf if self._maximize else math.inf,
        )
        with items.home.activate():
            cost = without_repeats(arrays["cost"], arrays["cost"].ndim - 2)
            is_counted = xp.arange(self._m)[:, None] < arrays["rows"][..., None, None]
            is_counted = is_counted & (xp.arange(self._n) < arrays["columns"][..., None, None])
            refuse_any(is_counted & (cost != cost), cost, "cost", "must not be NaN")
            rule = f"may be infinite only as {forbidden}, to forbid a pair"
            refuse_any(is_counted & (cost == -forbidden), cost, "cost", rule)

    def solve_as_lps(self, rows: Rows, count: int, solve: SolveLps) -> Rows:
        m, n = self._m, self._n
        is_open, is_needed = self._open_cells(rows, count), self._lines(rows, count)[1]
        gain = rows["cost"] - _finite_threshold(rows)
        upper = np.where(is_open, np.inf, 0.0).reshape(count, m * n)
        ends = graphs.complete_bipartite(m, n)
        found = solve(
            Problem(
                np.where(is_open, gain, 0.0).reshape(count, m * n),
                graphs.incidence(*ends, m + n, gain=-1.0),
                np.where(is_needed, 1.0, -np.inf),
                1.0,
                upper=upper,
                maximize=self._maximize,
            )
        )
        is_pair = graphs.where_optimal(found, found.x > 0.5, False).reshape(count, m, n)
        column_of_row = np.where(is_pair, np.arange(n), -1).max(axis=2, initial=-1)
        duals, sign = graphs.where_optimal(found, found.row_dual), np.repeat([1.0, -1.0], [m, n])
        least, most = 1.0 * is_needed, np.ones((1, m + n))
        out_less_in = np.where(sign > 0, least, -most), np.where(sign > 0, most, -least)
        return {
            "status": found.status,
            "objective": graphs.objective_of(found, _cost_of(rows["cost"], column_of_row)),
            "column_of_row": column_of_row,
            "row_of_column": np.where(is_pair, np.arange(m)[:, None], -1).max(axis=1, initial=-1),
            "row_dual": duals[:, :m],
            "column_dual": duals[:, m:],
            "cut": graphs.proving_sets(
                found, ends, (np.zeros_like(upper), upper), out_less_in, sign
            ),
        }

    def _open_cells(self, rows: Rows, count: int) -> np.ndarray:
        """A pair that gains nothing over the threshold is not made."""
        is_counted, limit = self._lines(rows, count)[0], rows["threshold"][:, None, None]
        is_open = is_counted[:, : self._m, None] & is_counted[:, None, self._m :]
        return is_open & (rows["cost"] > limit if self._maximize else rows["cost"] < limit)

    def _lines(self, rows: Rows, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the rows and then the columns: which count, and which must be matched."""
        own_m, own_n, limit = (
            np.broadcast_to(rows[name], count)[:, None] for name in ("rows", "columns", "threshold")
        )
        of_rows, of_columns = np.arange(self._m) < own_m, np.arange(self._n) < own_n
        needed = np.hstack([of_rows & (own_m <= own_n), of_columns & (own_n <= own_m)])
        return np.hstack([of_rows, of_columns]), needed & np.isinf(limit)

    def with_reduced_costs(self, rows: Rows, answer: Rows) -> Rows:
        """Where it is the threshold that is huge, a lower one does as well."""
        is_open, sign = self._open_cells(rows, len(answer["status"])), self._sign
        largest = np.where(is_open, abs(rows["cost"]), 0.0).max(axis=(1, 2), initial=0)
        # One more pair is worth making at this threshold, whatever it does to the others.
        ample = 2 * min(self._m, self._n) * np.where(largest > 0, largest, 1.0)
        is_needless = np.isfinite(rows["threshold"]) & (sign * rows["threshold"] > 2 * ample)
        reduced = np.where(
            is_needless[:, None, None], rows["cost"], self._reduced(rows, answer, is_open)
        )
        limit = np.where(np.isinf(rows["threshold"]), rows["threshold"], 0.0)
        return rows | {
            "cost": np.where(is_open, reduced, sign * np.inf),
            "threshold": np.where(is_needless, sign * ample, limit),
        }

    def _reduced(self, rows: Rows, answer: Rows, is_open: np.ndarray) -> np.ndarray:
        """A line that may stay unmatched keeps as much of its dual as holds it in the matching."""
        m, duals = self._m, np.hstack([answer["row_dual"], answer["column_dual"]])
        gain = rows["cost"], -_finite_threshold(rows)
        left = self._sign * graphs.exact_sum(*gain, -duals[:, :m, None], -duals[:, None, m:])
        is_pair = answer["column_of_row"][:, :, None] == np.arange(self._n)
        # The duals need only be right within the tolerance, and a path adds up their errors.
        error = np.where(is_pair, abs(left), np.where(is_open, -left, 0.0)).max(axis=(1, 2))
        enough = np.maximum(
            graphs.CERTAIN_SHARE * abs(duals).max(axis=1), 4 * min(m, self._n) * error
        )[:, None]
        kept = np.where(self._lines(rows, len(duals))[1], 0.0, np.clip(duals, -enough, enough))
        parts = (side for line in (-duals, kept) for side in (line[:, :m, None], line[:, None, m:]))
        return graphs.exact_sum(*gain, *parts)

    def take_over(self, rows: Rows, better: Rows) -> Rows:
        pairs = {name: better[name] for name in ("column_of_row", "row_of_column")}
        return pairs | {"objective": _cost_of(rows["cost"], better["column_of_row"])}

    def terms(self, rows: Rows, answer: Rows) -> np.ndarray:
        """Of the gain, in shares that cannot overflow."""
        is_pair = answer["column_of_row"][:, :, None] == np.arange(self._n)
        share = self._sign / (2 * self._m + 2)
        gain = share * rows["cost"] - share * _finite_threshold(rows)
        return np.where(is_pair, gain, 0.0).sum(axis=2)


def _finite_threshold(rows: Rows) -> np.ndarray:
    return np.where(np.isinf(rows["threshold"]), 0.0, rows["threshold"])[:, None, None]


def _cost_of(cost: np.ndarray, column_of_row: np.ndarray) -> np.ndarray:
    is_pair = column_of_row[:, :, None] == np.arange(cost.shape[2])
    return np.where(is_pair, cost, 0.0).sum(axis=(1, 2))
