"""Cases that the tests of the transport and assignment layers share."""

import numpy as np

# The second item's first source has nowhere to go, and the third has too much in all.
FAILING_TRANSPORTS = (
    np.array([[[0, 2], [1, 0]], [[np.inf, np.inf], [1, 0]], [[0, 2], [1, 0]]]),
    np.array([[3.0, 1], [3, 1], [9, 1]]),
    np.array([2.0, 2]),
)
FIRST_TRANSPORTS_GRADIENTS = (
    [[[2, 1], [0, 1]], [[0, 0], [0, 0]], [[0, 0], [0, 0]]],
    [[0.75, -1.25], [0, 0], [0, 0]],
    [-0.75, 1.25],
)
FAILING_ASSIGNMENTS = np.array([[[1, np.inf], [3, 5]], [[1, np.inf], [3, np.inf]]])
# The totals are 1 + 1.5e-7 and 1: too far apart for float64 data, but not for float32.
ROUNDED_MASSES = np.float32([0.25, 0.75]) + np.float32([2**-25, 2**-23]), np.float32([0.5, 0.5])


def broadcast_transports():
    """A batch of shape (2, 3), with a forbidden cell. Its totals have yet to be balanced."""
    rng = np.random.default_rng(0)
    cost = rng.uniform(0, 1, (2, 1, 3, 4))
    cost[0, 0, 1, 2] = np.inf
    return [cost, rng.uniform(1, 2, (3, 3)), rng.uniform(1, 2, 4)]


def balanced(supply, demand):
    """Both scaled to meet half way, as ``transport`` scales totals that nearly agree."""
    supplied, demanded = supply.sum(-1)[..., None], demand.sum(-1)[..., None]
    excess = (supplied - demanded) / (supplied + demanded)
    return supply * (1 - excess), demand * (1 + excess)


def ragged_assignments(maximize, threshold):
    """Costs with a forbidden pair and with NaN for padding, and the other arguments."""
    cost = np.random.default_rng(1).uniform(0, 1, (3, 3, 4))
    cost[0, 0, 0] = -np.inf if maximize else np.inf
    cost[1, :, 2:] = cost[2] = np.nan
    counts = {"rows": np.array([3, 3, 0]), "columns": np.array([4, 2, 4])}
    return cost, {"maximize": maximize, "threshold": threshold, **counts}


def central_differences(function, array, step=1e-6):
    nudges = step * np.eye(array.size).reshape(-1, *array.shape)
    changes = [function(array + nudge) - function(array - nudge) for nudge in nudges]
    return np.reshape(changes, array.shape) / (2 * step)
