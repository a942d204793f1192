"""Build bounds around a chosen point, and costs from chosen multipliers."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Dice:
    """Random draws, and how many matrices, sets of bounds and cost vectors a batch has."""

    rng: np.random.Generator
    matrices: int
    bounds: int
    costs: int

    def integers(self, low, high, *shape):
        return self.rng.integers(low, high + 1, shape).astype(float)

    def chance(self, probability, *shape):
        return self.rng.random(shape) < probability


@dataclass
class Sides:
    """Masks over the columns and then the rows, one set per matrix. A tight bound is finite."""

    has_lower: np.ndarray
    has_upper: np.ndarray
    tight_lower: np.ndarray
    tight_upper: np.ndarray


def random_sides(dice, m, n, tight, fixed=0.1):
    """Free, one-sided, boxed and fixed lines. Rows are fixed with probability ``fixed``."""
    shape = (dice.matrices, n + m)
    is_fixed = dice.chance(np.repeat([0.05, fixed], [n, m]), *shape)
    kind = dice.rng.choice(["free", "lower", "upper", "both"], shape, p=[0.15, 0.35, 0.3, 0.2])
    has_lower, has_upper = (np.isin(kind, [side, "both"]) for side in ("lower", "upper"))
    is_tight = dice.chance(tight, *shape)
    on_lower = has_lower & (~has_upper | dice.chance(0.5, *shape))
    return Sides(
        has_lower | is_fixed,
        has_upper | is_fixed,
        (is_tight & on_lower) | is_fixed,
        (is_tight & has_upper & ~on_lower) | is_fixed,
    )


def arrays_around(dice, c, A, sides, values, steps):
    """``Problem`` arguments whose bounds admit ``values``, by gaps of whole ``1 / steps``."""
    below, above = dice.integers(1, 3 * steps, 2, *values.shape) / steps
    lower = np.where(sides.has_lower, values - below * ~sides.tight_lower, -np.inf)
    upper = np.where(sides.has_upper, values + above * ~sides.tight_upper, np.inf)
    n = A.shape[2]
    return {
        "c": c,
        "A": A,
        "row_lower": lower[:, n:],
        "row_upper": upper[:, n:],
        "lower": lower[:, :n],
        "upper": upper[:, :n],
    }


def planted(dice, A, *, tight, fixed=0.1, zero_duals=0.0, steps=1, optimal_point=False):
    """LPs with a feasible point and feasible multipliers, and so with a finite optimum.

    With ``optimal_point`` the two are complementary, and the point is returned as well.
    """
    m, n = A.shape[1:]
    sides = random_sides(dice, m, n, tight, fixed)
    point = dice.integers(-2 * steps, 2 * steps, dice.bounds, n) / steps
    values = np.hstack([point, (A @ point[:, :, None])[:, :, 0]])
    up, down = dice.integers(1, 3 * steps, 2, dice.costs, n + m) / steps
    if optimal_point:
        duals = up * sides.tight_lower - down * sides.tight_upper
    else:
        duals = up * sides.has_lower - down * sides.has_upper
    duals *= ~dice.chance(zero_duals, *duals.shape)
    c = duals[:, :n] + (duals[:, None, n:] @ A)[:, 0, :]
    arrays = arrays_around(dice, c, A, sides, values, steps)
    return (arrays, point) if optimal_point else arrays
