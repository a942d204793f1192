// What holds for every member of a batch: the range of each bound and cost.
#pragma once

#include "../lp.h"

namespace gpulp::sparse {

struct Range {
  double least = inf, greatest = -inf;

  bool is_zero() const { return least == 0 && greatest == 0; }
  double magnitude() const { return std::max(std::abs(least), std::abs(greatest)); }

  Range times(double factor) const {
    return factor > 0 ? Range{least * factor, greatest * factor}
                      : Range{greatest * factor, least * factor};
  }

  Range over(double divisor) const {
    return divisor > 0 ? Range{least / divisor, greatest / divisor}
                       : Range{greatest / divisor, least / divisor};
  }

  // `other` is finite.
  Range plus(Range other) const {
    return {clean_sum(least, other.least), clean_sum(greatest, other.greatest)};
  }
};

struct VariableHull {
  Range cost, lower, upper;
  bool is_fixed = true;  // In each member, though perhaps at another value in each.

  void shift_bounds(Range by) {
    lower = lower.plus(by);
    upper = upper.plus(by);
  }
};

using Hull = std::vector<VariableHull>;

}  // namespace gpulp::sparse
