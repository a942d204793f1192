"""``solve``: check the call, choose an engine, and run it chunk by chunk."""

from gpulp.driver.call import solve

__all__ = ["solve"]
