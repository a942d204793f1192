"""LPs that share a matrix, in the hands of kernels/sparse/."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpulp.backends.base import Advance
from gpulp.backends.host import usable_cores
from gpulp.backends.native import METHOD_CODES, MOST_THREADS, kernels
from gpulp.model import Options, Precision, Problem
from gpulp.model.problem import BOUNDS
from gpulp.model.results import Results

# Each chain starts from the batch's centre, which costs little, so they can be short and many.
# Their length must not depend on the thread count, or the answers would.
_SHORTEST_CHAIN, _LONGEST_CHAIN, _CHAINS_WANTED = 16, 256, 32
_MOST_NONZEROS = 2**30


class Rows(NamedTuple):
    """A matrix in SciPy's compressed form, with the types that the kernel reads."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @staticmethod
    def of(matrix: Any) -> "Rows":
        """From a ``csr_array`` without repeats, or from a dense array on the host."""
        if isinstance(matrix, np.ndarray):
            rows, columns = np.nonzero(matrix)
            starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
            values = matrix[rows, columns]
        else:
            starts, columns, values = matrix.indptr, matrix.indices, matrix.data
        if (size := len(values) + sum(matrix.shape)) > _MOST_NONZEROS:
            raise ValueError(
                f"A has {size:,} nonzeros, rows and columns together, "
                f"but the sparse engine takes at most {_MOST_NONZEROS:,}"
            )
        return Rows(
            np.ascontiguousarray(starts, np.int32),
            np.ascontiguousarray(columns, np.int32),
            np.ascontiguousarray(values, np.float64),
        )


class Family:
    """A run of LPs with one matrix. Making it scales and presolves them, once for all.

    ``vectors`` are c, the four bounds and the offset, in float64, each with a row for every LP or
    one for all. The answers go to ``results``.
    """

    def __init__(
        self,
        matrix: Rows,
        vectors: Sequence[np.ndarray],
        basis: np.ndarray | None,
        results: Results,
        options: Options,
        *,
        maximize: bool = False,
        precision: Precision = Precision.DOUBLE,
        is_checked_later: bool = False,
    ) -> None:
        self.count, self.results = len(results.status), results
        self._options, self._precision = options, precision
        c, *bounds, _ = vectors
        self._costs_vary, self._bounds_vary = len(c) > 1, any(len(bound) > 1 for bound in bounds)
        self._kernel = kernels.SparseBatch(
            (c, matrix, *vectors[1:]),
            basis,
            results,
            self.count,
            m=results.row_dual.shape[1],
            n=results.x.shape[1],
            chain_length=min(max(self.count // _CHAINS_WANTED, _SHORTEST_CHAIN), _LONGEST_CHAIN),
            maximize=maximize,
            method=METHOD_CODES[options.method],
            max_iterations=options.iteration_limit,
            precision=int(precision),
            is_checked_later=is_checked_later,
            tolerance=options.tolerance,
        )

    def solve(self, advance: Advance, patience: float = math.inf) -> bool:
        """Fill the results, unless one cold solve takes more than ``patience`` seconds.

        Those are counted, not timed, so the outcome is the same on every run.
        """
        return self._kernel.solve(self._threads(), self._options.seconds_left(), patience, advance)

    # ---- For another engine to solve the reduced LPs instead

    @property
    def reduced_size(self) -> tuple[int, int, int] | None:
        """The rows, columns and nonzeros that presolve leaves, if it has found anything."""
        return self._kernel.reduced_size()

    def reduced_matrix(self) -> np.ndarray:
        dense = np.zeros(self._kernel.reduced_size()[:2])
        self._kernel.write_reduced_matrix(dense)
        return dense

    def reduced_problem(self, which: slice, A: np.ndarray) -> Problem:
        """Some of the reduced LPs, as minimisations with one batch axis."""
        count, (m, n) = which.stop - which.start, A.shape
        costs, bounds = (count if varies else 1 for varies in (self._costs_vary, self._bounds_vary))
        vectors: dict[str, Any] = {"c": np.empty((costs, n))}
        vectors |= {name: np.empty((bounds, m if "row" in name else n)) for name in BOUNDS}
        self._kernel.write_reduced_vectors(which.start, count, tuple(vectors.values()))
        problem = Problem(A=A, **vectors, offset=np.zeros(count))
        return problem._with_precision(self._precision)

    def restore(self, which: slice, reduced: Results, *, may_pivot: bool = False) -> None:
        """Fill the results of some LPs from their reduced answers.

        One that the judge then refuses is ``NUMERICAL``, unless the sparse engine may mend it.
        """
        count, seconds = which.stop - which.start, self._options.seconds_left()
        self._kernel.restore(
            which.start, count, reduced, may_pivot, self._threads(), seconds, lambda finished: None
        )

    def _threads(self) -> int:
        return 1 if self.count == 1 else min(self._options.threads or usable_cores(), MOST_THREADS)
