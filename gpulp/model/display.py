"""A solution in a few lines of text or HTML."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, backend_of, move
from gpulp.model.solution import Solution, Status

# Longer vectors and batches are cut to this many entries.
_SHOWN = 8
_PER_LP = ("objective", "bound", "gap", "nodes", "iterations")
_VECTORS = {
    Status.OPTIMAL: ("x", "row_dual"),
    Status.INFEASIBLE: ("farkas",),
    Status.UNBOUNDED: ("x", "ray"),
}


def figure(value: Any) -> str:
    """A number to ten significant digits, without the sign of a zero."""
    return f"{float(value) + 0.0:.10g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def index_text(index: tuple[int, ...]) -> str:
    return f"[{', '.join(map(str, index))}]"


def headline(solution: Solution) -> str:
    status = _on_host(solution.status)
    if not status.ndim:
        value = float(solution.objective)
        objective = f", objective {figure(value)}" if math.isfinite(value) else ""
        return _word(status) + objective
    codes, counts = np.unique(status, return_counts=True)
    parts = [f"{count:,} {_word(code)}" for code, count in zip(codes, counts, strict=True)]
    shape = f" in shape {status.shape}" if status.ndim > 1 else ""
    return ", ".join([counted(status.size, "LP") + shape, *parts])


def as_text(solution: Solution) -> str:
    summary = _summarise(solution)
    width = max(len(label) for label, _ in summary.facts)
    lines = [f"Solution: {summary.title}"]
    lines += [f"  {label:<{width}}  {text}" for label, text in summary.facts]
    if summary.table:
        widths = [max(map(len, column)) for column in zip(*summary.table, strict=True)]
        lines.append("")
        for row in summary.table:
            cells = [cell.ljust(w) for cell, w in zip(row[:2], widths, strict=False)]
            cells += [cell.rjust(w) for cell, w in zip(row[2:], widths[2:], strict=True)]
            lines.append(f"  {'  '.join(cells)}".rstrip())
    return "\n".join(lines)


def as_html(solution: Solution) -> str:
    summary = _summarise(solution)

    def cells(tag: str, *texts: str) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    def table(rows: list[str]) -> str:
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

    parts = [cells("strong", f"Solution: {summary.title}")]
    parts.append(table([cells("th", label) + cells("td", text) for label, text in summary.facts]))
    if summary.table:
        heading, *body = summary.table
        parts.append(table([cells("th", *heading), *(cells("td", *row) for row in body)]))
    return f"<div>{''.join(parts)}</div>"


@dataclass(slots=True)
class _Summary:
    title: str
    facts: list[tuple[str, str]]
    table: list[list[str]]
    """A heading, and a row for each of a batch's first LPs."""


def _summarise(solution: Solution) -> _Summary:
    status, info = _on_host(solution.status), solution.info
    per_lp = {name: _on_host(a) for name in _PER_LP if (a := getattr(solution, name)) is not None}
    facts, table = [], []
    if not status.ndim:
        vectors = _VECTORS.get(Status(int(status)), ("x",))
        facts += [(name, text) for name in vectors if (text := _vector(getattr(solution, name)))]
        facts += [(name, figure(value)) for name, value in per_lp.items() if name != "objective"]
    elif status.size:
        for name, values in per_lp.items():
            if (finite := values[np.isfinite(values)]).size:
                facts.append((name, _spread(finite)))
        table.append(["LP", "status", *per_lp])
        for position in range(min(status.size, _SHOWN)):
            index = tuple(map(int, np.unravel_index(position, status.shape)))
            figures = [figure(values[index]) for values in per_lp.values()]
            table.append([index_text(index), _word(status[index]), *figures])
        if status.size > _SHOWN:
            table.append(["...", *[""] * (1 + len(per_lp))])
    how = f"{info.method}, {info.engine} engine, {info.device}, {info.seconds:.3g} s"
    return _Summary(headline(solution), [*facts, ("solved by", how)], table)


def _on_host(array: Array) -> np.ndarray:
    return np.asarray(move(array, HOST))


def _word(code: Any) -> str:
    return Status(int(code)).name.lower()


def _vector(values: Array) -> str:
    """The first entries, or nothing if the field is void."""
    with backend_of(values).activate():
        shown = _on_host(values[:_SHOWN])
    if np.isnan(shown).all():
        return ""
    rest = [f"... {len(values) - _SHOWN:,} more"] if len(values) > _SHOWN else []
    return f"[{', '.join([*(f'{value + 0.0:.6g}' for value in shown), *rest])}]"


def _spread(values: np.ndarray) -> str:
    least, greatest = values.min(), values.max()
    if least == greatest:
        return figure(least)
    return f"{least + 0.0:.6g} to {greatest + 0.0:.6g}, mean {values.mean():.6g}"
