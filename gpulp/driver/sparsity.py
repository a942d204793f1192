"""Whether a problem's matrix is one that the sparse engine may be chosen for."""

import numpy as np

from gpulp.backends import HOST
from gpulp.model import Problem
from gpulp.model.batch import varies

# A dense array is looked into if it has so many entries, and counts as sparse up to this share.
_FEWEST_ENTRIES, _GREATEST_SHARE = 1 << 13, 0.25
_SAMPLED_ROWS = 16


def nonzeros_if_sparse(problem: Problem) -> int | None:
    """Those of a matrix that the batch shares, however it is stored."""
    if problem._sparse is not None:
        return problem._sparse.nnz
    m, n = problem._shape
    if m * n < _FEWEST_ENTRIES or problem._backend is not HOST or varies(problem, "A"):
        return None
    A = problem.A[(0,) * (problem.A.ndim - 2)]
    sample = A[:: max(1, m // _SAMPLED_ROWS)]
    if np.count_nonzero(sample) > _GREATEST_SHARE * sample.size:
        return None
    return int(np.count_nonzero(A))
