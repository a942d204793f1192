"""The theorems of Konig, Hall and Dilworth, each read from a cut.

The sets are those of Chvatal, Linear Programming (1983), (20.13).

Usage: python examples/covers_and_chains.py
"""

import numpy as np

from gpulp.network import assignment, max_flow


def matching_and_cover(is_edge: np.ndarray) -> tuple[dict[int, int], np.ndarray, np.ndarray]:
    """A largest matching of rows to columns, and masks of the fewest that touch every edge."""
    m, n = is_edge.shape
    rows, columns = np.nonzero(is_edge)
    source, sink = m + n, m + n + 1
    tails = np.r_[rows, np.full(m, source), m + np.arange(n)]
    heads = np.r_[m + columns, np.arange(m), np.full(n, sink)]
    # The edges have no limit, so a minimum cut crosses only arcs that stand for rows and columns.
    capacity = np.r_[np.full(len(rows), np.inf), np.ones(m + n)]
    found = max_flow(tails, heads, capacity, source, sink)
    is_used = found.flow[: len(rows)] == 1
    matching = dict(zip(rows[is_used].tolist(), columns[is_used].tolist(), strict=True))
    return matching, ~found.cut[:m], found.cut[m : m + n]


SETS = [{0, 1}, {1}, {1, 2}, {2}, {2, 3, 4}]
holds = np.array([[element in members for element in range(5)] for members in SETS])

print("Konig: a largest matching is as large as a smallest cover.")
matching, in_rows, in_columns = matching_and_cover(holds)
print(f"  Sets are matched to elements as {matching}.")
print(f"  Sets {np.flatnonzero(in_rows)} and elements {np.flatnonzero(in_columns)} cover all.")
assert (in_rows[:, None] | in_columns)[holds].all()
assert len(matching) == in_rows.sum() + in_columns.sum() == 4

print("Hall: sets have distinct representatives, unless some have too few elements between them.")
cut = assignment(np.where(holds, 0, np.inf)).cut
crowded, elements = np.flatnonzero(cut[: len(SETS)]), np.flatnonzero(cut[len(SETS) :])
print(f"  Sets {crowded} have only the elements {elements}.")
assert set().union(*(SETS[k] for k in crowded)) == set(elements)
assert len(elements) < len(crowded)

print("Dilworth: the fewest chains that cover an order are as many as a largest antichain has.")
numbers = np.arange(1, 13)
divides = (numbers % numbers[:, None] == 0) & (numbers != numbers[:, None])
# Each matched pair is a link of a chain, so the most links leave the fewest chains.
successor, in_rows, in_columns = matching_and_cover(divides)
chains = [[first] for first in range(len(numbers)) if first not in successor.values()]
for chain in chains:
    while chain[-1] in successor:
        chain.append(successor[chain[-1]])
antichain = np.flatnonzero(~in_rows & ~in_columns)
print("  Chains of divisors:", *(numbers[chain] for chain in chains))
print(f"  None of {numbers[antichain]} divides another.")
assert sorted(k for chain in chains for k in chain) == list(range(len(numbers)))
assert all(divides[chain[:-1], chain[1:]].all() for chain in chains)
assert not divides[np.ix_(antichain, antichain)].any()
assert len(chains) == len(antichain) == 6
