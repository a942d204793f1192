"""What ``solve`` asks of an answer beyond the check: that rounding cannot have made it.

A Farkas vector or a ray must win by a fair share of the tolerance, since the data are rounded. Even
a wide margin is not enough. A conservation law, such as that flow in equals flow out, cancels in
every column and proves nothing. Add a little noise to it, and the noise alone makes the margin,
while its terms vanish in the rounding of the law's. So no term may be lost in a sum that cancels.

kernels/simplex/doubts.h is the twin of this module.
"""

import numpy as np

from gpulp.backends import Array, backend_of, known_none
from gpulp.backends.products import Pass
from gpulp.backends.resident import for_passes
from gpulp.certify.float32 import rests_on_rounded_law
from gpulp.certify.judge import Residuals
from gpulp.certify.sums import largest, share, term_sizes, transposed
from gpulp.model import Batch, Precision, Status
from gpulp.model.arithmetic import part_of
from gpulp.model.batch import chunks, times
from gpulp.model.entries import entries_per_matrix, entry_blocks
from gpulp.model.tolerances import CANCELLATION, DECISIVE_MARGIN_SHARE, SINGLE_MATRIX_TILT

_DOUBLE_ROUNDING = 2.0**-52
# A sum that cancels must be known to this share of the margin, relative to its least term.
_BLUR_PER_MARGIN = 0.1
_WORKING_BYTES = 1 << 24


def is_beyond_doubt(batch: Batch, found: Residuals, tolerance: float) -> Array:
    """Which answers passed, and need no second solve to confirm them."""
    answer, sure = found.counted, found.ok.copy()
    is_decisive = has_decisive_margin(batch, found, tolerance)
    proofs = (
        (Status.INFEASIBLE, transposed(batch.A), answer.farkas),
        (Status.UNBOUNDED, batch.A, answer.ray),
    )
    with np.errstate(all="ignore"):
        for status, A, vector in proofs:
            if not known_none(claimed := sure & (answer.status == int(status))):
                is_sharp = _blur(A, vector) <= _BLUR_PER_MARGIN * found.margin
                sure &= ~claimed | (is_decisive & is_sharp)
        sure &= ~rests_on_rounded_law(batch, answer)
    return sure | (found.ok & batch.crossed())


def has_decisive_margin(batch: Batch, found: Residuals, tolerance: float) -> Array:
    is_decisive = found.margin > DECISIVE_MARGIN_SHARE * batch.precision.tolerance(tolerance)
    if batch.precision is Precision.SINGLE_MATRIX:
        has_no_ray = found.counted.status != int(Status.UNBOUNDED)
        is_decisive &= has_no_ray | (found.margin > SINGLE_MATRIX_TILT)
    return is_decisive


def _blur(A: Array, x: Array) -> Array:
    """The greatest uncertainty of a sum of ``A x`` that cancels, as a share of its least term."""
    xp, sums, size = backend_of(A).xp, abs(times(A, x)), term_sizes(A, x)
    uncertainty = xp.where(sums <= CANCELLATION * size, sums + _DOUBLE_ROUNDING * size, 0.0)
    return largest(share(uncertainty, _least_terms(A, x)))


def _least_terms(A: Array, x: Array) -> Array:
    """The least nonzero magnitude among the terms of each row, or infinity."""
    if (matrix := for_passes(A)) is not None:
        return matrix.along_rows(Pass.EXTREMES, x)[1]
    xp, (_, m, n) = backend_of(A).xp, A.shape
    least = xp.full((len(x), m), xp.inf)
    for lps in chunks(len(x) if n else 0, 8 * entries_per_matrix(A), _WORKING_BYTES):
        for block in entry_blocks(part_of(A, lps)):
            terms = xp.abs(block.values * block.of_column(x[lps]))
            least[lps, block.rows] = block.least_in_rows(xp.where(terms > 0, terms, xp.inf))
    return least
