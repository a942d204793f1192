"""Outcomes as one long CSV table, with a line for each LP, column and row."""

import csv
import unicodedata
from collections.abc import Iterator, Sequence
from typing import IO, Any

from gpulp.cli.outcome import Answers, Outcome, index_text

_HEADINGS = ("file", "index", "status", "kind", "name", "value", "dual", "certificate")
# Columns and rows share these headings. Any other figure gets a heading of its own.
_SHARED = {
    **dict.fromkeys(("x", "row_activity"), "value"),
    **dict.fromkeys(("reduced_cost", "row_dual"), "dual"),
    **dict.fromkeys(("ray", "farkas"), "certificate"),
    "iis_row_lower": "iis_lower",
    "iis_row_upper": "iis_upper",
}
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(outcomes: Sequence[Outcome], stream: IO[str]) -> None:
    solved = [outcome.answers for outcome in outcomes if outcome.answers is not None]
    keys = [key for answers in solved for key in (*answers.per_column, *answers.per_row)]
    headings = list(dict.fromkeys([*_HEADINGS, *(_SHARED.get(key, key) for key in keys)]))
    # Text is quoted, or a spreadsheet that splits at semicolons could find a formula inside it.
    stream.write(",".join(headings) + "\r\n")
    writer = csv.DictWriter(stream, headings, quoting=csv.QUOTE_NONNUMERIC)
    for outcome in outcomes:
        file = _inert(outcome.file)
        if outcome.answers is None:
            message = _inert(outcome.error or "")
            writer.writerow({"file": file, "status": "error", "kind": "error", "name": message})
        else:
            writer.writerows(_lines(file, outcome.answers))


def _lines(file: str, answers: Answers) -> Iterator[dict[str, Any]]:
    groups = (
        ("column", [_inert(name) for name in answers.column_names], answers.per_column),
        ("row", [_inert(name) for name in answers.row_names], answers.per_row),
    )
    for index, status in answers.statuses():
        lp = {"file": file, "index": index_text(index), "status": status}
        for name, array in answers.per_lp.items():
            yield {**lp, "kind": "summary", "name": name, "value": _cell(array[index].item())}
        for kind, names, figures in groups:
            vectors = {_SHARED.get(key, key): a[index].tolist() for key, a in figures.items()}
            for position, name in enumerate(names):
                cells = {heading: _cell(vector[position]) for heading, vector in vectors.items()}
                yield {**lp, "kind": kind, "name": name, **cells}


def _cell(number: float) -> float | str:
    return number if number == number else ""


def _inert(text: str) -> str:
    """``text``, behind an apostrophe if a spreadsheet would take it for a formula."""
    start = unicodedata.normalize("NFKC", text).lstrip()
    return f"'{text}" if start.startswith(_FORMULA_STARTS) or text[:1] in ("\t", "\r") else text
