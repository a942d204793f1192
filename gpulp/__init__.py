"""Linear programs, solved in batches, with a checked certificate behind every status.

The public interface is ``__all__``, with the modules that docs/interface.md names.
"""

from gpulp.certify import verify
from gpulp.driver import Solver, solve
from gpulp.formats import read, write
from gpulp.model import Problem, Solution, Status

__version__ = "0.1.0"

__all__ = [
    "Problem",
    "Solution",
    "Solver",
    "Status",
    "read",
    "solve",
    "verify",
    "write",
]
