"""CVXPY's standard form as a ``Problem``, and the way back for the duals.

    minimise c.x + offset:  A x = b in the first rows,  A x <= b in the rest,  lower <= x <= upper

Modellers write ``x >= 0`` as a constraint. Each such row that is active would enlarge the basis,
so a row whose only entry is a constant 1 or -1 becomes a bound.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from gpulp.backends import Array, require_memory
from gpulp.interop.cvxpy.affine import Affine
from gpulp.interop.cvxpy.tolerances import ROW_BOUND_OVERLAP
from gpulp.model import Problem, Solution, Status


@dataclass
class ConeForm:
    c: np.ndarray
    offset: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    entries: Affine
    """Of ``A``, at ``rows`` and ``columns``."""
    b: Affine
    equalities: int
    lower: np.ndarray
    upper: np.ndarray
    boolean: list[int]
    integer: list[int]


class _BoundRows(NamedTuple):
    """Rows ``sign * x[column] <= b``, or ``= b``, on distinct columns."""

    rows: np.ndarray
    columns: np.ndarray
    signs: np.ndarray
    limits: np.ndarray


class ConeLP:
    def __init__(self, form: ConeForm) -> None:
        m, n = len(form.b.constant), form.c.shape[-1]
        is_alone = np.bincount(form.rows, minlength=m)[form.rows] == 1
        is_bound = is_alone & (abs(form.entries.constant) == 1) & ~form.entries.varies()
        is_equality, is_positive = form.rows < form.equalities, form.entries.constant > 0
        self._from_below = _layers(form, is_bound & (is_equality | ~is_positive))
        self._from_above = _layers(form, is_bound & (is_equality | is_positive))
        self._is_kept = np.ones(m, dtype=bool)
        self._is_kept[form.rows[is_bound]] = False

        is_boolean, is_integer = np.zeros((2, n), dtype=bool)
        is_boolean[form.boolean] = is_integer[form.boolean + form.integer] = True
        lower = np.maximum(form.lower, np.where(is_boolean, 0.0, -math.inf))
        upper = np.minimum(form.upper, np.where(is_boolean, 1.0, math.inf))
        self._lower = _tightened(lower, self._from_below, np.maximum)
        self._upper = _tightened(upper, self._from_above, np.minimum)

        kept = np.flatnonzero(self._is_kept)
        b, is_equation = form.b.at(kept), kept < form.equalities
        self.problem = Problem(
            form.c,
            _matrix(form, self._is_kept),
            np.where(is_equation, b, -math.inf) if is_equation.any() else -math.inf,
            b,
            *_without_slight_overlaps(self._lower, self._upper, lower, upper),
            offset=form.offset,
            integer=is_integer,
        )

    def duals(self, solution: Solution) -> np.ndarray:
        """Each row's multiplier in CVXPY's sign; if infeasible, a certificate; else NaN."""
        y, reduced = solution.row_dual, solution.reduced_cost
        infeasible = np.asarray(solution.status == Status.INFEASIBLE)[..., None]
        if infeasible.any():
            y = np.where(infeasible, solution.farkas, y)
            reduced = np.where(infeasible, -_combined_rows(self.problem, y), reduced)
        duals = np.zeros((*y.shape[:-1], len(self._is_kept)))
        duals[..., self._is_kept] -= y
        # Two crossed bounds are a certificate by themselves.
        crossed = self.problem.lower > self.problem.upper
        for side, bound, layers in (
            (1, self._lower, self._from_below),
            (-1, self._upper, self._from_above),
        ):
            unclaimed = np.maximum(side * reduced, 0) + crossed
            for rows, columns, signs, limits in layers:
                share = unclaimed[..., columns] * (limits == bound[..., columns])
                unclaimed[..., columns] -= share
                duals[..., rows] -= side * signs * share
        duals[np.isnan(reduced).any(axis=-1) | (self.problem.integer is not None)] = math.nan
        return duals


def _combined_rows(problem: Problem, y: Array) -> np.ndarray:
    """``y A`` for each LP."""
    if (A := problem.sparse_A) is None:
        return (np.expand_dims(y, -2) @ problem.A)[..., 0, :]
    batch_shape = y.shape[:-1]
    stacked = y.reshape(math.prod(batch_shape), problem.num_rows)
    return (stacked @ A).reshape(*batch_shape, problem.num_columns)


def _layers(form: ConeForm, chosen: np.ndarray) -> list[_BoundRows]:
    """The chosen entries' rows, in groups that each hold a column at most once."""
    layers, left = [], np.flatnonzero(chosen)
    while len(left):
        columns, first = np.unique(form.columns[left], return_index=True)
        rows, signs = form.rows[left[first]], form.entries.constant[left[first]]
        layers.append(_BoundRows(rows, columns, signs, signs * form.b.at(rows)))
        left = np.delete(left, first)
    return layers


def _tightened(bound: np.ndarray, layers: list[_BoundRows], tighter: np.ufunc) -> np.ndarray:
    shape = np.broadcast_shapes(bound.shape, *((*each.limits.shape[:-1], 1) for each in layers))
    bound = np.broadcast_to(bound, shape).copy()
    for layer in layers:
        bound[..., layer.columns] = tighter(bound[..., layer.columns], layer.limits)
    return bound


def _without_slight_overlaps(
    lower: np.ndarray, upper: np.ndarray, own_lower: np.ndarray, own_upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that cross only by rounding meet, within the variable's own bounds."""
    if not (crossed := lower > upper).any():
        return lower, upper
    with np.errstate(invalid="ignore"):
        is_close = lower - upper < ROW_BOUND_OVERLAP * (1 + abs(upper))
    is_slight = crossed & is_close & (own_lower <= own_upper)
    meeting = np.clip(upper, own_lower, own_upper)
    return np.where(is_slight, meeting, lower), np.where(is_slight, meeting, upper)


def _matrix(form: ConeForm, is_kept: np.ndarray) -> Any:
    """The kept rows: one sparse matrix if the batch shares it, or else a dense one for each LP."""
    rows, shape = (np.cumsum(is_kept) - 1)[form.rows], (int(is_kept.sum()), form.c.shape[-1])
    stored = is_kept[form.rows] & (form.entries.constant != 0)
    places = rows[stored], form.columns[stored]
    shared = scipy.sparse.csr_array((form.entries.constant[stored], places), shape=shape)
    if not len(varying := np.flatnonzero(form.entries.varies())):
        return shared
    values = form.entries.at(varying)
    full_shape = (*values.shape[:-1], *shape)
    require_memory(8 * math.prod(full_shape), f"The constraint matrix, of shape {full_shape},")
    A = np.broadcast_to(shared.toarray(), full_shape).copy()
    A[..., rows[varying], form.columns[varying]] = values
    return A
