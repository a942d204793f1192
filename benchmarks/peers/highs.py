"""One reused HiGHS object, without presolve. Where A is shared, it keeps its basis."""

from typing import Any

import highspy
import numpy as np

import gpulp
from benchmarks.peers.common import (
    INFEASIBLE_OR_UNBOUNDED,
    NO_ANSWER,
    Answers,
    Run,
    each_lp,
    nonzeros,
)
from gpulp.model.batch import varies

_STRATEGY = {"dual": 1, "primal": 4}
VARIANTS = tuple(_STRATEGY)
_STATUS = {
    highspy.HighsModelStatus.kOptimal: gpulp.Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: gpulp.Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: gpulp.Status.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: INFEASIBLE_OR_UNBOUNDED,
}


def prepare(problem: gpulp.Problem, variant: str) -> Run:
    highs = highspy.Highs()
    settings = {"output_flag": False, "presolve": "off", "threads": 1}
    for name, value in (settings | {"simplex_strategy": _STRATEGY[variant]}).items():
        highs.setOptionValue(name, value)
    lps = each_lp(problem, keep_sparse=True)
    if varies(problem, "A"):
        steps = [[(highs.passModel, (_model(*lp),))] for lp in lps]
    else:
        highs.passModel(_model(*lps[0]))
        steps = [_changes(highs, old, new) for old, new in zip(lps[:1] + lps, lps, strict=False)]

    def run() -> Answers:
        answers = []
        for calls in steps:
            for call, arguments in calls:
                call(*arguments)
            highs.run()
            status = _STATUS.get(highs.getModelStatus(), NO_ANSWER)
            answers.append((status, highs.getObjectiveValue()))
        return answers

    return run


def _model(*arrays: Any) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.col_cost_, A, lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = arrays
    lp.num_row_, lp.num_col_ = A.shape
    columns, rows, values = nonzeros(A.T)
    lp.a_matrix_.start_ = np.searchsorted(columns, np.arange(A.shape[1] + 1)).tolist()
    lp.a_matrix_.index_ = rows.tolist()
    lp.a_matrix_.value_ = values.tolist()
    return lp


def _changes(highs: highspy.Highs, old: tuple, new: tuple) -> list[tuple]:
    calls = []
    setters = (highs.changeColsCost, highs.changeRowsBounds, highs.changeColsBounds)
    for setter, arrays in zip(setters, (slice(0, 1), slice(2, 4), slice(4, 6)), strict=True):
        changed = np.flatnonzero(np.not_equal(old[arrays], new[arrays]).any(axis=0))
        if len(changed):
            values = (array[changed] for array in new[arrays])
            calls.append((setter, (len(changed), changed.astype(np.int32), *values)))
    return calls
