"""A doubly stochastic matrix is a mix of permutations (Birkhoff and von Neumann).

The matrix is from Chvatal, Linear Programming (1983), chapter 20, before Theorem 20.4.

Usage: python examples/mix_of_permutations.py
"""

import numpy as np

from gpulp.network import assignment

# Whole percentages keep the subtractions exact. Each row and each column adds up to 100.
PERCENT = np.array(
    [
        [86, 7, 7, 0, 0],
        [7, 93, 0, 0, 0],
        [7, 0, 7, 86, 0],
        [0, 0, 56, 0, 44],
        [0, 0, 30, 14, 56],
    ]
)
size = len(PERCENT)
rows = np.arange(size)

# What is left always has equal sums, so some permutation lies within its positive entries.
# Taking as much of that one as fits empties at least one entry.
left, mix = PERCENT.copy(), []
while left.any():
    columns = assignment(np.where(left > 0, left, -np.inf), maximize=True).column_of_row
    weight = left[rows, columns].min()
    left[rows, columns] -= weight
    mix.append((weight, columns))

for weight, columns in mix:
    print(f"{weight:3}% of the permutation {columns}")

rebuilt = sum(weight * np.eye(size, dtype=int)[columns] for weight, columns in mix)
assert (rebuilt == PERCENT).all()
assert all(sorted(columns) == list(rows) for _, columns in mix)
print(f"These {len(mix)} permutations add up to the matrix.")
