"""``verify``: check a whole solution against its problem."""

import math
from dataclasses import dataclass, fields

import numpy as np

from gpulp.backends import HOST, Array, SparseMatrix, move
from gpulp.certify.compiled import can_look_at, first_look
from gpulp.certify.integer import (
    claimed_gap,
    integer_residuals,
    rounding_mismatch,
    with_integral_bounds,
)
from gpulp.certify.mismatch import dual_mismatch, left_out, point_mismatch
from gpulp.certify.snap import judged
from gpulp.model import Batch, Candidate, Problem, Solution, Status
from gpulp.model.arrays import real_array
from gpulp.model.batch import batch_of, chunks, flat_rows, problem_rows, varies
from gpulp.model.options import checked_tolerance
from gpulp.model.problem import check_is_problem
from gpulp.model.solution import FIELD_AXES
from gpulp.model.tolerances import DEFAULT_TOLERANCE

_WORKING_BYTES = 1 << 25
_TEMPORARY_VECTORS = 24
_TEMPORARIES_PER_NONZERO = 4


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
    """How far ``objective``, ``row_activity`` and ``reduced_cost`` are from their definitions,
    and how large the entries are that the check had to leave out as noise."""

    def __bool__(self) -> bool:
        """Whether every LP is ok, so that ``assert verify(...)`` means what it says."""
        return bool(self.ok.all())


def verify(problem: Problem, solution: Solution, *, tolerance: float = DEFAULT_TOLERANCE) -> Report:
    """Check each LP's answer against the problem's own data, trusting nothing in ``solution``."""
    check_is_problem(problem)
    tolerance = checked_tolerance(tolerance)
    claims = _claims(problem, solution)
    home, shape = problem._backend, problem.batch_shape
    # A sparse matrix is on the host, so its vectors are checked there.
    sparse = None if problem._sparse is None else SparseMatrix(problem._sparse)
    backend, count = home if sparse is None else HOST, math.prod(shape)
    with home.activate(), np.errstate(all="ignore"):
        columns = {
            field.name: backend.xp.empty(count, dtype=bool if field.name == "ok" else np.float64)
            for field in fields(Report)
        }
        is_compiled = can_look_at(problem, backend)
        for run in chunks(count, _bytes_per_lp(problem), _WORKING_BYTES):
            which: slice | np.ndarray = run
            if is_compiled:
                which = first_look(problem, sparse, claims, run, tolerance, columns)
                if not len(which):
                    continue
            batch = batch_of(problem, which, backend, sparse)
            part = _verify_chunk(problem, batch, claims, which, tolerance)
            rows = which if isinstance(which, slice) else backend.to_device(which)
            for name, column in columns.items():
                column[rows] = getattr(part, name)
        return Report(
            **{name: move(column, home).reshape(shape)[()] for name, column in columns.items()}
        )


def _bytes_per_lp(problem: Problem) -> int:
    m, n = problem.num_rows, problem.num_columns
    if problem._sparse is None:
        of_matrix = 2 * m * n * varies(problem, "A")
    else:
        of_matrix = _TEMPORARIES_PER_NONZERO * problem._sparse.nnz
    return 8 * (_TEMPORARY_VECTORS * (m + n + 1) + of_matrix)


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
    problem: Problem,
    batch: Batch,
    claims: dict[str, Array],
    which: slice | np.ndarray,
    asked: float,
) -> Report:
    backend, xp = batch.backend, batch.backend.xp
    tolerance = batch.precision.tolerance(asked)
    if problem.integer is not None:
        batch = with_integral_bounds(batch, problem.integer, asked)

    def claimed(name: str) -> Array:
        rows = move(flat_rows(claims[name], problem.batch_shape, FIELD_AXES[name], which), backend)
        return xp.broadcast_to(rows.astype(np.float64, copy=False), (batch.count, *rows.shape[1:]))

    sense = -1.0 if problem.maximize else 1.0
    status, x, y = claimed("status"), claimed("x"), sense * claimed("row_dual")
    answer = Candidate(status, x, y, None, claimed("farkas"), claimed("ray"), None)
    optimal, infeasible, unbounded = (
        status == int(s) for s in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    )
    offset = sense * problem_rows(problem, "offset", which, backend)
    of_point = point_mismatch(
        batch, answer, sense * claimed("objective"), offset, claimed("row_activity")
    )
    if problem.integer is None:
        found = judged(batch, answer, asked)
        of_duals = dual_mismatch(batch, answer, sense * claimed("reduced_cost"))
        mismatch = xp.maximum(
            xp.maximum(of_point, of_duals), left_out(batch, answer, found.counted, asked)
        )
    else:
        gap = claimed_gap(batch, claimed("objective"), claimed("bound"), claimed("gap"))
        found = integer_residuals(batch, problem.integer, answer, gap, asked)
        mismatch = xp.maximum(of_point, rounding_mismatch(batch, answer, found.counted))
    return Report(
        ok=found.ok & (mismatch <= tolerance),
        primal_residual=xp.where(infeasible, math.nan, found.primal),
        dual_residual=xp.where(optimal, found.dual, math.nan),
        gap=xp.where(optimal, found.gap, math.nan),
        certificate_residual=xp.where(infeasible | unbounded, found.leftover, math.nan),
        certificate_margin=xp.where(infeasible | unbounded, found.margin, math.nan),
        mismatch=xp.where(optimal | infeasible | unbounded, mismatch, math.nan),
    )
