"""Tolerances of the decomposition methods and of cutting stock."""

# Probabilities may miss a sum of one by this much, which float32 data and six printed digits need.
PROBABILITY_SUM = 1e-5
# A computed coefficient this far below its terms is rounding. Left in, it would be magnified by
# the next LP's scaling, and could open a ray or close off a point.
NOISE = 1e-13
# The same for prices, which also carry the error of the master's multipliers.
PRICE_NOISE = 1e-11
# A cut or column is worth adding if it wins by this share of its terms.
WORTHWHILE = 1e-11
# An objective whose terms cancel is resolved only relative to this share of them.
CANCELLING_OBJECTIVE = 1e-3
# A first-stage point on a feasibility cut misses it by rounding. A scenario's rows then give way
# by this share of ``|technology| |x|``...
ROW_SLACK = 1e-11
# ...or by this share, a tenth of the feasibility tolerance, if the master cannot see the miss.
LENIENT_ROW_SLACK = 1e-8
# Feasibility cuts whose unit normals agree to this many decimals are parallel.
PARALLEL_DECIMALS = 9
# First-stage points that agree to this many digits are the same point.
SAME_POINT_DECIMALS = 12
# A user's column must price out by this share of the tolerance, so that the objective meets it.
PRICING_SHARE = 1e-2

# ---- Cutting stock

# A width this close to a simple fraction is that fraction: three pieces of 0.1 fit into 0.3.
SAME_WIDTH = 1e-14
# A pattern improves the master if its prices add up to this much more than one roll.
PATTERN_GAIN = 1e-9
# A number of rolls this close to a whole number is that number...
WHOLE_ROLLS = 1e-6
# ...and a bound is lowered by this share, for its rounding, before it is rounded up.
BOUND_ROUNDING = 1e-13
