"""Stigler's diet: the cheapest way to meet nine daily needs, at the prices of 1939.

The figures are for 20 of his 77 foods, from Dantzig, *Linear Programming and Extensions* (1963),
Tables 27-1-I, 27-1-II and 27-2-I.
"""

import numpy as np

from gpulp.backends import require_memory
from gpulp.model import Problem

# Energy, protein, calcium, iron, vitamin A, thiamine, riboflavin, niacin and vitamin C.
_DAILY_NEEDS = (3, 70, 0.8, 12, 5, 1.8, 2.7, 18, 75)
# What one dollar's worth of each food supplies of them.
_FOODS = {
    "wheat flour": (44.7, 1411, 2, 365, 0, 55.4, 33.3, 441, 0),
    "corn meal": (36, 897, 1.7, 99, 30.9, 17.4, 7.9, 106, 0),
    "evaporated milk": (8.4, 422, 15.1, 9, 26, 3, 23.5, 11, 60),
    "margarine": (20.6, 17, 0.6, 6, 55.8, 0.2, 0, 0, 0),
    "cheddar": (7.4, 448, 16.4, 19, 28.1, 0.8, 10.3, 4, 0),
    "peanut butter": (15.7, 661, 1, 48, 0, 9.6, 8.1, 471, 0),
    "lard": (41.7, 0, 0, 0, 0.2, 0, 0.5, 5, 0),
    "beef liver": (2.2, 333, 0.2, 139, 169.2, 6.4, 50.8, 316, 525),
    "pork loin": (4.4, 249, 0.3, 37, 0, 18.2, 3.6, 79, 0),
    "salmon": (5.8, 705, 6.8, 45, 3.5, 1, 4.9, 209, 0),
    "green beans": (2.4, 138, 3.7, 80, 69, 4.3, 5.8, 37, 862),
    "cabbage": (2.6, 125, 4, 36, 7.2, 9, 4.5, 26, 5369),
    "onions": (5.8, 166, 3.8, 59, 16.6, 4.7, 5.9, 21, 1184),
    "potatoes": (14.3, 336, 1.8, 118, 6.7, 29.4, 7.1, 198, 2522),
    "spinach": (1.1, 106, 0, 138, 918.4, 5.7, 13.8, 33, 2755),
    "sweet potatoes": (9.6, 138, 2.7, 54, 290.7, 8.4, 5.4, 83, 1912),
    "dried peaches": (8.5, 87, 1.7, 173, 86.8, 1.2, 4.3, 55, 57),
    "prunes": (12.8, 99, 2.5, 154, 85.7, 3.9, 4.3, 66, 257),
    "lima beans": (17.4, 1055, 3.7, 459, 5.1, 26.9, 38.2, 93, 0),
    "navy beans": (26.9, 1691, 11.4, 792, 0, 38.4, 24.6, 217, 0),
}
# The standard deviation of a price's logarithm.
_PRICE_SPREAD = 0.3


def diet(scenarios: int) -> Problem:
    """One LP for each scenario of prices. The first has Stigler's own, and the rest are random."""
    require_memory(8 * scenarios * len(_FOODS), f"The prices of {scenarios:,} scenarios")
    prices = np.random.default_rng(1939).lognormal(0, _PRICE_SPREAD, (scenarios, len(_FOODS)))
    prices[0] = 1
    supplies = np.column_stack(list(_FOODS.values()))
    return Problem(prices, supplies, row_lower=_DAILY_NEEDS, column_names=list(_FOODS))
