"""Read CPLEX LP files: their sections and statements."""

import math

from gpulp.formats.draft import OBJECTIVE, Draft
from gpulp.formats.errors import Fault, quoted, unsupported
from gpulp.formats.lp_expressions import (
    NUMBERS,
    column_name,
    read_comparison,
    read_signs,
    read_sum,
    read_value,
)
from gpulp.formats.lp_tokens import KEYWORDS, NOT_FINITE, Tokens
from gpulp.formats.numerals import with_infinity
from gpulp.formats.source import Text

_MIRRORED = {"<": ">", ">": "<", "=": "="}


def read_lp(text: Text) -> Draft:
    return _Reader(text).read()


class _Reader:
    def __init__(self, text: Text) -> None:
        self._draft = Draft(doubts_repeats=False)
        self._tokens = Tokens(text.lines(), self._draft.note_comment)
        self._binary: dict[int, tuple[str, int]] = {}

    def read(self) -> Draft:
        try:
            self._objective()
            self._sections()
        except Fault as fault:
            fault.line = fault.line or self._tokens.previous_line
            raise
        self._bound_binary_columns()
        self._name_unnamed_rows()
        return self._draft

    def _objective(self) -> None:
        tokens, draft = self._tokens, self._draft
        sense = KEYWORDS.get(tokens.text.lower())
        if sense not in ("minimize", "maximize"):
            raise tokens.unexpected("Minimize or Maximize")
        tokens.advance()
        if tokens.kind == "colon":
            raise Fault("a colon after the sense belongs to lp_solve's format, not to CPLEX LP")
        draft.maximize = sense == "maximize"
        self._label()
        _, constant = read_sum(tokens, draft, OBJECTIVE)
        draft.offset = 0.0 if constant is None else constant
        if not math.isfinite(draft.offset):
            raise Fault("the objective's constant is not finite")
        if not tokens.keyword():
            raise tokens.unexpected("a sign or Subject To")

    def _sections(self) -> None:
        tokens = self._tokens
        statements = {
            "subject to": self._constraint,
            "bounds": self._bound,
            "general": self._general,
            "binary": self._binary_column,
        }
        while (section := self._section_heading()) != "end":
            while not self._at_heading():
                if section not in statements and tokens.kind != "end":
                    raise unsupported(section, tokens.line)
                statements.get(section, self._general)()
        if tokens.kind != "end":
            if tokens.keyword() or tokens.line == tokens.previous_line:
                raise tokens.unexpected("nothing after End")
            self._draft.doubt("after the end", tokens.line, "the text after End is ignored")

    def _at_heading(self) -> bool:
        tokens = self._tokens
        return bool(tokens.keyword()) and (
            tokens.starts_line() or tokens.text not in self._draft.columns
        )

    def _section_heading(self) -> str:
        tokens = self._tokens
        keyword = tokens.keyword() or ""
        if KEYWORDS[keyword] in ("minimize", "maximize"):
            raise unsupported("several objectives", tokens.line)
        if tokens.text in self._draft.columns:
            message = f"{quoted(tokens.text)} names a column, but here it is read as a keyword"
            self._draft.doubt("keyword", tokens.line, message)
        for _ in keyword.split():
            tokens.advance()
        if keyword == "semi" and tokens.text == "-":  # As in "semi-continuous".
            tokens.advance()
            tokens.advance()
        if tokens.kind == "colon":
            tokens.advance()
        return KEYWORDS[keyword]

    def _label(self) -> str:
        tokens = self._tokens
        if not tokens.at_label():
            return ""
        name = tokens.advance()
        tokens.advance()
        if tokens.at_label() and tokens.text.upper() in ("S1", "S2"):
            raise unsupported("SOS constraints")
        return name

    def _constraint(self) -> None:
        tokens, draft = self._tokens, self._draft
        row = draft.add_row(self._label(), -math.inf, math.inf)
        terms, constant = read_sum(tokens, draft, row)
        comparison = read_comparison(tokens)
        if terms or constant is None:
            sides = [(comparison, read_value(tokens))]
        else:
            sides, constant = self._after_leading_number(row, constant, comparison)
        if not (tokens.starts_line() or tokens.at_label() or tokens.keyword()):
            raise tokens.unexpected("a new line after the number on the right-hand side")
        if constant is not None and not math.isfinite(constant):
            raise Fault("the constraint's constant is not finite")
        for comparison, value in sides:
            value = with_infinity(value - constant if constant else value)
            if comparison != "<":
                draft.row_lower[row] = value
            if comparison != ">":
                draft.row_upper[row] = value

    def _after_leading_number(
        self, row: int, number: float, comparison: str
    ) -> tuple[list[tuple[str, float]], float | None]:
        """The rest of ``1 <= x + y``, of ``1 <= x + y <= 2``, or of the empty row ``0 <= 1``."""
        tokens = self._tokens
        sign = read_signs(tokens)
        ends_line = tokens.next_line != tokens.line and tokens.next_kind != "comparison"
        if tokens.kind in NUMBERS and ends_line:
            return [(comparison, sign * read_value(tokens))], number
        terms, constant = read_sum(tokens, self._draft, row, sign)
        if not terms and constant is None:
            raise tokens.unexpected("a number or a column")
        if not terms and constant is not None and tokens.kind != "comparison":
            return [(comparison, constant)], number
        return self._two_sides(number, comparison), constant

    def _two_sides(self, left: float, comparison: str) -> list[tuple[str, float]]:
        sides = [(_MIRRORED[comparison], left)]
        if self._tokens.kind == "comparison":
            if read_comparison(self._tokens) != comparison or comparison == "=":
                raise Fault("two comparisons in one statement must both be <= or both be >=")
            sides.append((comparison, read_value(self._tokens)))
        return sides

    def _bound(self) -> None:
        tokens, draft = self._tokens, self._draft
        if tokens.kind != "name" or tokens.text.lower() in NOT_FINITE:
            left, comparison = read_value(tokens), read_comparison(tokens)
            name = column_name(tokens)
            sides = self._two_sides(left, comparison)
        elif tokens.next_text.lower() == "free":
            name, _ = tokens.advance(), tokens.advance()
            sides = [(">", -math.inf), ("<", math.inf)]
        else:
            name = tokens.advance()
            if tokens.kind != "comparison":
                raise tokens.unexpected(f"a comparison or 'free' after {quoted(name)}")
            sides = [(read_comparison(tokens), read_value(tokens))]
        column = draft.column(name)
        for comparison, value in sides:
            if comparison != "<":
                draft.lower[column] = value
            if comparison != ">":
                draft.upper[column] = value
        draft.bound_lines[column] = tokens.previous_line

    def _general(self) -> str:
        draft, name = self._draft, column_name(self._tokens)
        if name not in draft.columns:
            message = f"{quoted(name)} appears nowhere above; it is read as a new column"
            draft.doubt("new integer", self._tokens.previous_line, message)
        draft.integer.add(draft.column(name))
        return name

    def _binary_column(self) -> None:
        name = self._general()
        self._binary[self._draft.columns[name]] = name, self._tokens.previous_line

    def _bound_binary_columns(self) -> None:
        draft = self._draft
        for column, (name, line) in self._binary.items():
            lower, upper = draft.lower.get(column, 0.0), draft.upper.get(column, math.inf)
            if lower < 0 or 1 < upper < math.inf:
                message = f"the bounds of the binary column {quoted(name)} are cut to [0, 1]"
                draft.doubt("wide binary", line, message)
            draft.upper[column] = min(upper, 1.0)
            if lower < 0:
                draft.lower[column] = 0.0

    def _name_unnamed_rows(self) -> None:
        names = self._draft.row_names
        taken = set(names)
        for row in (row for row, name in enumerate(names) if not name):
            names[row] = f"c{row + 1}"
            while names[row] in taken:
                names[row] += "_"
