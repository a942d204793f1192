"""The caterer's problem: buy napkins or have them washed, to meet ten days' needs at least cost.

The figures are those of Chvatal, Linear Programming (1983), chapter 20, Table 20.2.

Usage: python examples/caterer.py
"""

import numpy as np

from gpulp.network import min_cost_flow

NEEDED = np.array([50, 60, 80, 70, 50, 60, 90, 80, 50, 100])
NEW_CENTS, FAST_CENTS, SLOW_CENTS = 200, 75, 25
FAST_DAYS, SLOW_DAYS = 2, 4

# Each evening supplies used napkins, and each morning demands clean ones. The shop could supply
# them all, and whatever it does not sell ends in the bin with the last used ones.
days = len(NEEDED)
evening, morning = np.arange(days), days + np.arange(days)
shop, waste = 2 * days, 2 * days + 1
supply = np.r_[NEEDED, -NEEDED, NEEDED.sum(), -NEEDED.sum()]
arcs = {  # Tails, heads and the cost of a napkin.
    "buy": (np.full(days, shop), morning, NEW_CENTS),
    "fast wash": (evening[:-FAST_DAYS], morning[FAST_DAYS:], FAST_CENTS),
    "slow wash": (evening[:-SLOW_DAYS], morning[SLOW_DAYS:], SLOW_CENTS),
    "keep used": (evening, np.r_[evening[1:], waste], 0),
    "unsold": ([shop], [waste], 0),
}
tails, heads, prices = zip(*arcs.values(), strict=True)
counts = [len(group) for group in tails]
tails, heads = np.concatenate(tails), np.concatenate(heads)
kind, cost = np.repeat(list(arcs), counts), np.repeat(prices, counts)

best = min_cost_flow(tails, heads, cost, supply)
print("Where each day's clean napkins come from:")
print(f"{'day':10}" + "".join(f"{day:5}" for day in range(1, days + 1)))
print(f"{'needed':10}" + "".join(f"{napkins:5}" for napkins in NEEDED))
for action in ("buy", "fast wash", "slow wash"):
    arriving = np.bincount(heads, best.flow * (kind == action))[morning]
    print(f"{action:10}" + "".join(f"{napkins:5.0f}" for napkins in arriving))
print(f"The least cost is ${best.objective / 100:.2f}.\n")

# One more call answers a question for every price of a new napkin.
new_cents = np.array([20, 50, 100, 200, 400])
what_if = min_cost_flow(tails, heads, np.where(kind == "buy", new_cents[:, None], cost), supply)
bought = what_if.flow[:, kind == "buy"].sum(axis=1)
for cents, napkins, total in zip(new_cents, bought, what_if.objective, strict=True):
    print(f"At {cents:3} cents each, buy {napkins:.0f} and spend ${total / 100:.2f} in all.")

assert best.objective == 66_750, "the book's optimum"
assert (np.bincount(heads, best.flow)[morning] == NEEDED).all()
assert (best.flow % 1 == 0).all(), "whole data give whole napkins"
assert bought[0] == NEEDED.sum(), "nothing is washed if buying is cheaper"
