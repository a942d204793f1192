"""What the records of each MPS section mean."""

import math

from gpulp.formats import numerals
from gpulp.formats.draft import OBJECTIVE, Draft
from gpulp.formats.errors import Fault, quoted, unsupported

_DROPPED = -2
_SENSES = {"MIN": False, "MAX": True}
_SENSE_ENDINGS = ("", "IMIZE", "IMISE", "IMUM")
# The (lower, upper) that each type of bound sets: a number, the record's value, or None.
_VALUE = math.nan
_BOUND_TYPES = {
    "LO": (_VALUE, None),
    "UP": (None, _VALUE),
    "FX": (_VALUE, _VALUE),
    "LI": (_VALUE, None),
    "UI": (None, _VALUE),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "FR": (-math.inf, math.inf),
    "BV": (0.0, 1.0),
}


class Sections:
    """One method per section, each taking a record's fields and its line number."""

    def __init__(self) -> None:
        self.draft = Draft(doubts_repeats=True)
        self.rows: dict[str, int] = {}
        self._row_types: list[str] = []
        self._objective: tuple[str, int] | None = None
        self._column: int | None = None
        self._in_integer_block = False
        # Kept as text, so that a range can be added to its right-hand side before rounding.
        self._rhs: dict[int, str] = {}
        self._ranges: dict[int, tuple[str, int]] = {}
        self._set_names: dict[str, str] = {}

    def objsense(self, fields: list[str], line: int) -> None:
        word = " ".join(fields).upper()
        if word[:3] not in _SENSES or word[3:] not in _SENSE_ENDINGS:
            raise Fault(f"the objective's sense must be MIN or MAX, not {quoted(word)}")
        self.draft.maximize = _SENSES[word[:3]]

    def objname(self, fields: list[str], line: int) -> None:
        if self.rows or self._objective:
            raise Fault("OBJNAME must name one row, before the ROWS section")
        self._objective = " ".join(fields), line

    def row(self, fields: list[str], line: int) -> None:
        if len(fields) != 2:
            raise Fault(f"a row needs a type and a name, not {quoted(' '.join(fields))}")
        kind, name = fields[0].upper(), fields[1]
        if name in self.rows:
            raise Fault(f"there are two rows named {quoted(name)}")
        if kind == "N":
            self._objective = self._objective or (name, line)
            self.rows[name] = OBJECTIVE if name == self._objective[0] else _DROPPED
        elif kind in ("L", "G", "E"):
            self.rows[name] = self.draft.add_row(name, -math.inf, math.inf)
            self._row_types.append(kind)
        else:
            raise Fault(f"a row's type must be N, L, G or E, not {quoted(fields[0])}")

    def marker(self, word: str) -> None:
        kind = word.strip("'\"").upper()
        if kind in ("SOSORG", "SOSEND"):
            raise unsupported("SOS constraints")
        if kind not in ("INTORG", "INTEND"):
            raise Fault(f"a marker must be 'INTORG' or 'INTEND', not {quoted(word)}")
        self._in_integer_block = kind == "INTORG"

    def column(self, fields: list[str], line: int) -> None:
        draft = self.draft
        if len(fields) < 3 or len(fields) % 2 == 0:
            raise _unpaired("a column", fields)
        if fields[0]:
            self._column = draft.column(fields[0])
        elif self._column is None:
            raise Fault("the first column has no name")
        if self._in_integer_block:
            draft.integer.add(self._column)
        for at in range(1, len(fields), 2):
            row, value = self._row(fields[at]), numerals.coefficient(fields[at + 1])
            if row != _DROPPED:
                draft.add_entry(row, self._column, value, line)

    def rhs(self, fields: list[str], line: int) -> None:
        for name, row, text in self._row_values("RHS", fields, line):
            if row == OBJECTIVE:
                numerals.coefficient(text)
            self._keep_first(self._rhs.setdefault(row, text), text, "right-hand side", name, line)

    def ranges(self, fields: list[str], line: int) -> None:
        for name, row, text in self._row_values("RANGES", fields, line):
            if row == OBJECTIVE:
                self.draft.doubt("objective range", line, "a range on the objective is ignored")
            else:
                first, _ = self._ranges.setdefault(row, (text, line))
                self._keep_first(first, text, "range", name, line)

    def bound(self, fields: list[str], line: int) -> None:
        draft, kind = self.draft, fields[0].upper()
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous columns")
        if kind not in _BOUND_TYPES:
            raise Fault(f"{quoted(fields[0])} is not a type of bound ({', '.join(_BOUND_TYPES)})")
        name, value = self._bounded_column(fields, _VALUE in _BOUND_TYPES[kind])
        column = draft.columns[name]
        sides = [
            (stated, value if new is _VALUE else new)
            for stated, new in zip((draft.lower, draft.upper), _BOUND_TYPES[kind], strict=True)
            if new is not None
        ]
        if any(stated.get(column, new) != new for stated, new in sides):
            self._doubt_second("bound on one side", name, line)
        else:
            for stated, new in sides:
                stated[column] = new
        if kind in ("LI", "UI", "BV"):
            draft.integer.add(column)
        draft.bound_lines.setdefault(column, line)

    def finish(self) -> Draft:
        draft = self.draft
        if self._objective and self.rows.get(self._objective[0]) != OBJECTIVE:
            name, line = self._objective
            raise Fault(f"OBJNAME is {quoted(name)}, but no row of type N has that name", line)
        if OBJECTIVE in self._rhs:
            draft.offset = -numerals.coefficient(self._rhs[OBJECTIVE])
        for row, kind in enumerate(self._row_types):
            draft.row_lower[row], draft.row_upper[row] = self._row_bounds(row, kind)
        for column in draft.integer - draft.lower.keys() - draft.upper.keys():
            draft.upper[column] = 1.0
        return draft

    def _row_bounds(self, row: int, kind: str) -> tuple[float, float]:
        text = self._rhs.get(row, "0")
        rhs = numerals.bound(text)
        if row not in self._ranges:
            return -math.inf if kind == "L" else rhs, math.inf if kind == "G" else rhs
        width, line = self._ranges[row]
        if math.isinf(rhs):
            raise Fault("a range needs a finite right-hand side", line)
        upwards = kind == "G" or (kind == "E" and numerals.bound(width) >= 0)
        far = numerals.range_end(text, width, upwards=upwards)
        return (rhs, far) if upwards else (far, rhs)

    def _row(self, name: str) -> int:
        try:
            return self.rows[name]
        except KeyError:
            raise Fault(f"row {quoted(name)} is not in the ROWS section") from None

    def _row_values(self, section: str, fields: list[str], line: int) -> list[tuple[str, int, str]]:
        """The (name, row, number) of each pair, after the name of the set if there is one."""
        has_set_name = len(fields) % 2
        if len(fields) < 2 or (
            not has_set_name and fields[0] not in self.rows and fields[1] in self.rows
        ):
            raise _unpaired("a set", fields)
        set_name = fields[0] if has_set_name else ""
        if set_name and self._set_names.setdefault(section, set_name) != set_name:
            message = f"{section} has a second set, {quoted(set_name)}; the sets are merged"
            self.draft.doubt(f"second {section} set", line, message)
        pairs = zip(fields[has_set_name::2], fields[has_set_name + 1 :: 2], strict=True)
        found = []
        for name, text in pairs:
            row = self._row(name)
            numerals.bound(text)
            if row != _DROPPED:
                found.append((name, row, text))
        return found

    def _bounded_column(self, fields: list[str], needs_value: bool) -> tuple[str, float]:
        """The column and value of a record in which the set's name may be left out."""
        columns = self.draft.columns
        if not 2 + needs_value <= len(fields) <= 4:
            raise Fault(f"a bound needs a type, a column and a value: {quoted(' '.join(fields))}")
        if len(fields) == 3 and fields[1] not in columns:
            if needs_value and fields[2] in columns:
                raise Fault(f"the bound on column {quoted(fields[2])} has no value")
            has_value = needs_value
        else:
            has_value = needs_value or len(fields) == 4 or fields[-1] not in columns
        name = fields[-2] if has_value and len(fields) > 2 else fields[-1]
        if name not in columns:
            raise Fault(f"column {quoted(name)} is not in the COLUMNS section")
        return name, numerals.bound(fields[-1]) if has_value else math.nan

    def _keep_first(self, first: str, text: str, what: str, name: str, line: int) -> None:
        if first is not text and numerals.bound(first) != numerals.bound(text):
            self._doubt_second(what, name, line)

    def _doubt_second(self, what: str, name: str, line: int) -> None:
        self.draft.doubt(what, line, f"{quoted(name)} has a second {what}; the first is kept")


def _unpaired(owner: str, fields: list[str]) -> Fault:
    return Fault(
        f"expected the name of {owner}, then pairs of a row and a number, "
        f"not {quoted(' '.join(fields).strip())}"
    )
