"""A loop over ``scipy.optimize.linprog``."""

import numpy as np
from scipy.optimize import linprog

import gpulp
from benchmarks.peers.common import Answers, Run, each_lp

VARIANTS = ("presolve off", "presolve on")


def prepare(problem: gpulp.Problem, variant: str) -> Run:
    options = {"presolve": variant == "presolve on"}
    calls = [_arguments(*lp) for lp in each_lp(problem)]

    def run() -> Answers:
        results = (linprog(*arguments, options=options) for arguments in calls)
        return [(result.status, result.fun if result.success else np.nan) for result in results]

    return run


def _arguments(*lp: np.ndarray) -> tuple[np.ndarray, ...]:
    c, A, row_lower, row_upper, lower, upper = lp
    equal = row_lower == row_upper
    capped, floored = np.isfinite(row_upper) & ~equal, np.isfinite(row_lower) & ~equal
    A_ub, b_ub = np.vstack([A[capped], -A[floored]]), np.r_[row_upper[capped], -row_lower[floored]]
    return c, A_ub, b_ub, A[equal], row_upper[equal], np.column_stack([lower, upper])
