"""The farthest fluxes, where most of the objective may be lost.

Steps from the optimum suit a thin region. In a wide one they take whole pathways back to zero, and
the optimum's rounding then makes near ties of what are exact ones in the fluxes themselves.
"""

import math

import numpy as np
from scipy import sparse

from gpulp.apps.common.call import ApplicationCall
from gpulp.interop.cobra.near_optimum import NearOptimum
from gpulp.model import Status

_LPS_PER_BLOCK = 1024


class Region:
    """The LP of ``near``, with its objective as one more row."""

    def __init__(self, call: ApplicationCall, near: NearOptimum) -> None:
        given = near.problem
        bound = near.worst_objective - given.offset[0]
        self._call = call
        self._problem = given.replace(
            A=sparse.vstack([given.sparse_A, sparse.csr_array(given.c[None])]),
            row_lower=np.r_[given.row_lower, bound if given.maximize else -math.inf],
            row_upper=np.r_[given.row_upper, math.inf if given.maximize else bound],
            maximize=False,
            offset=0.0,
            row_names=None,
        )

    def farthest(self, column: np.ndarray, sign: float) -> tuple[np.ndarray, np.ndarray]:
        """The status and the point at which each column is least, or greatest if ``sign`` is -1."""
        costs = np.zeros((len(column), self._problem.num_columns))
        costs[np.arange(len(column)), column] = sign
        found = self._call.solve(self._problem.replace(c=costs))
        # The optimum is feasible, so only rounding could say otherwise.
        status = np.where(found.status == Status.INFEASIBLE, Status.NUMERICAL, found.status)
        return status, np.where((status == Status.OPTIMAL)[:, None], found.x, math.nan)

    def range_ends(self, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """The status and the value of each column's least flux, and then of each one's greatest."""
        columns = np.array(chosen, dtype=int)
        status, ends = np.empty((2, len(columns)), np.int8), np.empty((2, len(columns)))
        for side, sign in enumerate((1.0, -1.0)):
            for first in range(0, len(columns), _LPS_PER_BLOCK):
                block = slice(first, first + _LPS_PER_BLOCK)
                status[side, block], x = self.farthest(columns[block], sign)
                ends[side, block] = x[np.arange(len(x)), columns[block]]
        return status.ravel(), ends.ravel()
