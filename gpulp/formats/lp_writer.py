"""Write CPLEX LP, in the part of the format that every reader knows."""

import math
import re
from collections.abc import Iterable, Iterator

from gpulp.formats.draft import FLOAT32, PAIRING
from gpulp.formats.entries import listed_by_row
from gpulp.formats.listing import Listing, identical, one_sided
from gpulp.formats.lp_tokens import KEYWORDS, NOT_FINITE, NOT_IN_NAMES
from gpulp.formats.names import Names
from gpulp.formats.numerals import spelled
from gpulp.model import Problem

_LINE_WIDTH = 100
_ILLEGAL_LETTER = re.compile(f"[{NOT_IN_NAMES}]")
_ILLEGAL_START = re.compile(r"[0-9.,;/]")
_BRACKETS = str.maketrans("[]", "()")
_RESERVED = {*KEYWORDS, "free", "subject", "such"}


def lp_lines(problem: Problem) -> Iterator[str]:
    lp = Listing(problem, Names(_legal_name), Names(_legal_column))
    names = lp.column_names
    # Columns are numbered as they appear, so the objective lists them all.
    objective = [_term(value, name) for value, name in zip(lp.c, names, strict=True)]
    if not identical(lp.offset, 0.0):
        objective.append(_term(lp.offset, "").rstrip())
    if problem._rounded:
        yield f"\\ {FLOAT32} {' '.join(sorted(problem._rounded))}"
    yield "Maximize" if lp.maximize else "Minimize"
    yield from _wrapped(f" {lp.objective_name}:", objective)
    yield "Subject To"
    rows = zip(lp.row_names, listed_by_row(lp.A), lp.row_bounds, strict=True)
    for name, entries, (lower, upper) in rows:
        terms = [_term(value, names[column]) for column, value in entries]
        terms = terms or [_term(0.0, first) for first in names[:1]]
        if side := one_sided(lower, upper):
            yield from _constraint(name, terms, *side)
        else:
            twin = lp.row_namer.new(f"{name}_upper")
            yield f"\\ {PAIRING} {name} {twin}"
            yield from _constraint(name, terms, ">=", lower)
            yield from _constraint(twin, terms, "<=", upper)
    if bounds := list(_bounds(lp)):
        yield from ("Bounds", *bounds)
    if any(lp.integer):
        yield "General"
        yield from (f" {name}" for name, integer in zip(names, lp.integer, strict=True) if integer)
    yield "End"


def _legal_name(name: str) -> str:
    name = _ILLEGAL_LETTER.sub("_", name.translate(_BRACKETS))
    return f"_{name}" if name.lower() in NOT_FINITE or _ILLEGAL_START.match(name) else name


def _legal_column(name: str) -> str:
    """A row's name shows by its colon, but a column's could be taken for a keyword."""
    return f"_{name}" if name.lower() in _RESERVED else _legal_name(name)


def _term(value: float, name: str) -> str:
    return f"{'-' if math.copysign(1.0, value) < 0 else '+'} {spelled(abs(value))} {name}"


def _constraint(name: str, terms: list[str], comparison: str, rhs: float) -> Iterator[str]:
    return _wrapped(f" {name}:", [*terms, f"{comparison} {spelled(rhs)}"])


def _wrapped(line: str, pieces: Iterable[str]) -> Iterator[str]:
    for piece in pieces:
        if len(line) + len(piece) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {piece}"
    yield line


def _bounds(lp: Listing) -> Iterator[str]:
    def word(value: float) -> str:
        return f"{value:+}" if math.isinf(value) else spelled(value)

    for name, (lower, upper) in zip(lp.column_names, lp.bounds, strict=True):
        if (lower, upper) == (-math.inf, math.inf):
            yield f" {name} free"
        elif identical(lower, upper):
            yield f" {name} = {word(lower)}"
        elif not identical(lower, 0.0) or upper != math.inf:
            yield f" {word(lower)} <= {name} <= {word(upper)}"
