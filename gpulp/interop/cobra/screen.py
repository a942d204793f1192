"""The optima of one LP without each of many sets of columns, by as few solves as will do.

Holding a column at zero changes nothing if zero is within its bounds and the optimum has it there
already. Such a knockout only takes points away, so it also leaves an infeasible LP infeasible. Thus
most single deletions have the intact model's answer, and most pairs that of one of their members.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpulp.apps.common.call import ApplicationCall
from gpulp.apps.flux.knockouts import solved_without
from gpulp.interop.cobra.conventions import as_batch_of_one
from gpulp.interop.cobra.targets import Columns
from gpulp.model import Problem, Solution, Status
from gpulp.model.status import is_optimal


class Outcomes(NamedTuple):
    status: np.ndarray
    growth: np.ndarray
    """The objective, or NaN where there is no optimum."""


class Screen:
    """The sets in ``singles`` are solved at once. Pairs of them can then be asked for."""

    def __init__(self, call: ApplicationCall, problem: Problem, singles: list[Columns]) -> None:
        self._call, self._problem, self._singles = call, as_batch_of_one(problem), singles
        self._intact = call.solve(self._problem)
        self._excludes_zero = (problem.lower > 0) | (problem.upper < 0)
        # Each set that was solved has a position here. The intact model comes first.
        self._position_of: dict[Columns, int] = {frozenset(): 0}
        self._outcomes = [_outcomes_of(self._intact)]
        reliance = [self._relied_on(self._intact)]
        needed = frozenset(reliance[0].indices.tolist())
        sets = [frozenset() if needed.isdisjoint(columns) else columns for columns in singles]
        reliance += [self._relied_on(found) for found in self._solve_new(sets)]
        self._answer_of = self._positions(sets)
        self._reliance = sparse.vstack(reliance, format="csr")

    def alone(self) -> Outcomes:
        return self._outcomes_at(self._answer_of)

    def in_pairs(
        self, first: np.ndarray, second: np.ndarray, joint: dict[tuple[int, int], Columns]
    ) -> Outcomes:
        """Pairs are places in ``singles``, the lesser first. Some also stop ``joint`` columns."""
        singles, answer_of = self._singles, self._answer_of
        # For each answer so far, the singles that would disturb it.
        disturbs = (self._reliance @ _as_matrix(singles, self._problem.num_columns).T).toarray()
        first_holds = ~disturbs[answer_of[first], second] | (first == second)
        second_holds = ~disturbs[answer_of[second], first]
        answers = np.where(first_holds, answer_of[first], answer_of[second])
        joint_keys = [a * len(singles) + b for a, b in joint]
        is_open = ~(first_holds | second_holds) | np.isin(first * len(singles) + second, joint_keys)

        pairs = zip(first[is_open].tolist(), second[is_open].tolist(), strict=True)
        sets = [singles[a].union(singles[b], joint.get((a, b), ())) for a, b in pairs]
        for _ in self._solve_new(sets):
            pass
        answers[is_open] = self._positions(sets)
        return self._outcomes_at(answers)

    def _solve_new(self, sets: list[Columns]) -> Iterator[Solution]:
        """Solve and record each set that has not been seen, a block at a time."""
        new = [columns for columns in dict.fromkeys(sets) if columns not in self._position_of]
        self._position_of.update(zip(new, itertools.count(len(self._position_of))))
        for _, found in solved_without(self._call, self._problem, self._intact, new):
            self._outcomes.append(_outcomes_of(found[0]))
            yield found[0]

    def _relied_on(self, found: Solution) -> Any:
        """For each answer, a sparse mask of the columns whose knockout could change it."""
        status = found.status[:, None]
        is_used = np.where(is_optimal(status), found.x != 0, status != Status.INFEASIBLE)
        return sparse.csr_array(is_used | self._excludes_zero)

    def _positions(self, sets: list[Columns]) -> np.ndarray:
        return np.array([self._position_of[columns] for columns in sets], dtype=np.int64)

    def _outcomes_at(self, positions: np.ndarray) -> Outcomes:
        fields = zip(*self._outcomes, strict=True)
        return Outcomes(*(np.concatenate(blocks)[positions] for blocks in fields))


def _outcomes_of(found: Solution) -> Outcomes:
    return Outcomes(
        found.status.copy(), np.where(is_optimal(found.status), found.objective, math.nan)
    )


def _as_matrix(sets: list[Columns], width: int) -> Any:
    """A sparse mask with a row for each set."""
    starts = np.cumsum([0, *map(len, sets)])
    columns = np.fromiter(itertools.chain.from_iterable(sets), dtype=np.int64)
    return sparse.csr_array(
        (np.ones(len(columns), bool), columns, starts), shape=(len(sets), width)
    )
