"""The sparse engine: the revised simplex method on sparse factors, in C++, on the CPU."""

from gpulp.sparse.engine import SparseSimplex
from gpulp.sparse.families import families_of
from gpulp.sparse.kernel import Family

__all__ = ["Family", "SparseSimplex", "families_of"]
