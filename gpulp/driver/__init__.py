"""Continuous problems: plan which engines to try, run them, and check what they answer."""

from gpulp.driver.call import solve_continuous

__all__ = ["solve_continuous"]
