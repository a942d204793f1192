"""Least squares on a sparse matrix, by products alone: factors could be far larger than it is."""

from typing import Any

import numpy as np

# A poor solution only leaves an answer unmended, so the time is bounded.
_MOST_STEPS = 2000


def damped_least_squares(
    matrix: Any, targets: np.ndarray, damping: float, accuracy: float
) -> np.ndarray:
    """The ``x`` with the least ``|matrix x - targets|^2 + damping^2 |x|^2``."""
    from scipy.sparse.linalg import lsmr  # It is slow to import.

    if not (np.isfinite(targets).all() and targets.any()):
        return np.zeros(matrix.shape[1])
    limits = {"atol": accuracy, "btol": accuracy, "conlim": 0, "maxiter": _MOST_STEPS}
    return lsmr(matrix, targets, damp=damping, **limits)[0]
