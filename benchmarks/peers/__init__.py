"""The other solvers, each driven as fast as its Python interface allows, on one thread.

A peer is a module with ``VARIANTS``, the settings worth trying, and ``prepare(problem, variant)``,
which does everything that can be done beforehand and returns the function to time. That function
fetches only each LP's status and objective. Problems are minimisations with one batch axis.
"""

import importlib
import os
from types import ModuleType

# Each peer's module here, and the package that it needs.
PEERS = {
    "SciPy": ("scipy_loop", "scipy"),
    "HiGHS": ("highs", "highspy"),
    "DAQP": ("daqp", "daqp"),
    "GLPK": ("glpk", "swiglpk"),
    "Moreau": ("moreau", "moreau"),
    "manylp": ("manylp", "manylp"),
}
_THREAD_SETTINGS = ("RAYON_NUM_THREADS", "MANYLP_NUM_THREADS")


def load(name: str) -> ModuleType | None:
    """The peer's module, or ``None`` if its package is not installed."""
    module, package = PEERS[name]
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    try:
        importlib.import_module(package)
    except ImportError:
        return None
    return importlib.import_module(f"{__name__}.{module}")
