"""What ``iis`` returns, and how it reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpulp.analysis.matrices import host_lp, one_row
from gpulp.backends import HOST, Array, move
from gpulp.model import Problem, Status
from gpulp.model.text import counted, figure, index_text

_MASKS = ("row_lower", "row_upper", "lower", "upper")
# Of a batch, this many subsystems are printed.
_SHOWN = 3


@dataclass(slots=True, eq=False, repr=False)
class Subsystem:
    """Masks of the bounds that conflict. They are empty for an LP that is not infeasible."""

    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    status: Array
    """``INFEASIBLE``; ``OPTIMAL`` if there is a feasible point; ``NUMERICAL`` if undecided."""
    irreducible: Array
    """Whether the subsystem is infeasible, and was proved feasible without any one member."""
    _problem: Problem = field(kw_only=True)

    def __getitem__(self, index: Any) -> "Subsystem":
        """The subsystems at ``index`` of the batch axes."""
        problem = self._problem[index]
        index = index if isinstance(index, tuple) else (index,)
        with problem._backend.activate():
            masks = [getattr(self, name)[(*index, slice(None))] for name in _MASKS]
            flags = [self.status[index], self.irreducible[index]]
        return Subsystem(*masks, *flags, _problem=problem)

    def __repr__(self) -> str:
        status = move(self.status, HOST)
        if not status.ndim:
            return "\n".join(self._lines())
        found = np.argwhere(status == Status.INFEASIBLE)
        lines = [f"{len(found):,} of {counted(status.size, 'LP')} infeasible"]
        for index in map(tuple, found[:_SHOWN].tolist()):
            lines.append(f"{index_text(index)} {self[index]}")
        if len(found) > _SHOWN:
            lines.append(f"... and {len(found) - _SHOWN:,} more")
        return "\n".join(lines)

    def _lines(self) -> Iterator[str]:
        if (status := Status(int(self.status))) != Status.INFEASIBLE:
            verdict = "feasible" if status == Status.OPTIMAL else "undecided"
            yield f"no infeasible subsystem: the LP is {verdict}"
            return
        counts = [int(move(getattr(self, name), HOST).sum()) for name in _MASKS]
        rows, columns = sum(counts[:2]), sum(counts[2:])
        kind = "irreducible infeasible" if self.irreducible else "infeasible (perhaps reducible)"
        yield f"{kind} subsystem: {counted(rows, 'row bound')}, {counted(columns, 'column bound')}"
        yield from (f"  {constraint}" for constraint in self.constraints())

    def constraints(self) -> list[str]:
        """Each member of one LP's subsystem in words, rows first."""
        problem = self._problem
        if problem.batch_shape:
            raise ValueError("this holds a batch of subsystems: index it to choose one")
        lp, A = host_lp(problem)
        names = problem.column_names or [f"x{j}" for j in range(problem.num_columns)]

        def left_side(name: str, i: int) -> str:
            if not name.startswith("row"):
                return names[i]
            label = problem.row_names[i] if problem.row_names else f"r{i}"
            return f"{label}: {_expression(one_row(A, i), names)}"

        members = sorted(
            (not name.startswith("row"), i, name)
            for name in _MASKS
            for i in np.flatnonzero(move(getattr(self, name), HOST)).tolist()
        )
        return [
            f"{left_side(name, i)} {'>=' if name.endswith('lower') else '<='} "
            f"{figure(getattr(lp, name)[0, i])}"
            for _, i, name in members
        ]


def _expression(row: np.ndarray, names: Sequence[str]) -> str:
    terms = []
    for j in np.flatnonzero(row).tolist():
        factor = "" if abs(row[j]) == 1 else f"{figure(abs(row[j]))} "
        terms.append(f"{'-' if row[j] < 0 else '+'} {factor}{names[j]}")
    return " ".join(terms).removeprefix("+ ") or "0"
