"""The work of ``variability`` on a batch's matrix, which is a dense stack or a ``SparseMatrix``."""

from typing import Any

from gpulp.backends import HOST, Array, SparseMatrix, backend_of, move


def sums_and_sizes(A: Array, points: Array, sizes: Array) -> tuple[Array, Array]:
    """``A points`` and ``|A| sizes``. The vectors' axes are the items, their LPs, and columns."""
    home = backend_of(points)
    if not isinstance(A, SparseMatrix):
        normals = A.swapaxes(1, 2)
        return points @ normals, sizes @ home.xp.abs(normals)
    items, lps, n = points.shape
    sums, terms = (
        move(product(move(vectors, HOST).reshape(items * lps, n)), home)
        for product, vectors in ((A.times, points), (A.term_sizes, sizes))
    )
    return sums.reshape(items, lps, A.shape[1]), terms.reshape(items, lps, A.shape[1])


def with_last_row(A: Array, row: Array) -> Any:
    """Each item's matrix with one more row, as ``Problem`` takes it for that item's several LPs."""
    if isinstance(A, SparseMatrix):
        from scipy import sparse

        assert len(row) == 1
        return sparse.vstack([A.rows, sparse.csr_array(move(row, HOST))], format="csr")
    (_, m, n), count = A.shape, max(len(A), len(row))
    taller = backend_of(A).xp.empty((count, 1, m + 1, n))
    taller[:, 0, :-1], taller[:, 0, -1] = A, row
    return taller
