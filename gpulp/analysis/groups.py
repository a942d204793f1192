"""Run array code over a batch, in pieces whose working bases have one size."""

from collections.abc import Callable

import numpy as np

from gpulp.backends import Array, SparseMatrix, backend_of
from gpulp.backends.host import usable_cores
from gpulp.backends.threads import Workers, serial_blas
from gpulp.model import BasisCode
from gpulp.model.batch import chunks

# A piece's arrays should stay in a CPU's cache, but must be large to fill a GPU.
_HOST_BYTES, _DEVICE_BYTES = 1 << 22, 1 << 28


def for_each_group(
    work: Callable[[np.ndarray, int], None],
    A: Array,
    codes: Array,
    wanted: Array,
    bytes_per_lp: int,
    threads: int | None,
) -> None:
    """Call ``work(which, k)`` for runs of the wanted LPs that have ``k`` basic columns each.

    ``codes`` is a flat batch of bases. An LP whose codes are no basis is left out. ``A`` is
    their matrix or matrices: if it is sparse, each LP is a run by itself.
    """
    backend, num_columns = backend_of(codes), A.shape[-1]
    basic = codes == int(BasisCode.BASIC)
    wanted = wanted & (basic.sum(axis=1) == codes.shape[1] - num_columns)
    sizes = backend.to_host(backend.xp.where(wanted, basic[:, :num_columns].sum(axis=1), -1))
    budget = _DEVICE_BYTES if backend.is_cuda else _HOST_BYTES
    if isinstance(A, SparseMatrix):
        bytes_per_lp = budget
    pieces = []
    for k in np.unique(sizes[sizes >= 0]).tolist():
        group = np.flatnonzero(sizes == k)
        pieces += [(group[run], k) for run in chunks(len(group), bytes_per_lp, budget)]

    def quietly(piece: tuple[np.ndarray, int]) -> None:
        with np.errstate(all="ignore"):
            work(*piece)

    is_small = len(pieces) < 2 or len(sizes) * bytes_per_lp <= 2 * budget
    if backend.is_cuda or is_small:
        for piece in pieces:
            quietly(piece)
        return
    with serial_blas(), Workers(threads or usable_cores()) as workers:
        workers.run(quietly, pieces)
