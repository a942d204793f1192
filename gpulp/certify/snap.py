"""A second look at answers that fail, without their rounding noise.

A row whose terms are all noise misses a bound of zero by all of them, and no floor excuses that.
Such an answer is snapped: what is noise beside its neighbours becomes exactly zero, or exactly its
bound. The snapped answer then has to pass the same check as any other.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpulp.certify.judge import Residuals, residuals
from gpulp.certify.neighbourhood import FARTHEST, Neighbourhood
from gpulp.certify.polish import polished
from gpulp.certify.sums import clipped, transposed
from gpulp.model import Batch, Candidate, Status
from gpulp.model.batch import chunks
from gpulp.model.entries import entries_per_matrix

# An entry is noise if it is this far below the size at which it would count in its rows.
_NOISE = 1e-12
# How many rows away that may be, on each try. Degenerate vertices have whole regions of noise.
_DISTANCES = (1, 3, FARTHEST)
_WORKING_BYTES = 1 << 24


def judged(batch: Batch, answer: Candidate, tolerance: float) -> Residuals:
    """``residuals`` of each answer, or of its snapped form if only that passes."""
    backend, found = batch.backend, residuals(batch, answer, tolerance)
    claims = (answer.status != int(Status.LIMIT)) & (answer.status != int(Status.NUMERICAL))
    failed = np.flatnonzero(backend.to_host(claims & ~found.ok))
    if len(failed):
        found.counted = found.counted.take(backend.xp.arange(batch.count))  # A copy to write to.
    numbers_per_lp = max(entries_per_matrix(batch.A), batch.num_rows + batch.num_columns)
    for chunk in chunks(len(failed), 8 * numbers_per_lp, _WORKING_BYTES):
        index = backend.to_device(failed[chunk])
        part = batch.take(index).with_entries()
        with np.errstate(all="ignore"):
            for snapped in _snapped_forms(part, answer.take(index), tolerance):
                again = residuals(part, snapped, tolerance)
                mended = backend.xp.flatnonzero(again.ok & ~found.ok[index])
                found.put(index[mended], again.take(mended))
                if found.ok[index].all():
                    break
    return found


def _snapped_forms(batch: Batch, answer: Candidate, tolerance: float) -> Iterator[Candidate]:
    xp = batch.backend.xp
    infeasible = (answer.status == int(Status.INFEASIBLE))[:, None]
    y = xp.where(infeasible, answer.farkas, answer.row_dual)
    sizes = (Neighbourhood(batch.A, answer.x), Neighbourhood(batch.A, answer.ray))
    dual_sizes = Neighbourhood(transposed(batch.A), y)
    for distance in _DISTANCES:
        x_noise, ray_noise, y_noise = (_NOISE * s.within(distance) for s in (*sizes, dual_sizes))
        x = xp.where(xp.abs(answer.x) <= x_noise, 0.0, answer.x)
        for bound in (batch.lower, batch.upper):
            x = xp.where(xp.abs(x - bound) <= x_noise, bound, x)
        # Noise is no reason to leave the bounds, but a real violation must still show.
        inside = clipped(x, batch.lower, batch.upper)
        primal = {"x": xp.where(x == answer.x, x, inside)}
        snapped_y = xp.where(xp.abs(y) <= y_noise, 0.0, y)
        ray = xp.where(xp.abs(answer.ray) <= ray_noise, 0.0, answer.ray)
        proof = {"row_dual": snapped_y, "farkas": snapped_y, "ray": ray}
        # One half may be sound, and be spoilt by snapping.
        for changes in (primal | proof, primal, proof):
            yield replace(answer, **changes)
    yield polished(batch, answer, batch.precision.rounding(tolerance))
