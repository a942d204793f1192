"""Polyhedra ``A x <= b``, seen from one of their own points and in a unit of their own size.

A tolerance then depends on the shape of a polyhedron, and not on where it lies.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpulp.apps.arguments import array_ending_in, common_batch, vector
from gpulp.apps.job import Job, is_optimal, with_status
from gpulp.apps.stacks import (
    fine_unit,
    finite_part,
    greatest,
    part_of,
    power_of_two,
    stacked,
    times,
)
from gpulp.apps.units import units_if_uneven
from gpulp.backends import Array
from gpulp.model import Problem, Solution, Status
from gpulp.model.tolerances import INFINITE_BOUND
from gpulp.model.tolerances.apps import DATA_ROUNDING, MOST_APPROACH_STEPS, WIDEST_SPREAD


def inequalities(A: Any, b: Any) -> tuple[Array, Array, tuple[int, ...]]:
    """The checked arguments, and their batch shape."""
    A = array_ending_in(A, "A", "rows, columns")
    if not A.shape[-1]:
        raise ValueError(f"A needs at least one column, but its shape is {A.shape}")
    b = vector(b, "b", A.shape[-2], "row of A", allow_infinite=True)
    return A, b, common_batch(A=A.shape[:-2], b=b.shape[:-1])


def one_polyhedron(A: Any, b: Any, function: str) -> tuple[Array, Array]:
    A, b, shape = inequalities(A, b)
    if shape:
        raise ValueError(
            f"{function} takes one polyhedron, since its answers differ in length, "
            f"but A and b have batch axes {shape}"
        )
    return A, b


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """Polyhedra ``{origin + unit * column_unit * z : A z <= slack}``, with ``slack >= 0``."""

    A: Array
    slack: Array
    """Infinite for a row that says nothing, and for all rows unless ``status`` is ``OPTIMAL``."""
    noise: Array
    """How far rounding in the caller's data leaves each slack uncertain."""
    origin: Array
    unit: Array
    column_unit: Array
    status: Array
    """``OPTIMAL`` if a point was found, ``INFEASIBLE`` if there is none."""
    conflict: Array
    """Of an empty polyhedron, rows that are enough to make it so."""

    def __getitem__(self, which: Any) -> "Frame":
        return Frame(*(part_of(getattr(self, name), which) for name in self.__slots__))

    def with_rows(self, rows: Array) -> "Frame":
        names = ("A", "slack", "noise", "conflict")
        return replace(self, **{name: getattr(self, name)[:, rows] for name in names})

    def maximise(
        self, job: Job, directions: Array, slack: Array | None = None
    ) -> tuple[Solution, Array]:
        """An LP for each polyhedron and direction, and the factor that its objective lacks."""
        unit = fine_unit(job.xp, directions)
        slack = self.slack[:, None] if slack is None else slack
        problem = Problem(
            directions / unit, self.A[:, None], row_upper=slack, lower=-math.inf, maximize=True
        )
        return job.solve(problem), unit[..., 0]

    def proved_bounds(self, xp: Any, solution: Solution, factor: Array) -> tuple[Array, Array]:
        """The maxima as the duals prove them, in sums that cannot cancel, and their noise."""
        sums = solution.row_dual @ xp.stack([finite_part(xp, self.slack), self.noise], axis=-1)
        bound = xp.where(is_optimal(solution.status), sums[..., 0] * factor, math.nan)
        return bound, sums[..., 1] * factor


def framed(job: Job, shape: tuple[int, ...]) -> Frame:
    """The frames of a job whose first arrays are ``A`` and ``b``.

    Each is set at a point near the caller's origin, where the least precision is lost.
    """
    xp, A, b = job.xp, stacked(job.arrays[0], shape, 2), stacked(job.arrays[1], shape, 1)
    b = xp.where(xp.abs(b) >= INFINITE_BOUND, xp.copysign(math.inf, b), b)
    A, b = _with_unit_rows(xp, A, b)
    if (column_unit := units_if_uneven(xp, A, b)) is None:
        column_unit = xp.ones((1, A.shape[2]))
    else:
        A, b = _with_unit_rows(xp, A * column_unit[:, None], b)

    impossible = b == -math.inf
    conflict = impossible & (impossible.cumsum(axis=1) == 1)
    status = with_status(xp, xp.zeros(len(b), np.int8), conflict.any(axis=1), Status.INFEASIBLE)
    origin = xp.zeros((len(b), A.shape[2]))
    slack, noise = b, DATA_ROUNDING * xp.abs(finite_part(xp, b))
    for _ in range(MOST_APPROACH_STEPS):
        outside = xp.flatnonzero(is_optimal(status) & (slack < -noise).any(axis=1))
        if not len(outside):
            break
        # Half the noise is granted, lest rounding make a flat polyhedron empty.
        room = (slack + noise / 2)[outside]
        unit = fine_unit(xp, xp.minimum(room, 0.0))
        room = xp.where(room > unit * WIDEST_SPREAD * 2, math.inf, room / unit)
        found = job.solve(Problem(0.0, part_of(A, outside), row_upper=room, lower=-math.inf))
        status[outside], conflict[outside] = found.status, xp.abs(found.farkas) > 0
        origin[outside] += finite_part(xp, found.x) * unit
        slack = b - times(A, origin)
        noise = DATA_ROUNDING * (xp.abs(finite_part(xp, b)) + times(xp.abs(A), xp.abs(origin)))

    slack = xp.where(is_optimal(status)[:, None], xp.where(slack > noise, slack, 0.0), math.inf)
    unit = fine_unit(xp, slack)
    origin *= column_unit
    return Frame(A, slack / unit, noise / unit, origin, unit, column_unit, status, conflict)


def _with_unit_rows(xp: Any, A: Array, b: Array) -> tuple[Array, Array]:
    """Each row's greatest entry becomes about one. A row without any holds always or never."""
    size = greatest(xp, xp.abs(A))
    unit = power_of_two(xp, size)
    b = xp.where(size[..., 0] > 0, b, xp.where(b < 0, -math.inf, math.inf))
    return A / unit, b / unit[..., 0]
