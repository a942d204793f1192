"""COBRApy's flux variability analysis and deletions, each solved as a batch."""

from gpulp.model.extras import require

# The modules below import the library, so first say how to install it if it is missing.
require("cobra", "cobra")

from gpulp.interop.cobra.blocked import find_blocked_reactions  # noqa: E402
from gpulp.interop.cobra.deletions import (  # noqa: E402
    double_gene_deletion,
    double_reaction_deletion,
    single_gene_deletion,
    single_reaction_deletion,
)
from gpulp.interop.cobra.net_fluxes import to_problem  # noqa: E402
from gpulp.interop.cobra.variability import flux_variability_analysis  # noqa: E402

__all__ = [
    "double_gene_deletion",
    "double_reaction_deletion",
    "find_blocked_reactions",
    "flux_variability_analysis",
    "single_gene_deletion",
    "single_reaction_deletion",
    "to_problem",
]
