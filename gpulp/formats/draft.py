"""A problem as a reader collects it, name by name and entry by entry."""

import math
import re
from array import array
from typing import Any

import numpy as np

from gpulp.formats.entries import is_listed, stored_entries
from gpulp.formats.errors import Fault, quoted
from gpulp.model import Problem
from gpulp.model.batch import ARRAYS

OBJECTIVE = -1
# A format that cannot hold a row's two bounds gets two rows, and a comment that pairs them.
PAIRING = "gpulp: one row:"
_PAIRING = re.compile(rf"[*\\]\s*{PAIRING}\s+(\S+)\s+(\S+)\s*", re.IGNORECASE)
# Text does not show that a number was float32, so a comment names the arrays that were.
FLOAT32 = "gpulp: float32:"
_FLOAT32 = re.compile(rf"[*\\]\s*{FLOAT32}(.*)", re.DOTALL)


class Draft:
    def __init__(self, *, doubts_repeats: bool) -> None:
        self._doubts_repeats = doubts_repeats
        self.maximize = False
        self.offset = 0.0
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.columns: dict[str, int] = {}
        # Only the bounds that the file states.
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.bound_lines: dict[int, int] = {}
        self.integer: set[int] = set()
        # The entries of A, and those of c as the row OBJECTIVE.
        self._entry_rows, self._entry_columns = array("i"), array("i")
        self._entry_values, self._entry_lines = array("d"), array("q")
        self.doubts: dict[str, tuple[int, str]] = {}
        self._pairs: list[tuple[str, str]] = []
        self._rounded: set[str] = set()

    def add_row(self, name: str, lower: float, upper: float) -> int:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_names) - 1

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def add_entry(self, row: int, column: int, value: float, line: int) -> None:
        self._entry_rows.append(row)
        self._entry_columns.append(column)
        self._entry_values.append(value)
        self._entry_lines.append(line)

    def add_entries(self, row: int, columns: list[int], values: list[float], line: int) -> None:
        self._entry_rows.fromlist([row] * len(columns))
        self._entry_columns.fromlist(columns)
        self._entry_values.fromlist(values)
        self._entry_lines.fromlist([line] * len(columns))

    def negate_costs(self) -> None:
        for entry, row in enumerate(self._entry_rows):
            if row == OBJECTIVE:
                self._entry_values[entry] = 0.0 - self._entry_values[entry]

    def doubt(self, kind: str, line: int, message: str) -> None:
        """Note something that readers disagree on. The first of each kind becomes a warning."""
        self.doubts.setdefault(kind, (line, message))

    def note_comment(self, comment: str) -> None:
        if match := _PAIRING.fullmatch(comment):
            self._pairs.append((match[1], match[2]))
        elif match := _FLOAT32.fullmatch(comment):
            self._rounded.update(name for name in match[1].split() if name in ARRAYS)

    def problem(self) -> Problem:
        m, n = len(self.row_names), len(self.columns)
        c, A = self._costs_and_matrix(m, n)
        kept = self._join_pairs(A)
        self._doubt_negative_uppers()
        return Problem(
            c,
            A if len(kept) == m else A[kept],
            np.array(self.row_lower)[kept],
            np.array(self.row_upper)[kept],
            _filled(n, 0.0, self.lower),
            _filled(n, math.inf, self.upper),
            maximize=self.maximize,
            offset=self.offset,
            integer=np.isin(np.arange(n), list(self.integer)),
            row_names=[self.row_names[i] for i in kept],
            column_names=list(self.columns),
        )._with_rounded(self._rounded)

    def _costs_and_matrix(self, m: int, n: int) -> tuple[np.ndarray, Any]:
        """``c``, and ``A`` as a ``csr_array``."""
        from scipy.sparse import csr_array

        rows, columns, values = self._distinct_entries(n)
        is_cost = rows == OBJECTIVE
        c = np.zeros(n)
        c[columns[is_cost]] = values[is_cost]
        in_A = ~is_cost & is_listed(values)
        return c, csr_array((values[in_A], (rows[in_A], columns[in_A])), shape=(m, n))

    def _distinct_entries(self, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows, columns and values, with repeats added up in the order of the file."""
        rows, columns = np.asarray(self._entry_rows), np.asarray(self._entry_columns)
        values = np.asarray(self._entry_values)
        places = rows.astype(np.int64) * n + columns
        distinct_places, firsts = np.unique(places, return_index=True)
        sums = values[firsts]
        if len(repeats := np.delete(np.arange(len(places)), firsts)):
            sum_of_entry = np.searchsorted(distinct_places, places)
            with np.errstate(over="ignore"):
                np.add.at(sums, sum_of_entry[repeats], values[repeats])
            if len(overflowed := firsts[np.isinf(sums)]):
                line = self._entry_lines[overflowed.min()]
                raise Fault("the coefficients add up to infinity", line)
            if self._doubts_repeats:
                self._doubt_repeat(int(repeats[0]))
        return rows[firsts], columns[firsts], sums

    def _doubt_repeat(self, entry: int) -> None:
        row = self._entry_rows[entry]
        where = "the objective" if row == OBJECTIVE else f"row {quoted(self.row_names[row])}"
        column = quoted(list(self.columns)[self._entry_columns[entry]])
        self.doubt(
            "repeated entry",
            self._entry_lines[entry],
            f"column {column} appears twice in {where}; repeated coefficients are added up",
        )

    def _doubt_negative_uppers(self) -> None:
        for name, column in self.columns.items():
            if self.upper.get(column, 0.0) < 0 and column not in self.lower:
                self.doubt(
                    "negative upper",
                    self.bound_lines[column],
                    f"column {quoted(name)} has a negative upper bound and no lower bound, so the "
                    "default of 0 makes the problem infeasible: state -inf if that was meant",
                )

    def _join_pairs(self, A: Any) -> np.ndarray:
        """Join the paired rows that are still alike, and return the rows that remain."""
        kept = np.ones(A.shape[0], dtype=bool)
        position = {name: i for i, name in enumerate(self.row_names)}
        for names in self._pairs:
            i, j = (position.pop(name, None) for name in names)
            if i is None or j is None or _nonzeros(A, i) != _nonzeros(A, j):
                continue
            if self.row_upper[i] == math.inf and self.row_lower[j] == -math.inf:
                self.row_upper[i], kept[j] = self.row_upper[j], False
        return np.flatnonzero(kept)


def _nonzeros(A: Any, row: int) -> list[tuple[int, float]]:
    return [(column, value) for column, value in stored_entries(A, row) if value]


def _filled(n: int, default: float, stated: dict[int, float]) -> np.ndarray:
    vector = np.full(n, default)
    vector[list(stated)] = list(stated.values())
    return vector
