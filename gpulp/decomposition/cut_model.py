"""The L-shaped master: the first stage, and one ``theta`` under each group's expected recourse."""

import math

import numpy as np

from gpulp.backends import HOST
from gpulp.decomposition.recourse import Cuts
from gpulp.decomposition.run import Run
from gpulp.decomposition.sums import largest, one_if_zero
from gpulp.model import BasisCode, Batch, Problem, Solution
from gpulp.model.tolerances.decomposition import PARALLEL_DECIMALS, WORTHWHILE

# A cut that has been slack in this many solves in a row may go.
_OLDEST_SLACK_CUT = 40
_MOST_FEASIBILITY_CUTS_A_ROUND = 50


class CutModel:
    def __init__(self, first: Batch, groups: int, run: Run) -> None:
        self._run, self._first, self._n = run, first, first.num_columns
        self._c = np.concatenate([first.c[0], np.ones(groups)])
        self._A = np.hstack([first.A[0], np.zeros((first.num_rows, groups))])
        self._row_lower, self._row_upper = first.row_lower[0], first.row_upper[0]
        self._group = np.full(first.num_rows, -1)
        self._age = np.full(first.num_rows, -math.inf)
        self._has_cut = np.zeros(groups, dtype=bool)
        # The solves with and without a trust region each continue from their own basis.
        self._bases: dict[bool, np.ndarray] = {}

    @property
    def is_relaxation(self) -> bool:
        """Whether its optimum is a lower bound. Until a group has a cut, its ``theta`` is zero."""
        return bool(self._has_cut.all())

    def drop_objective(self) -> None:
        self._c = np.zeros_like(self._c)

    def solve(self, box: tuple[np.ndarray, np.ndarray] | None = None) -> Solution:
        lower, upper = self._first.lower[0], self._first.upper[0]
        if is_boxed := box is not None:
            lower, upper = np.maximum(lower, box[0]), np.minimum(upper, box[1])
        theta = np.where(self._has_cut, math.inf, 0.0)
        lower, upper = np.concatenate([lower, -theta]), np.concatenate([upper, theta])
        problem = Problem(self._c, self._A, self._row_lower, self._row_upper, lower, upper)
        solution = self._run.solve(problem, HOST, self._bases.get(is_boxed))
        assert solution.basis is not None
        self._bases[is_boxed] = solution.basis
        is_slack = solution.basis[len(self._c) :] == BasisCode.BASIC
        self._age = np.where(is_slack, self._age + 1, np.minimum(self._age, 0))
        return solution

    def first_stage(self, solution: Solution) -> np.ndarray:
        return np.clip(solution.x[: self._n], self._first.lower[0], self._first.upper[0])

    def add_optimality_cuts(self, cuts: Cuts, x: np.ndarray, *, is_ray: bool) -> None:
        """Add those that raise the model at a point, or its slope along a ray."""
        share = 0.0 if is_ray else 1.0
        rows = self._group >= 0
        model = np.full(len(self._has_cut), -math.inf)
        heights = share * self._row_lower[rows] - self._A[rows, : self._n] @ x
        np.maximum.at(model, self._group[rows], heights)
        gain = share * cuts.level - cuts.normal @ x - model[cuts.group]
        terms = share * np.abs(cuts.level) + np.abs(cuts.normal) @ np.abs(x)
        # Without a ray's cuts the master would be unbounded again, so they stay for good.
        self._append(cuts, np.flatnonzero(gain > WORTHWHILE * terms), for_good=is_ray)

    def add_feasibility_cuts(self, cuts: Cuts, x: np.ndarray, *, is_ray: bool) -> None:
        """Add the deepest few, and of parallel ones only the tightest."""
        if not len(cuts.level):
            return
        norm = one_if_zero(largest(cuts.normal))
        normal, level = cuts.normal / norm[:, None], cuts.level / norm
        order = np.argsort(-level, kind="stable")
        if self._n:
            directions = normal[order].round(PARALLEL_DECIMALS) + 0.0
            order = order[np.unique(directions, axis=0, return_index=True)[1]]
        depth = (0.0 if is_ray else level[order]) - normal[order] @ x
        deepest = order[np.argsort(-depth, kind="stable")[:_MOST_FEASIBILITY_CUTS_A_ROUND]]
        self._append(Cuts(normal, level, cuts.group), deepest, for_good=True)

    def _append(self, cuts: Cuts, chosen: np.ndarray, *, for_good: bool) -> None:
        group, count = cuts.group[chosen], len(chosen)
        theta = group[:, None] == np.arange(len(self._has_cut))
        self._has_cut |= theta.any(axis=0)
        self._A = np.vstack([self._A, np.hstack([cuts.normal[chosen], theta])])
        self._row_lower = np.append(self._row_lower, cuts.level[chosen])
        self._row_upper = np.append(self._row_upper, np.full(count, math.inf))
        self._group = np.append(self._group, group)
        self._age = np.append(self._age, np.full(count, -math.inf if for_good else 0.0))
        slack = np.full(count, BasisCode.BASIC, dtype=np.int8)
        self._bases = {key: np.append(basis, slack) for key, basis in self._bases.items()}

    def forget_slack_cuts(self) -> None:
        """Call this only when a bound has improved: the method then cannot cycle."""
        keep = self._age <= _OLDEST_SLACK_CUT
        for basis in self._bases.values():
            keep |= basis[len(self._c) :] != BasisCode.BASIC
        if keep.all():
            return
        self._A, self._group, self._age = self._A[keep], self._group[keep], self._age[keep]
        self._row_lower, self._row_upper = self._row_lower[keep], self._row_upper[keep]
        keep = np.concatenate([np.ones(len(self._c), dtype=bool), keep])
        self._bases = {key: basis[keep] for key, basis in self._bases.items()}
