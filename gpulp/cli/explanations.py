"""``--ranging`` and ``--iis``: what they add to a file's answers."""

from itertools import islice
from typing import Any

import numpy as np

from gpulp.analysis import iis, ranging
from gpulp.cli.outcome import Answers
from gpulp.cli.table import SHOWN_LPS
from gpulp.model import Problem, Status


def add_ranging(answers: Answers, problem: Problem, options: dict[str, Any]) -> None:
    found = ranging(problem, answers.solution, threads=options.get("threads"))
    answers.per_lp |= {"degenerate": found.degenerate, "unique": found.unique}
    groups = {"cost": answers.per_column, "bound": answers.per_column, "rhs": answers.per_row}
    for name, figures in groups.items():
        ends = getattr(found, name)
        figures |= {f"{name}_from": ends[..., 0], f"{name}_to": ends[..., 1]}


def add_conflicts(answers: Answers, problem: Problem, options: dict[str, Any]) -> None:
    sides = ("lower", "upper", "row_lower", "row_upper")
    shape, masks = problem.batch_shape, {}
    for side in sides:
        figures = answers.per_row if side.startswith("row") else answers.per_column
        length = getattr(problem, side).shape[-1]
        figures[f"iis_{side}"] = masks[side] = np.zeros((*shape, length), dtype=bool)
    infeasible = answers.solution.status == Status.INFEASIBLE
    if not infeasible.any():
        return
    chosen = {name: options[name] for name in ("device", "engine", "threads") if name in options}
    found = iis(problem[infeasible] if shape else problem, **chosen)
    for side in sides:
        masks[side][infeasible] = getattr(found, side)
    for position, index in enumerate(islice(np.argwhere(infeasible), SHOWN_LPS)):
        subsystem = found[position] if shape else found
        answers.conflicts[tuple(index.tolist())] = str(subsystem).split("\n")
