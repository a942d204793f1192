"""LPs with generalized upper bounds of each form, as changes of the ``schedules`` workload."""

import numpy as np
from numpy import inf
from scipy import sparse

from benchmarks.sparse_workloads import schedules
from gpulp import Problem

STANDS, CHOICES, LINKING = 300, 5, 6
_IS_SET = np.arange(LINKING + STANDS) >= LINKING


def _with_sets(lp, lower, upper):
    return lp.replace(
        row_lower=np.where(_IS_SET, lower, lp.row_lower),
        row_upper=np.where(_IS_SET, upper, lp.row_upper),
    )


def at_most(lp, rng):
    return _with_sets(lp, -inf, 1).replace(c=lp.c + 1.5)


def at_least(lp, rng):
    return _with_sets(lp, 0.9, inf).replace(c=lp.c + 2)


def ranged(lp, rng):
    return _with_sets(lp, rng.choice([0, 0.5, 1], lp.num_rows), 1).replace(c=lp.c + 1.5)


def weighted(lp, rng):
    """Other coefficients and amounts, of either sign."""
    rows = rng.uniform(0.1, 10, lp.num_rows) * np.where(
        _IS_SET, rng.choice([-1, 1], len(_IS_SET)), 1
    )
    columns = rng.uniform(0.1, 10, lp.num_columns) * rng.choice([-1, 1], lp.num_columns)
    return Problem(
        lp.c * columns,
        sparse.diags_array(rows) @ lp.sparse_A @ sparse.diags_array(columns),
        lp.row_lower * rows,
        lp.row_upper * rows,
        np.where(columns > 0, 0, -inf),
        np.where(columns > 0, inf, 0),
    )


def bounded_choices(lp, rng):
    """Some have a least share, some are ruled out, and a few cannot take a whole stand."""
    kind = rng.choice(4, lp.num_columns, p=[0.795, 0.1, 0.1, 0.005])
    return lp.replace(lower=0.05 * (kind == 1), upper=np.choose(kind, [1, inf, 0, 0.5]))


def linking_equations(lp, rng):
    return lp.replace(row_lower=lp.row_upper)


def with_purchases(lp, rng, price=1.1):
    """Columns outside the sets, which buy more of what the linking rows limit."""
    A = sparse.hstack([lp.sparse_A, -sparse.eye_array(lp.num_rows, LINKING)])
    return Problem(np.r_[lp.c, np.full(LINKING, price)], A, lp.row_lower, lp.row_upper)


def tied(lp, rng):
    """Whole data, so that many stands would change their choice at the same prices."""
    return lp.replace(c=np.round(lp.c), A=lp.sparse_A.ceil(), row_upper=np.ceil(lp.row_upper))


def infeasible(lp, rng):
    """Each linking row can be met, but not all together."""
    return lp.replace(row_upper=np.where(_IS_SET, 1, 0.1 * lp.row_upper))


def unbounded(lp, rng):
    return with_purchases(lp, rng, price=-1.0)


FORMS = (
    at_most,
    at_least,
    ranged,
    weighted,
    bounded_choices,
    linking_equations,
    with_purchases,
    tied,
    infeasible,
    unbounded,
)
# Their rows do not just divide an amount, so the ordinary simplex method takes them.
WITHOUT_LONG_STEPS = (at_least, ranged)


def harvest(form, seed=0):
    return form(Problem(**schedules(STANDS, CHOICES, LINKING, seed)), np.random.default_rng(seed))


def harvests(varying, count=20):
    """A batch under other prices, or under limits of which the tightest cannot be met."""
    lp, rng = Problem(**schedules(STANDS, CHOICES, LINKING)), np.random.default_rng(0)
    if varying != "bounds":
        lp = lp.replace(c=lp.c * rng.uniform(0.5, 1.5, (count, lp.num_columns)))
    if varying != "costs":
        shares = np.linspace(0.05, 1.5, count)[:, None] * rng.uniform(
            0.9, 1.1, (count, lp.num_rows)
        )
        lp = lp.replace(row_upper=np.where(_IS_SET, 1, shares * lp.row_upper))
    return lp
