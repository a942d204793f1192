"""Ready-made applications, which build their own LPs and answer in the terms of the question.

Further keyword arguments, such as ``device`` and ``threads``, are the options of ``gpulp.solve``.
"""

from gpulp.apps.cutting_stock import cutting_stock
from gpulp.apps.enumeration import vertices
from gpulp.apps.envelopment import efficiency
from gpulp.apps.fitting import fit, quantile_fit
from gpulp.apps.flux import knockouts, variability
from gpulp.apps.games import matrix_game
from gpulp.apps.polyhedra import bounding_box, chebyshev_centre, support
from gpulp.apps.projection import project
from gpulp.apps.redundancy import redundant_rows

__all__ = [
    "bounding_box",
    "chebyshev_centre",
    "cutting_stock",
    "efficiency",
    "fit",
    "knockouts",
    "matrix_game",
    "project",
    "quantile_fit",
    "redundant_rows",
    "support",
    "variability",
    "vertices",
]
