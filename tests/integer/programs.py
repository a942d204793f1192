"""Random integer programs, and two referees for them."""

import itertools
import warnings

import numpy as np
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import milp

import gpulp
from gpulp import Status


def knapsacks(count, items=20, rows=3, seed=0):
    rng = np.random.default_rng(seed)
    A, c = rng.integers(1, 100, (count, rows, items)), rng.integers(1, 100, (count, items))
    return gpulp.Problem(c, A, row_upper=A.sum(axis=2) // 2, upper=1, maximize=True, integer=True)


def market_split(rows=3, seed=0):
    """Meet sums as nearly as possible. Points are easy to find, and bounds hard to raise."""
    n = 10 * (rows - 1)
    A = np.random.default_rng(seed).integers(0, 100, (rows, n))
    integer, target = np.arange(n + 2 * rows) < n, A.sum(axis=1) // 2
    A = np.hstack([A, np.eye(rows), -np.eye(rows)])
    return gpulp.Problem(~integer, A, target, target, 0, np.where(integer, 1, inf), integer=integer)


def general(count, m, n, seed, *, continuous=0, decimals=0, shared=(), reach=3):
    """Rows of every kind around a point, which is fractional in a third of the programs."""
    rng = np.random.default_rng(seed)

    def numbers(name, *shape):
        values = rng.uniform(-9, 9, (1 if name in shared else count, *shape)).round(decimals)
        return values * (rng.random(values.shape) < 0.75)

    A, c = numbers("A", m, n), numbers("c", n)
    lower = rng.integers(-reach, 1, (count, n))
    upper = lower + rng.integers(1, reach + 1, (count, n))
    point = rng.integers(lower, upper) + 0.5 * (rng.random((count, 1)) < 1 / 3)
    activity, kind = (A @ point[:, :, None])[:, :, 0], rng.integers(0, 8, (count, m))
    below, above = rng.integers(0, 12, (2, count, m)) / 2 * (kind > 0)
    row_lower = np.where(kind >= 5, -inf, activity - below).round(decimals + 1)
    row_upper = np.where((kind > 1) & (kind < 5), inf, activity + above).round(decimals + 1)
    integer = rng.permutation(n) >= continuous
    settings = {"maximize": bool(seed % 2), "offset": rng.integers(9, size=count)}
    return gpulp.Problem(c, A, row_lower, row_upper, lower, upper, integer=integer, **settings)


def fixed_charges(count, seed, big):
    """Sites that cost something to open supply customers: ``flow <= big * open``."""
    rng, sites, customers = np.random.default_rng(seed), 5, 4
    flows = sites * customers
    links = np.hstack([np.kron(np.eye(sites), np.ones(customers)), -big * np.eye(sites)])
    supply = np.hstack([np.tile(np.eye(customers), sites), np.zeros((customers, sites))])
    c = np.hstack([rng.integers(1, 20, (count, flows)), rng.integers(20, 90, (count, sites))])
    demand = rng.integers(1, 10, (count, customers))
    integer = np.arange(flows + sites) >= flows
    return gpulp.Problem(
        c,
        np.vstack([links, supply]),
        np.hstack([np.full((count, sites), -inf), demand]),
        np.r_[np.zeros(sites), np.full(customers, inf)],
        upper=np.where(integer, 1, inf),
        integer=integer,
    )


def by_scipy(problem):
    """Each bounded program's optimum, with the worst infinity where it is infeasible."""
    sense, optima = -1 if problem.maximize else 1, []
    for p in problem:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # It passes them to HiGHS.
            result = milp(
                sense * p.c,
                integrality=p.integer,
                bounds=(p.lower, p.upper),
                constraints=(p.A, p.row_lower, p.row_upper),
                options={"mip_rel_gap": 0, "presolve": False, "mip_feasibility_tolerance": 1e-9},
            )
        assert result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.message
        optima.append(sense * (result.fun if result.success else inf) + p.offset)
    return np.array(optima)


def integer_points(p):
    """Every feasible point of a small program without continuous columns."""
    ranges = (range(int(low), int(high) + 1) for low, high in zip(p.lower, p.upper, strict=True))
    points = np.array(list(itertools.product(*ranges)), float)
    activity = points @ p.A.T
    return points[((activity >= p.row_lower - 1e-9) & (activity <= p.row_upper + 1e-9)).all(axis=1)]


def by_enumeration(problem):
    sense = -1 if problem.maximize else 1
    return np.array(
        [sense * (sense * integer_points(p) @ p.c).min(initial=inf) + p.offset for p in problem]
    )


def assert_solved(problem, solution, optima):
    feasible = np.isfinite(optima)
    assert_array_equal(solution.status, np.where(feasible, Status.OPTIMAL, Status.INFEASIBLE))
    assert_allclose(solution.objective, optima, rtol=1e-7, atol=1e-7)
    assert_array_equal(solution.bound, solution.objective)
    assert_array_equal(solution.gap, np.where(feasible, 0, np.nan))
    whole = solution.x[feasible][..., problem.integer]
    assert_array_equal(whole, np.rint(whole))
    assert np.isnan(solution.x[~feasible]).all()
    assert gpulp.verify(problem, solution).ok[feasible].all()
