"""LPs for testing the differentiable layers, as their positional arguments."""

import numpy as np

INF = np.inf
# The constraints of choosing one of two options.
CHOICE = ([[1.0, 1.0]], 1.0, 1.0)
# Optimal, infeasible and unbounded, with the matrix and the row bounds shared.
FAILING = (
    np.array([[1.0, 3.0], [1.0, 2.0], [-1.0, 1.0]]),
    np.array([[2.0, 3.0]]),
    np.array([4.0]),
    np.array([INF]),
    np.zeros(2),
    np.array([[9.0, 9.0], [0.5, 0.5], [INF, 1.0]]),
)


def with_gaps(arrays, maximize):
    """Equalities become ranges, so that a finite difference does not cross their bounds."""
    c = -arrays["c"] if maximize else arrays["c"]
    rows = arrays["row_lower"] - 0.05, arrays["row_upper"]
    return [c, arrays["A"], *rows, np.maximum(arrays["lower"], -3.0), arrays["upper"]]


def broadcast_arrays():
    """A batch of shape (2, 3), over which each argument is shared in another way."""
    rng = np.random.default_rng(1)
    A, row_upper = rng.uniform(0.2, 1, (2, 1, 2, 4)), rng.uniform(1, 1.5, (1, 3, 2))
    return [
        -rng.uniform(0.5, 1, (3, 4)),
        A,
        np.array(-1.0),
        row_upper,
        np.full(4, 0.1),
        np.array(0.9),
    ]
