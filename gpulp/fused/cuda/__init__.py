"""The fused engine on a GPU: the kernels of kernels/cuda/, launched through CuPy."""

from gpulp.fused.cuda.launcher import solve

__all__ = ["solve"]
