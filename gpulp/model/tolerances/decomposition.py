"""Tolerances of the decomposition methods and of cutting stock."""

# Probabilities may miss a sum of one by this much, which float32 data and six printed digits need.
PROBABILITY_SUM = 1e-5
# A bound this far out is left aside at first: beside it, unit-sized data keep too few digits.
FAR_BOUND = 1e7
# A computed coefficient this far below its terms is rounding. Left in, it would be magnified by
# the next LP's scaling, and could open a ray or close off a point.
NOISE = 1e-13
# The same for prices, which also carry the error of the master's multipliers.
PRICE_NOISE = 1e-11
# What the master may leave of a reduced cost that should be zero, as a share of its terms.
MASTER_DUAL_ERROR = 1e-9
# Along a ray that proves a two-stage program unbounded, the cost falls by this share of its terms.
SLOPE_MARGIN = 1e-11
# A cut or column is worth adding if it wins by this share of its terms.
WORTHWHILE = 1e-15
# An objective is known only to this share of its terms, so no smaller gap is asked for.
OBJECTIVE_ROUNDING = 1e-14
# A lower bound further above a feasible objective than this share of it is not rounding.
CROSSED_BOUNDS = 1e-6
# A first-stage point on a feasibility cut misses it by rounding. A scenario's rows then give way
# by this share of ``|technology| |x|``...
ROW_SLACK = 1e-11
# ...or by up to this much, a tenth of the feasibility tolerance, if the master cannot see the miss.
LENIENT_ROW_SLACK = 1e-8
# Feasibility cuts whose unit normals agree to this many decimals are parallel.
PARALLEL_DECIMALS = 9
# A sample of the scenarios gives only a start, so this gap is close enough for it.
SAMPLE_GAP = 1e-5
# First-stage points that agree to this many digits are the same point.
SAME_POINT_DECIMALS = 12

# ---- Cutting stock

# A width this close to a simple fraction is that fraction: three pieces of 0.1 fit into 0.3.
SAME_WIDTH = 1e-14
# A pattern improves the master if its prices add up to this much more than one roll.
PATTERN_GAIN = 1e-9
# A number of rolls this close to a whole number is that number...
WHOLE_ROLLS = 1e-6
# ...and a bound is lowered by this share, for its rounding, before it is rounded up.
BOUND_ROUNDING = 1e-13
