"""What became of one file, in a form that the table, the JSON and the CSV all draw on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpulp.cli.console import Exit
from gpulp.model import Problem, Solution, Status

Figures = dict[str, np.ndarray]


@dataclass(slots=True)
class Answers:
    """A solution and its names. The problem is let go, since many files may follow.

    Each figure is an array that starts with the batch axes. A figure added to one of the three
    groups appears in the JSON and the CSV under its key.
    """

    solution: Solution
    column_names: Sequence[str]
    row_names: Sequence[str]
    per_lp: Figures
    per_column: Figures
    per_row: Figures
    conflicts: dict[tuple[int, ...], list[str]] = field(default_factory=dict)
    """For the table: the first infeasible LPs' subsystems, in words."""

    @staticmethod
    def of(problem: Problem, solution: Solution) -> "Answers":
        def figures(*names: str) -> Figures:
            return {name: a for name in names if (a := getattr(solution, name)) is not None}

        return Answers(
            solution,
            problem.column_names or [f"x{j}" for j in range(problem.num_columns)],
            problem.row_names or [f"r{i}" for i in range(problem.num_rows)],
            figures("objective", "iterations", "bound", "gap", "nodes"),
            figures("x", "reduced_cost", "ray"),
            figures("row_activity", "row_dual", "farkas"),
        )

    def statuses(self) -> Iterator[tuple[tuple[int, ...], str]]:
        """Each LP's index in the batch, and its status in words."""
        for index, code in np.ndenumerate(self.solution.status):
            yield index, Status(code).name.lower()


@dataclass(slots=True)
class Outcome:
    """Either ``answers`` or ``error`` is set."""

    file: str
    answers: Answers | None = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


def index_text(index: tuple[int, ...]) -> str:
    return f"[{','.join(map(str, index))}]" if index else ""


def status_counts(solution: Solution) -> dict[Status, int]:
    counts = np.bincount(np.ravel(solution.status), minlength=len(Status))
    return {status: int(counts[status]) for status in Status if counts[status]}


def counts_text(solution: Solution) -> str:
    return ", ".join(f"{n:,} {s.name.lower()}" for s, n in status_counts(solution).items())


def exit_code(solutions: Iterable[Solution]) -> Exit:
    found = {status for solution in solutions for status in status_counts(solution)}
    if found & {Status.LIMIT, Status.NUMERICAL}:
        return Exit.UNDECIDED
    return Exit.SUCCESS if found <= {Status.OPTIMAL} else Exit.NO_OPTIMUM
