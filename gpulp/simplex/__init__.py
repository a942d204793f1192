"""The array engine's revised simplex method: primal and dual, batched, for NumPy and CuPy."""

from gpulp.simplex.entry import crossover, solve_batch
from gpulp.simplex.sizes import bytes_per_lp

__all__ = ["bytes_per_lp", "crossover", "solve_batch"]
