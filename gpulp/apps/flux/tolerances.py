"""The tolerances of ``variability``."""

# A reduced cost above this share of its terms is beyond any doubt from rounding, even float32's.
CLEAR_REDUCED_COST = 1e-3
# A region is wide if more than this share of the objective's terms may be lost.
WIDE_LOSS = 0.5
