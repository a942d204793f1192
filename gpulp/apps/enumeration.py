"""The vertices and extreme rays of a polyhedron."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpulp.apps.edges import as_keys, first_basis, walk
from gpulp.apps.frame import framed, one_polyhedron
from gpulp.apps.job import Job
from gpulp.apps.redundancy import needed_rows
from gpulp.apps.stacks import power_of_two
from gpulp.apps.units import column_units
from gpulp.backends import HOST, Array, move
from gpulp.model import Status
from gpulp.model.options import whole_number

# A degenerate vertex has many bases. The walk may visit this many for each vertex allowed.
_BASES_PER_VERTEX = 20


@dataclass(frozen=True, slots=True, eq=False)
class Generators:
    """One point or direction per row. A direction's largest entry has magnitude one."""

    status: Status
    """``OPTIMAL`` for a polytope, ``UNBOUNDED`` with rays or lines, ``INFEASIBLE`` if empty."""
    vertices: Array
    rays: Array
    lines: Array
    """A basis of the lines within the polyhedron. With any, it has no vertex or extreme ray."""


def vertices(A: Any, b: Any, *, max_vertices: int = 100_000, **options: Any) -> Generators:
    """The vertices and extreme rays of one polyhedron ``A x <= b``, each in lexicographic order.

    Raises ``ValueError`` if together they number more than ``max_vertices``.
    """
    A, b = one_polyhedron(A, b, "vertices")
    max_vertices = whole_number(max_vertices, "max_vertices", least=1)
    with Job(options, A=A, b=b) as job:
        frame = framed(job, ())
        needed, pruning = needed_rows(job, frame)
        status = Status(int(pruning[0]))
        found = [np.empty((0, A.shape[1]))] * 3
        # A row that pruning could not decide is kept, and does the walk no harm.
        if status != Status.LIMIT and int(frame.status[0]) == Status.OPTIMAL:
            data = (*job.arrays, frame.A[0], frame.slack[0], frame.noise[0])
            rows = [move(array[needed[0]], HOST) for array in data]
            status, found = _generators(job, max_vertices, move(frame.column_unit[0], HOST), *rows)
        return Generators(status, *(move(_in_order(array), job.home) for array in found))


def _generators(
    job: Job, limit: int, frame_units: np.ndarray, *rows: np.ndarray
) -> tuple[Status, list[np.ndarray]]:
    given_A, given_b, A, slack, noise = rows
    # Angles decide the walk, so even a mild difference in units is removed.
    units = column_units(np, A[None], slack[None])[0]
    lengths = np.linalg.norm(A * units, axis=1)
    A, slack, noise = A * units / lengths[:, None], slack / lengths, noise / lengths
    units, nothing = units * frame_units, np.empty((0, A.shape[1]))
    start, lines = first_basis(A, slack)
    if len(lines):
        return Status.UNBOUNDED, [nothing, nothing, _directions(lines * units)]

    bases: dict[bytes, np.ndarray] = {}
    rays: dict[bytes, np.ndarray] = {}
    visited = 0
    for visit in walk(A, slack, noise, start):
        bases.update(zip(as_keys(np.packbits(visit.tight_rows, 1)), visit.bases, strict=True))
        rays.update(zip(as_keys(np.packbits(visit.parallel_rows, 1)), visit.rays, strict=True))
        visited += len(visit.bases)
        _refuse_excess(len(bases) + len(rays), visited, limit)
        if job.is_out_of_time():
            return Status.LIMIT, [nothing] * 3

    # The caller's own numbers give the coordinates, so that simple data have exact answers.
    row_units = power_of_two(np, np.abs(given_A * units).max(axis=1))
    A, b = given_A * units / row_units[:, None], given_b / row_units
    chosen = np.array(list(bases.values()))
    parts = np.array_split(chosen, 1 + chosen.size * len(units) // 2**20)
    points = np.concatenate([np.linalg.solve(A[part], b[part, None])[..., 0] for part in parts])
    directions = _directions(np.array(list(rays.values())) * units) if rays else nothing
    return Status.UNBOUNDED if rays else Status.OPTIMAL, [points * units, directions, nothing]


def _refuse_excess(found: int, visited: int, limit: int) -> None:
    if found > limit:
        raise ValueError(
            f"the polyhedron has more than max_vertices={limit:,} vertices and rays; "
            "raise max_vertices to list them"
        )
    if visited > _BASES_PER_VERTEX * max(limit, 1000):
        raise ValueError(
            f"the polyhedron is so degenerate that its first {found:,} vertices and rays took "
            f"{visited:,} bases; raise max_vertices (now {limit:,}) to go on"
        )


def _directions(rows: np.ndarray) -> np.ndarray:
    return rows / np.abs(rows).max(axis=1, keepdims=True)


def _in_order(rows: np.ndarray) -> np.ndarray:
    return rows[np.lexsort(rows.T[::-1])] + 0.0  # Adding zero turns -0.0 into 0.0.
