"""Print results as Markdown."""

import math
from collections.abc import Iterable, Sequence


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as ``rows`` yields it, so that a long run shows its progress."""
    print()
    _print_row(header)
    _print_row(["---"] + ["---:"] * (len(header) - 1))
    for row in rows:
        _print_row(row)


def _print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float) -> str:
    """About three significant digits, without an exponent."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def microseconds(seconds: float) -> str:
    return figure(seconds * 1e6)


def ratio(value: float) -> str:
    return "-" if math.isnan(value) else f"{figure(value)}x"
