"""Linear programs, solved in batches, with a checked certificate behind every status.

The public interface is ``__all__``, with the modules that docs/interface.md names.
"""

import importlib
from types import ModuleType

from gpulp.analysis import iis, parametric, ranging
from gpulp.certify import verify
from gpulp.formats import read, write
from gpulp.former_modules import register_former_modules
from gpulp.linprog import linprog
from gpulp.model import Problem, Solution, Status
from gpulp.solving import Solver, solve

__version__ = "0.1.0"

__all__ = [
    "Problem",
    "Solution",
    "Solver",
    "Status",
    "iis",
    "linprog",
    "parametric",
    "ranging",
    "read",
    "solve",
    "verify",
    "write",
]

register_former_modules()


def __getattr__(name: str) -> ModuleType:
    # These load on first use, which keeps ``import gpulp`` quick.
    if name in ("apps", "decomposition", "interop", "network"):
        return importlib.import_module(f"gpulp.{name}")
    raise AttributeError(f"module 'gpulp' has no attribute {name!r}")
