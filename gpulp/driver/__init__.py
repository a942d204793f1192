"""``solve``: check the call, choose an engine, and run it chunk by chunk."""

from gpulp.driver.call import solve
from gpulp.driver.solver import Solver

__all__ = ["Solver", "solve"]
