"""Outcomes as strict JSON, written an LP to a line so that a large batch is never held twice."""

import json
import math
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from gpulp.cli.outcome import Answers, Outcome

_VERSION = 1


def write_json(outcomes: Sequence[Outcome], stream: IO[str]) -> None:
    stream.write(f'{{"version": {_VERSION}, "files": [')
    for position, outcome in enumerate(outcomes):
        heading = json.dumps(_heading(outcome)).removesuffix("}")
        stream.write(f'{"," if position else ""}\n {heading}, "solutions": [')
        if (answers := outcome.answers) is not None:
            for count, (index, status) in enumerate(answers.statuses()):
                record = json.dumps(_record(answers, index, status), allow_nan=False)
                stream.write(f"{',' if count else ''}\n  {record}")
        stream.write("]}")
    stream.write("]}\n")


def _heading(outcome: Outcome) -> dict[str, Any]:
    heading = {"file": outcome.file, "error": outcome.error, "warnings": outcome.warnings}
    if (answers := outcome.answers) is None:
        return heading
    info = answers.solution.info
    return {
        **heading,
        **{name: getattr(info, name) for name in ("method", "engine", "device", "seconds")},
        "batch_shape": np.shape(answers.solution.status),
        "column_names": answers.column_names,
        "row_names": answers.row_names,
    }


def _record(answers: Answers, index: tuple[int, ...], status: str) -> dict[str, Any]:
    figures = answers.per_lp | answers.per_column | answers.per_row
    record = {"index": index, "status": status}
    record |= {name: _plain(array[index].tolist()) for name, array in figures.items()}
    basis = answers.solution.basis
    return {**record, "basis": None if basis is None else basis[index].tolist()}


def _plain(value: Any) -> Any:
    """JSON has neither NaN nor infinity: both become null, as does a vector of nothing but NaN."""
    if not isinstance(value, list):
        return value if math.isfinite(value) else None
    if value and all(map(math.isnan, value)):
        return None
    return [item if math.isfinite(item) else None for item in value]
