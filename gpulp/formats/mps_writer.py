"""Write free MPS, lined up with the fixed layout's columns where the names allow."""

import math
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import groupby
from typing import NamedTuple

from gpulp.formats.draft import FLOAT32, PAIRING
from gpulp.formats.entries import listed_by_row
from gpulp.formats.listing import Listing, identical, one_sided
from gpulp.formats.mps_records import COMMENT_MARKS
from gpulp.formats.names import Names
from gpulp.formats.numerals import EXACT, range_end, spelled, with_infinity
from gpulp.model import Problem

_ROW_TYPES = {">=": "G", "<=": "L", "=": "E"}
# HiGHS takes a record that starts with one of these for a section's header.
_HEADERS_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "QCMATRIX", "QSECTION", "CSECTION")
# CPLEX takes 25 characters for a number, which leaves these for digits.
_RANGE_DIGITS = range(17, 20)


class _Row(NamedTuple):
    name: str
    kind: str
    rhs: float
    width: str | None = None


def mps_lines(problem: Problem) -> Iterator[str]:
    lp = Listing(problem, Names(_legal_name), Names(_legal_column))
    rows = [
        _rows(lp, name, *bounds) for name, bounds in zip(lp.row_names, lp.row_bounds, strict=True)
    ]
    flat = [row for group in rows for row in group]
    yield from (f"* {PAIRING} {group[0].name} {group[1].name}" for group in rows if group[1:])
    if problem._rounded:
        yield f"* {FLOAT32} {' '.join(sorted(problem._rounded))}"
    yield "NAME          GPULP"
    if lp.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {lp.objective_name}")
    yield from (f" {row.kind}  {row.name}" for row in flat)
    yield "COLUMNS"
    yield from _columns(lp, rows)
    # Some readers take a set's name that is also a row's or a column's for a missing one.
    rhs_set, range_set = lp.row_namer.new("RHS1"), lp.row_namer.new("RNG1")
    yield "RHS"
    if not identical(lp.offset, 0.0):
        yield _record("", rhs_set, lp.objective_name, spelled(-lp.offset))
    for row in flat:
        if not identical(row.rhs, 0.0):
            yield _record("", rhs_set, row.name, spelled(row.rhs))
    if ranges := [_record("", range_set, row.name, row.width) for row in flat if row.width]:
        yield from ("RANGES", *ranges)
    if bounds := list(_bounds(lp)):
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _legal_name(name: str) -> str:
    name = name.replace(" ", "_")
    reserved = name.upper() in ("'MARKER'", '"MARKER"')
    return f"_{name}" if reserved or name.startswith(COMMENT_MARKS) else name


def _legal_column(name: str) -> str:
    return f"_{name}" if name.upper() in _HEADERS_WITH_ARGUMENTS else _legal_name(name)


def _record(kind: str, first: str, second: str, number: str = "") -> str:
    return f" {kind:<2} {first:<8}  {second:<8}  {number}".rstrip()


def _rows(lp: Listing, name: str, lower: float, upper: float) -> list[_Row]:
    """The row as MPS holds it. Readers drop extra N rows, so a free row is ``>= -1e30``."""
    if side := one_sided(lower, upper):
        return [_Row(name, _ROW_TYPES[side[0]], side[1])]
    if lower < upper and (ranged := _ranged(name, lower, upper)):
        return [ranged]
    return [_Row(name, "G", lower), _Row(lp.row_namer.new(f"{name}_upper"), "L", upper)]


def _ranged(name: str, lower: float, upper: float) -> _Row | None:
    """A row with a range that restores both bounds exactly, starting from the one nearer zero."""
    upwards = abs(lower) <= abs(upper)
    near, far = (lower, upper) if upwards else (upper, lower)
    difference = EXACT.subtract(Decimal(repr(upper)), Decimal(repr(lower)))
    if math.isinf(with_infinity(float(difference))):
        return None
    for digits in _RANGE_DIGITS:
        width = f"{Context(prec=digits).plus(difference):g}".removesuffix(".0")
        if identical(range_end(spelled(near), width, upwards=upwards), far):
            return _Row(name, "G" if upwards else "L", near, width)
    return None


def _columns(lp: Listing, rows: list[list[_Row]]) -> Iterator[str]:
    marker = lp.column_namer.new("MARKER")
    entries_by_column = listed_by_row(lp.A.T)
    for integer, columns in groupby(range(len(lp.c)), lp.integer.__getitem__):
        if integer:
            yield _record("", marker, "'MARKER'", f"{'':15}'INTORG'")
        for column in columns:
            name, found = lp.column_names[column], next(entries_by_column)
            if not found or not identical(lp.c[column], 0.0):
                yield _record("", name, lp.objective_name, spelled(lp.c[column]))
            for position, value in found:
                for row in rows[position]:
                    yield _record("", name, row.name, spelled(value))
        if integer:
            yield _record("", marker, "'MARKER'", f"{'':15}'INTEND'")


def _bounds(lp: Listing) -> Iterator[str]:
    set_name = lp.column_namer.new("BND1")
    for name, (lower, upper), integer in zip(lp.column_names, lp.bounds, lp.integer, strict=True):
        for kind, value in _bound_records(lower, upper, integer):
            yield _record(kind, set_name, name, "" if value is None else spelled(value))


def _bound_records(lower: float, upper: float, integer: bool) -> Iterator[tuple[str, float | None]]:
    """Bounds are spelled out wherever readers differ on the default."""
    if identical(lower, upper):
        yield "FX", lower
    elif (lower, upper) == (-math.inf, math.inf):
        yield "FR", None
    else:
        if lower == -math.inf:
            yield "MI", None
        elif upper < 0 or not identical(lower, 0.0):
            yield "LO", lower
        if upper != math.inf:
            yield "UP", upper
        elif integer:
            yield "PL", None
