"""A primal-dual interior-point method on the homogeneous self-dual form, for NumPy and CuPy."""

from gpulp.interior.solve import bytes_per_lp, solve_batch

__all__ = ["bytes_per_lp", "solve_batch"]
