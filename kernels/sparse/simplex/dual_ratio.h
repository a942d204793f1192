// The dual method's ratio test, with bound flipping.
//
// As the duals move, reduced costs reach zero one after another. A boxed variable can then flip to
// its other bound, which uses up some of the leaving variable's violation, and the step goes on.
// Breakpoints are taken in Harris's groups, within which the largest pivot wins.
#pragma once

#include "budget.h"
#include "tableau.h"

namespace gpulp::sparse {

class DualRatioTest {
 public:
  static constexpr int none = -1;

  struct Breakpoint {
    int variable;
    double slack;  // Its reduced cost, positive while that suits its bound.
    double rate;   // How fast the step uses that up.
  };

  // `sign` is 1 if the leaving variable lies above its bounds, and -1 if below.
  // Returns the entering variable, or `none` if no flips and no pivot can mend the violation.
  int choose(const Tableau& tableau, double sign, double violation, const Room& room) {
    collect(tableau, sign, room);
    group_ends.clear();
    passed = 0;
    int end = count;
    while (violation > room.primal) {
      if (passed == end) return none;
      if (group_ends.size() == 1 && end - passed > many)
        end = within_reach(tableau.vertex, violation, room);
      violation -= pass_group(tableau.vertex, end, room);
      if (passed == end) end = count;
    }
    return choose_large_pivot();
  }

  // The variables that the last choice has passed.
  const Breakpoint* begin() const { return points.data(); }
  const Breakpoint* end() const { return points.data() + passed; }

 private:
  static constexpr int many = 32;

  std::vector<Breakpoint> points;
  Indices group_ends;
  int count = 0, passed = 0;

  void collect(const Tableau& tableau, double sign, const Room& room) {
    const Vertex& vertex = tableau.vertex;
    if (int(points.size()) <= tableau.row.count()) points.resize(2 * tableau.row.count() + 1);
    count = 0;
    for (const int variable : tableau.row) {
      const double entry = sign * tableau.row[variable];
      const double way =
          vertex.side[variable] == Side::zero ? std::copysign(1.0, entry) : vertex.way[variable];
      points[count] = {variable, way * vertex.dual[variable], way * entry};
      count += way * entry > room.least_pivot;
    }
  }

  // How much of the violation a flip would use up.
  static double relief(const Vertex& vertex, const Breakpoint& point) {
    const double lower = vertex.data.lower[point.variable];
    const double upper = vertex.data.upper[point.variable];
    const Side side = vertex.side[point.variable];
    const bool can_flip = side != Side::zero && vertex.is_near(side == Side::lower ? upper : lower);
    return can_flip ? point.rate * (upper - lower) : inf;
  }

  double harris_step(int first, int end, const Room& room) const {
    double step = inf;
    for (int k = first; k < end; ++k) {
      const double reach = std::max(points[k].slack, 0.0) + room.dual;
      if (reach < step * points[k].rate) step = reach / points[k].rate;
    }
    return step;
  }

  // Moves the breakpoints up to `step` to `first` and after, and returns their relief.
  double bring_forward(const Vertex& vertex, int& first, int end, double step) {
    double total = 0;
    for (int k = first; k < end; ++k) {
      if (points[k].slack > step * points[k].rate) continue;
      total += relief(vertex, points[k]);
      std::swap(points[k], points[first++]);
    }
    return total;
  }

  double pass_group(const Vertex& vertex, int end, const Room& room) {
    const int first = passed;
    const double total = bring_forward(vertex, passed, end, harris_step(passed, end, room));
    if (passed == first) passed = end;  // Only NaN leaves a group empty.
    group_ends.push_back(passed);
    return total;
  }

  // Sets aside the breakpoints that are certainly beyond the end of the step.
  int within_reach(const Vertex& vertex, double violation, const Room& room) {
    int end = passed;
    for (double step = 4 * harris_step(passed, count, room);
         violation > 0 && end < count && step < inf; step *= 4)
      violation -= bring_forward(vertex, end, count, step);
    return end > passed ? end : count;
  }

  // From the last group, unless an earlier one has a far larger pivot.
  int choose_large_pivot() {
    double largest = 0;
    for (const Breakpoint& point : *this) largest = std::max(largest, point.rate);
    const double acceptable = std::min(0.1 * largest, 1.0);
    for (int group = int(group_ends.size()) - 1; group >= 0; --group) {
      const int first = group == 0 ? 0 : group_ends[group - 1];
      int best = first;
      for (int k = first; k < group_ends[group]; ++k) {
        if (points[k].rate > points[best].rate) best = k;
      }
      if (points[best].rate < acceptable) continue;
      passed = first;
      return points[best].variable;
    }
    return none;
  }
};

}  // namespace gpulp::sparse
