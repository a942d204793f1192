"""Random structured LPs of every status, and their undecomposed forms."""

import numpy as np

import gpulp
from gpulp import Status
from tests.support.exact import solve_exactly
from tests.support.oracle import highs_answers


def _bounds(rng, centre, kinds):
    """Round ``centre``: lower only, upper only, ranged, fixed or free, with the given odds."""
    kind = rng.choice(5, centre.shape[-1], p=np.array(kinds) / sum(kinds))
    below, above = rng.integers(0, 4, (2, *centre.shape)) * (kind != 3)
    return (
        np.where((kind == 1) | (kind == 4), -np.inf, centre - below),
        np.where((kind == 0) | (kind == 4), np.inf, centre + above),
    )


def _entries(rng, shape, whole, density=0.7):
    values = rng.integers(-3, 4, shape) if whole else rng.normal(size=shape) * 2
    return values * (rng.random(shape) < density) * 1.0


def random_stages(seed, size=5, most_scenarios=8):
    """The arguments of ``two_stage``. Half have small whole data, which makes them degenerate."""
    rng = np.random.default_rng(seed)
    whole, maximize = (bool(flag) for flag in rng.integers(0, 2, 2))
    (m1, m2), (n1, n2) = rng.integers(0, size, 2), rng.integers(1, size + 2, 2)
    count, m2 = rng.integers(1, most_scenarios + 1), m2 + 1

    def maybe_random(*shape):
        return _entries(rng, (count, *shape) if rng.random() < 0.4 else shape, whole)

    x, y = rng.integers(-2, 5, n1), rng.integers(-2, 5, (count, n2))
    A, T, W = _entries(rng, (m1, n1), whole), maybe_random(m2, n1), maybe_random(m2, n2)
    activity = T @ x + (W @ y[:, :, None])[:, :, 0]
    if rng.random() < 0.3:
        activity = activity + rng.integers(-4, 5, activity.shape)
    rows, columns = (3, 3, 2, 1, 0.5), (3, 1, rng.choice([1, 12]), 0.5, 1)
    first = gpulp.Problem(
        _entries(rng, n1, whole),
        A,
        *_bounds(rng, A @ x, rows),
        *_bounds(rng, x, (3, 1, 1, 0.2, 2)),
        maximize=maximize,
        offset=rng.integers(-9, 9),
    )
    second = gpulp.Problem(
        maybe_random(n2),
        W,
        *_bounds(rng, activity, rows),
        *_bounds(rng, y, columns),
        maximize=maximize,
        offset=rng.integers(-9, 9, count),
    )
    weights = rng.integers(0, 4, count) + (np.arange(count) == 0)
    return first, second, T, weights / weights.sum()


def extensive_form(first, second, technology, probabilities):
    count, (m, n) = len(probabilities), second.A.shape[-2:]

    def joined(name, weights=1.0):
        each = np.broadcast_to(getattr(second, name), (count, m if "row" in name else n))
        return np.append(getattr(first, name), each * weights)

    m1, n1 = first.A.shape
    A = np.zeros((m1 + count * m, n1 + count * n))
    A[:m1, :n1] = first.A
    A[m1:, :n1] = np.broadcast_to(technology, (count, m, n1)).reshape(count * m, n1)
    for s, W in enumerate(np.broadcast_to(second.A, (count, m, n))):
        A[m1 + s * m : m1 + (s + 1) * m, n1 + s * n : n1 + (s + 1) * n] = W
    return gpulp.Problem(
        joined("c", probabilities[:, None]),
        A,
        *map(joined, ("row_lower", "row_upper", "lower", "upper")),
        maximize=first.maximize,
        offset=first.offset + (probabilities * second.offset).sum(),
    )


def random_blocks(seed, size=4, most_blocks=6):
    """A shuffled LP with unequal blocks and some columns in no block, and its linking rows."""
    rng = np.random.default_rng(seed)
    whole, maximize = (bool(flag) for flag in rng.integers(0, 2, 2))
    shapes = rng.integers(1, size + 1, (rng.integers(0, most_blocks + 1), 2))
    links = rng.integers(0, size + 1)
    m, n = shapes.sum(axis=0) + np.array([links, rng.integers(0, 3) + (not len(shapes))])
    A = np.zeros((m, n))
    A[:links] = _entries(rng, (links, n), whole)
    for (height, width), (row, column) in zip(shapes, shapes.cumsum(axis=0) - shapes, strict=True):
        block = _entries(rng, (height, width), whole, 0.85)
        A[links + row : links + row + height, column : column + width] = block
    order = rng.permutation(m)
    A, x = A[order][:, rng.permutation(n)], rng.integers(-2, 5, n)
    activity = A @ x + (rng.random() < 0.3) * (order < links) * rng.integers(-30, 30, m)
    lower, upper = _bounds(rng, x, (3, 1, rng.choice([1, 10]), 0.5, 1))
    row_lower, row_upper = _bounds(rng, activity, (3, 3, 2, 2, 0.5))
    c = _entries(rng, n, whole)
    if rng.random() < 0.6:  # Dual feasible costs: blocks may have rays, but the LP has none.

        def pressing(low, high):
            push, pull = rng.integers(0, 3, (2, len(low)))
            return push * np.isfinite(low) - pull * np.isfinite(high)

        c = (pressing(row_lower, row_upper) @ A + pressing(lower, upper)) * (-1 if maximize else 1)
    problem = gpulp.Problem(
        c, A, row_lower, row_upper, lower, upper, maximize=maximize, offset=rng.integers(-9, 9)
    )
    return problem, np.argsort(order)[:links]


def boxed(lp, far):
    return lp.replace(lower=np.maximum(lp.lower, -far), upper=np.minimum(lp.upper, far))


def assert_feasible(lp, x):
    for value, lower, upper in ((x, lp.lower, lp.upper), (lp.A @ x, lp.row_lower, lp.row_upper)):
        np.testing.assert_allclose(value, np.clip(value, lower, upper), rtol=1e-6, atol=1e-6)


def assert_solves(lp, result, x):
    """``result`` has the status and objective that HiGHS finds, and ``x`` attains it."""
    status, objective = highs_answers(lp)
    if result.status != status:
        truth = solve_exactly(lp)
        status, objective = truth.status, truth.objective
    assert result.status == status
    if status == Status.INFEASIBLE:
        assert np.isnan(x).all()
    else:
        assert_feasible(lp, x)
    if status == Status.OPTIMAL:
        figures = [result.objective, result.lower_bound, result.upper_bound, lp.c @ x + lp.offset]
        np.testing.assert_allclose(figures, float(objective), rtol=1e-6, atol=1e-6)
    else:
        is_high = (status == Status.INFEASIBLE) != lp.maximize
        assert result.objective == (np.inf if is_high else -np.inf)


def assert_brackets(lp, result, x, optimum):
    """A stopped run's bounds hold, and its point, if it has one, is worth what it says."""
    slack = 1e-7 * (1 + abs(optimum))
    assert result.lower_bound - slack <= optimum <= result.upper_bound + slack
    if np.isnan(result.objective):
        assert np.isnan(x).all()
        assert result.gap == np.inf
    else:
        assert_feasible(lp, x)
        np.testing.assert_allclose(lp.c @ x + lp.offset, result.objective, atol=slack)
        assert result.objective == (result.lower_bound if lp.maximize else result.upper_bound)
