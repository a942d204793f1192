"""One reused GLPK problem, in which only what differs is set. A shared A keeps its basis."""

import ctypes
import weakref
from typing import Any

import numpy as np
import swiglpk as glpk

import gpulp
from benchmarks.peers.common import NO_ANSWER, Answers, Run, each_lp, nonzeros
from gpulp.model.batch import varies

_METHOD = {"dual": glpk.GLP_DUALP, "primal": glpk.GLP_PRIMAL}
VARIANTS = tuple(_METHOD)
_STATUS = {
    glpk.GLP_OPT: gpulp.Status.OPTIMAL,
    glpk.GLP_NOFEAS: gpulp.Status.INFEASIBLE,
    glpk.GLP_UNBND: gpulp.Status.UNBOUNDED,
}
# For one LP, since GLPK can go in circles on a degenerate one.
_MOST_MILLISECONDS = 5000
# By whether the lower and the upper bound are finite.
_KIND = np.array([[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]])


def prepare(problem: gpulp.Problem, variant: str) -> Run:
    model, settings = glpk.glp_create_prob(), glpk.glp_smcp()
    glpk.glp_init_smcp(settings)
    settings.msg_lev, settings.meth = glpk.GLP_MSG_OFF, _METHOD[variant]
    settings.tm_lim = _MOST_MILLISECONDS
    glpk.glp_add_rows(model, problem.num_rows)
    glpk.glp_add_cols(model, problem.num_columns)
    lps = each_lp(problem, keep_sparse=True)
    unset = (np.nan,) * len(lps[0])
    for call, arguments in _changes(unset, lps[0]) + _new_matrix(lps[0][1]):
        call(model, *arguments)
    if problem.sparse_A is not None:  # As glpsol does: real models need it.
        glpk.glp_term_out(glpk.GLP_OFF)
        glpk.glp_scale_prob(model, glpk.GLP_SF_AUTO)
        glpk.glp_adv_basis(model, 0)
    steps = [
        _changes(old, new) + (_new_matrix(new[1]) if varies(problem, "A") else [])
        for old, new in zip(lps[:1] + lps, lps, strict=False)
    ]

    def run() -> Answers:
        answers = []
        for calls in steps:
            for call, arguments in calls:
                call(model, *arguments)
            glpk.glp_simplex(model, settings)
            status = _STATUS.get(glpk.glp_get_status(model), NO_ANSWER)
            answers.append((status, glpk.glp_get_obj_val(model)))
        return answers

    weakref.finalize(run, glpk.glp_delete_prob, model)
    return run


def _new_matrix(A: Any) -> list[tuple]:
    rows, columns, values = nonzeros(A)
    indices = (_from_one(glpk.intArray, (index + 1).astype(np.intc)) for index in (rows, columns))
    entries = (len(rows), *indices, _from_one(glpk.doubleArray, values))
    return [(glpk.glp_load_matrix, entries), (glpk.glp_std_basis, ())]


def _from_one(kind: type, values: np.ndarray) -> object:
    """A C array in GLPK's style, whose entry zero is not used."""
    array = kind(len(values) + 1)
    ctypes.memmove(int(array.cast()) + values.itemsize, values.ctypes.data, values.nbytes)
    return array


def _changes(old: tuple, new: tuple) -> list[tuple]:
    calls = _setting(glpk.glp_set_obj_coef, old[0] != new[0], new[0])
    for setter, at in ((glpk.glp_set_row_bnds, 2), (glpk.glp_set_col_bnds, 4)):
        lower, upper = new[at : at + 2]
        kind = _KIND[1 * np.isfinite(lower), 1 * np.isfinite(upper)]
        kind[lower == upper] = glpk.GLP_FX
        calls += _setting(setter, (old[at] != lower) | (old[at + 1] != upper), kind, lower, upper)
    return calls


def _setting(setter: object, changed: np.ndarray, *values: np.ndarray) -> list[tuple]:
    columns = [(np.flatnonzero(changed) + 1).tolist(), *(v[changed].tolist() for v in values)]
    return [(setter, arguments) for arguments in zip(*columns, strict=True)]
