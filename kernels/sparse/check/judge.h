// The check of each status on the caller's data, by the rule of kernels/simplex/rule.h.
#pragma once

#include "../../simplex/rule.h"
#include "evidence.h"

namespace gpulp::sparse {

struct Judge {
  const Data& data;
  const Evidence& found;
  const Rule rule;
  const int n = int(found.x.size()), m = int(found.y.size());

  // c.x, with |c|.|x|.
  Sum objective() const {
    Sum sum;
    for (int j = 0; j < n; ++j) sum.add(data.cost[j] * found.x[j]);
    return sum;
  }

  bool point_is_feasible() const {
    const bool columns_hold = holds_for_all(n, [&](int j) {
      const double bound = smaller(larger(found.x[j], data.lower[j]), data.upper[j]);
      return std::abs(found.x[j] - bound) <= rule.relative * std::abs(bound);
    });
    return columns_hold &&
           (rows_hold(rule.outgrown) || (meets_a_bound_of_its_size() && rows_hold(inf)));
  }

  // Whether the point is the vertex of its basis: each nonbasic variable is where its code says.
  bool point_suits_basis() const {
    const auto place = [&](int v) {
      const Side side = found.side[v];
      return side == Side::lower ? data.lower[v] : side == Side::upper ? data.upper[v] : 0.0;
    };
    const auto is_there = [&](int v, Sum sum) {
      const double allowed = rule.relative * std::abs(sum.value) + rule.rounding * sum.size;
      return (found.side[v] == Side::basic) | (std::abs(sum.value - place(v)) <= allowed);
    };
    return holds_for_all(n, [&](int j) { return is_there(j, {found.x[j], 0}); }) &&
           holds_for_all(m, [&](int i) { return is_there(n + i, found.activity[i]); });
  }

  // Dual feasibility, and a gap near zero.
  bool point_is_optimal(Sum objective) const {
    const double excused = rule.excused_slack(objective.size);
    double room = rule.allowed_gap(objective.value, objective.size);
    for (int i = 0; i < m; ++i) room -= Rule::row_gap(found.row(data, i), excused);
    if (!is_finite(room)) return false;
    return column_gaps(rule.outgrown) <= room ||
           (meets_a_cost_of_its_size() && column_gaps(inf) <= room);
  }

  // Each margin is minus infinity if something fails to cancel.
  double farkas_margin() const {
    Sum terms;
    double charge = 0;
    for (int j = 0; j < n; ++j) {
      const Variable<double> column = found.column_in_farkas_proof(data, j);
      if (!rule.suits_farkas_vector(column)) return -inf;
      terms.add(rule.farkas_term_of_column(column));
      charge += rule.farkas_charge(column);
    }
    for (int i = 0; i < m; ++i) terms.add(Rule::farkas_term_of_row(found.row(data, i)));
    return Rule::margin(terms.value - charge, terms.size);
  }

  double ray_margin() const {
    if (!holds_for_all(m, [&](int i) { return rule.suits_ray(found.row_along_ray(data, i)); }))
      return -inf;
    Sum terms;
    for (int j = 0; j < n; ++j) terms.add(-data.cost[j] * found.ray[j]);
    return Rule::margin(terms.value, terms.size);
  }

 private:
  template <class Test>
  GPULP_INLINE static bool holds_for_all(int count, Test test) {
    bool all = true;
    for (int k = 0; k < count; ++k) all &= bool(test(k));
    return all;
  }

  bool rows_hold(double most) const {
    return holds_for_all(m, [&](int i) { return rule.is_feasible(found.row(data, i), most); });
  }

  double column_gaps(double most) const {
    double sum = 0;
    for (int j = 0; j < n; ++j) sum += rule.column_gap(found.column(data, j), data.cost[j], most);
    return sum;
  }

  bool meets_a_bound_of_its_size() const {
    return !holds_for_all(n + m, [&](int v) {
      const Sum at = v < n ? Sum{found.x[v], std::abs(found.x[v])} : found.activity[v - n];
      return !rule.meets(at.value - data.lower[v], data.lower[v], at.size) &&
             !rule.meets(at.value - data.upper[v], data.upper[v], at.size);
    });
  }

  bool meets_a_cost_of_its_size() const {
    return !holds_for_all(n, [&](int j) {
      const Variable<double> column = found.column(data, j);
      return !rule.meets(column.dual, data.cost[j], column.size);
    });
  }
};

}  // namespace gpulp::sparse
