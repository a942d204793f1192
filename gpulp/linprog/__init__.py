"""``linprog``: SciPy's call, with batch axes."""

from gpulp.linprog.call import linprog

__all__ = ["linprog"]
