"""Every tolerance of the Python code: the shared ones here, each algorithm's in a module beside.

Those of the C++ are in kernels/simplex/tolerances.h.
"""

# ---- The model

# Modelling tools write 1e20 or 1e30 for "no bound".
INFINITE_BOUND = 1e20
DEFAULT_TOLERANCE = 1e-7

# ---- Checking answers

# A sum may be off by this share of its terms' magnitudes. It is far below the tolerance, so that
# a huge x cannot hide a real violation.
ROUNDING = 1e-10
# Terms count towards that allowance only up to this multiple of the data's own scale. Otherwise
# huge entries of x or y that cancel each other would excuse any violation.
LARGEST_GROWTH = 1e6
# In a Farkas vector or a ray, a sum this far below its terms counts as zero. Nearly parallel rows
# would pass a looser limit, so it does not follow the caller's tolerance.
CANCELLATION = 1e-12
# A difference this far below its terms is rounding, and counts as zero.
CANCELLED = 1e-12
# A proof must win by this share of its terms, which rounding alone cannot produce...
PROOF_MARGIN = 1e-13
# ...and by this multiple of what failed to cancel.
MARGIN_OVER_LEFTOVER = 10.0
