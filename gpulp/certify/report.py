"""``verify``: check a whole solution against its problem."""

import math
from dataclasses import dataclass, fields

import numpy as np

from gpulp.backends import Array, Backend, move
from gpulp.certify.integer import integer_residuals, with_integral_bounds
from gpulp.certify.proofs import residuals
from gpulp.model import Candidate, Problem, Solution, Status
from gpulp.model.arrays import real_array
from gpulp.model.batch import batch_of, chunks, flat_rows, problem_rows, varies
from gpulp.model.options import checked_tolerance
from gpulp.model.solution import FIELD_AXES
from gpulp.model.tolerances import DEFAULT_TOLERANCE

_WORKING_BYTES = 1 << 25
_TEMPORARY_VECTORS = 24


@dataclass(slots=True, eq=False)
class Report:
    """One value per LP. A residual is relative, and NaN where it does not bear on the status."""

    ok: Array
    """Whether the status is proved and the fields agree. Never for ``LIMIT`` or ``NUMERICAL``.

    Of an integer optimum, only the point and the figures are checked, not that it is the best."""
    primal_residual: Array
    """The worst violation of a row or column bound, or of integrality."""
    dual_residual: Array
    """The worst multiplier that presses on an infinite bound."""
    gap: Array
    """The distance between the primal and dual objectives."""
    certificate_residual: Array
    """What should cancel in a Farkas vector or ray, and does not."""
    certificate_margin: Array
    """By how much the Farkas vector or ray makes its case."""
    mismatch: Array
    """How far ``objective``, ``row_activity`` and ``reduced_cost`` are from their definitions."""


def verify(problem: Problem, solution: Solution, *, tolerance: float = DEFAULT_TOLERANCE) -> Report:
    """Check each LP's answer against the problem's own data, trusting nothing in ``solution``."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a gpulp.Problem, not {type(problem).__name__}")
    tolerance = checked_tolerance(tolerance)
    claims = _claims(problem, solution)
    backend, shape = problem._backend, problem.batch_shape
    m, n, count = problem.num_rows, problem.num_columns, math.prod(shape)
    bytes_per_lp = 8 * (_TEMPORARY_VECTORS * (m + n + 1) + 2 * m * n * varies(problem, "A"))
    with backend.activate(), np.errstate(all="ignore"):
        columns = {
            field.name: backend.xp.empty(count, dtype=bool if field.name == "ok" else np.float64)
            for field in fields(Report)
        }
        for which in chunks(count, bytes_per_lp, _WORKING_BYTES):
            part = _verify_chunk(problem, claims, which, backend, tolerance)
            for name, column in columns.items():
                column[which] = getattr(part, name)
        return Report(**{name: column.reshape(shape)[()] for name, column in columns.items()})


def _claims(problem: Problem, solution: Solution) -> dict[str, Array]:
    if not isinstance(solution, Solution):
        raise TypeError(f"solution must be a gpulp.Solution, not {type(solution).__name__}")
    m, n = (problem.num_rows,), (problem.num_columns,)
    ends: dict[str, tuple[int, ...]] = {"status": (), "objective": ()}
    ends |= {"x": n, "reduced_cost": n, "ray": n, "row_activity": m, "row_dual": m, "farkas": m}
    if problem.integer is not None:
        if solution.bound is None or solution.gap is None:
            raise ValueError(
                "solution has no bound and gap, so it does not answer an integer program; "
                "check the answer to a relaxation against problem.relaxed()"
            )
        ends |= {"bound": (), "gap": ()}
    claims = {name: real_array(getattr(solution, name), f"solution.{name}") for name in ends}
    for name, end in ends.items():
        if claims[name].shape != problem.batch_shape + end:
            raise ValueError(
                f"solution.{name} has shape {claims[name].shape}, "
                f"but this problem needs {problem.batch_shape + end}"
            )
    return claims


def _verify_chunk(
    problem: Problem, claims: dict[str, Array], which: slice, backend: Backend, tolerance: float
) -> Report:
    xp, batch = backend.xp, batch_of(problem, which, backend)
    if problem.integer is not None:
        batch = with_integral_bounds(batch, problem.integer, tolerance)

    def claimed(name: str) -> Array:
        rows = move(flat_rows(claims[name], problem.batch_shape, FIELD_AXES[name], which), backend)
        return xp.broadcast_to(rows.astype(np.float64, copy=False), (batch.count, *rows.shape[1:]))

    sense = -1.0 if problem.maximize else 1.0
    status, x, y = claimed("status"), claimed("x"), sense * claimed("row_dual")
    found = residuals(
        batch, Candidate(status, x, y, None, claimed("farkas"), claimed("ray"), None), tolerance
    )
    optimal, infeasible, unbounded = (
        status == int(s) for s in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    )

    def distance(given: Array, defined: Array, size: Array) -> Array:
        share = xp.where(given == defined, 0.0, xp.abs(given - defined) / size)
        return share.max(axis=1) if share.shape[1] else xp.zeros(batch.count)

    objective = sense * claimed("objective")
    offset, terms = sense * problem_rows(problem, "offset", which, backend), batch.c * x
    objective_error = distance(
        objective[:, None],
        (terms.sum(axis=1) + offset)[:, None],
        (xp.abs(terms).sum(axis=1) + xp.abs(offset))[:, None],
    )
    activity_error = distance(claimed("row_activity"), batch.times(x), found.row_size)
    reduced_cost_error = distance(
        sense * claimed("reduced_cost"), batch.c - batch.transposed_times(y), found.column_size
    )
    if problem.integer is not None:
        # There are no duals. The claimed bound stands in for them, and is taken on trust.
        fractionality, found.gap = integer_residuals(problem, batch, claimed)
        found.primal = xp.maximum(found.primal, fractionality)
        found.dual, reduced_cost_error = math.nan, 0.0
        closed = (found.gap <= tolerance) & ~batch.crossed()
        found.ok = xp.where(optimal, closed, found.ok) & (infeasible | (found.primal <= tolerance))
    right_infinity = objective == xp.where(infeasible, math.inf, -math.inf)
    mismatch = xp.maximum(
        xp.where(infeasible, 0.0, activity_error),
        xp.where(
            optimal,
            xp.maximum(objective_error, reduced_cost_error),
            xp.where(right_infinity, 0.0, math.inf),
        ),
    )
    return Report(
        ok=found.ok & (mismatch <= tolerance),
        primal_residual=xp.where(infeasible, math.nan, found.primal),
        dual_residual=xp.where(optimal, found.dual, math.nan),
        gap=xp.where(optimal, found.gap, math.nan),
        certificate_residual=xp.where(infeasible | unbounded, found.leftover, math.nan),
        certificate_margin=xp.where(infeasible | unbounded, found.margin, math.nan),
        mismatch=xp.where(optimal | infeasible | unbounded, mismatch, math.nan),
    )
