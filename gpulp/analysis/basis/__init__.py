"""Linear algebra on a basis, with the same verbs for a dense matrix and a sparse one."""

from gpulp.analysis.basis.dense import DenseBasis
from gpulp.analysis.basis.sparse import SparseBasis
from gpulp.analysis.basis.working import WorkingBasis
from gpulp.backends import Array, SparseMatrix

__all__ = ["WorkingBasis", "working_basis"]


def working_basis(A: Array, codes: Array, k: int) -> WorkingBasis:
    """The bases of some LPs with ``k`` basic columns each, or of one LP if ``A`` is sparse."""
    return (SparseBasis if isinstance(A, SparseMatrix) else DenseBasis)(A, codes, k)
