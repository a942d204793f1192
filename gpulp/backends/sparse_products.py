"""The passes of ``Products`` over a sparse matrix, which SciPy makes in place of a kernel."""

import numpy as np

from gpulp.backends.products import OF_COLUMNS, OF_ROWS, Pass
from gpulp.backends.sparse import SparseMatrix
from gpulp.backends.steps import Arguments


class SparseProducts:
    """To the step kernels that ask for passes, this is a matrix of one tile."""

    def __init__(self, A: SparseMatrix, count: int) -> None:
        self._A, (_, m, n) = A, A.shape
        self._wanted = np.empty(count, np.int32)
        self._factors, self._parts = np.empty((count, n + m)), np.empty((count, 2, n + m))
        self.arguments = Arguments(
            rows=m,
            columns=n,
            A=None,
            rough=None,
            matrix_of=None,
            rough_of=None,
            tile_rows=m,
            tile_columns=n,
            strips=1,
            panels=1,
            lps=np.arange(count, dtype=np.int64),
            wanted=self._wanted,
            factors=self._factors,
            update=None,
            parts=self._parts,
        )

    def run(self, kind: Pass) -> None:
        assert kind is Pass.SUMS_AND_SIZES
        n = self._A.shape[2]
        columns, rows = slice(n), slice(n, None)
        sides = (
            (OF_ROWS, self._A, columns, rows),
            (OF_COLUMNS, self._A.transpose(0, 2, 1), rows, columns),
        )
        for side, matrix, given, found in sides:
            if len(lps := np.flatnonzero(self._wanted & side)):
                factors = self._factors[lps, given]
                self._parts[lps, 0, found] = matrix.times(factors)
                self._parts[lps, 1, found] = matrix.term_sizes(factors)
