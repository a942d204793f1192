// The rule by which answers are judged, for one variable at a time: the twin of gpulp/certify.
//
// docs/interface.md states it. A solve uses a share of each allowance, since sums differ in their
// order, so whatever passes here passes there. NaN fails.
#pragma once

#include "task.h"
#include "tolerances.h"
#include "variable.h"

namespace gpulp {

// The tolerance that the data's own precision leaves.
GPULP_INLINE double data_tolerance(const Task& task) {
  const bool is_exact = Precision(task.precision) == Precision::exact;
  return is_exact ? task.tolerance : larger(task.tolerance, tolerance::single_precision);
}

// A margin beyond the first is a proof, and one beyond the second is not due to rounded data.
constexpr double least_proof_margin = tolerance::proof_margin / tolerance::lenient_share;

GPULP_INLINE double least_decisive_margin(const Task& task, bool is_ray) {
  const bool may_be_tilted = is_ray && Precision(task.precision) == Precision::single_matrix;
  return larger(tolerance::decisive_margin_share * data_tolerance(task),
                may_be_tilted ? tolerance::single_matrix_tilt : 0.0);
}

struct Rule {
  double relative;      // The share of a bound or cost by which it may be missed.
  double rounding;      // The share of a sum's terms by which it may be off.
  double in_gap;        // The same, in the gap of an objective that has terms.
  double cancellation;  // And in a Farkas vector or a ray.
  double outgrown;      // What is left of `rounding` where the terms have outgrown all data.

  // The rule itself, with `share` of each allowance.
  GPULP_INLINE static Rule with_share(double asked, double share) {
    const double rounding = share * smaller(tolerance::rounding, asked);
    const double outgrown = share * tolerance::rounding * tolerance::largest_growth;
    return {share * asked, rounding, rounding, share * tolerance::cancellation, outgrown};
  }

  // For answers that could be no better, which nearly all are.
  GPULP_INLINE static Rule strict(double asked) {
    Rule rule = with_share(asked, tolerance::lenient_share);
    rule.relative = tolerance::strict_share * asked;
    rule.rounding = smaller(rule.rounding, tolerance::strict_rounding);
    // Where large terms cancel to a small objective, no more is excused than float64 must be.
    rule.in_gap = smaller(rule.rounding, tolerance::strict_gap_rounding);
    return rule;
  }

  // By how much a sum may miss its bound or cost. Rounding excuses at most `most` of nonzero data.
  template <class P>
  GPULP_INLINE P allowance(P data, P size, double most) const {
    const P noise = rounding * size;
    return relative * data + choose(data == 0.0, noise, smaller(noise, most * data));
  }

  // Whether a sum meets nonzero data, with terms that have not outgrown them.
  template <class P>
  GPULP_INLINE auto meets(P miss, P data, P size) const {
    return (magnitude(miss) < relative * magnitude(data)) &
           (size <= tolerance::largest_growth * magnitude(data));
  }

  template <class P>
  GPULP_INLINE auto is_feasible(const Variable<P>& row, double most) const {
    const P bound = row.clamped(row.point);
    const P allowed = allowance(magnitude(bound), row.size, most);
    return (magnitude(row.point - bound) <= allowed) & is_finite(row.size);
  }

  // Beside a huge objective the gap would excuse a point that is not the vertex of its basis.
  template <class P>
  GPULP_INLINE auto is_on(const Variable<P>& row, P bound) const {
    const P allowed = relative * magnitude(bound) + rounding * row.size;
    return (bound == 0.0) | (magnitude(row.point - bound) <= allowed);
  }

  // `value` is c.x, and `terms` is |c|.|x|.
  template <class P>
  GPULP_INLINE P allowed_gap(P value, P terms) const {
    return relative * magnitude(value) + rounding * terms;
  }

  template <class P>
  GPULP_INLINE P excused_slack(P terms) const {
    return choose(terms > 0.0, filled<P>(in_gap), filled<P>(rounding));
  }

  template <class P>
  GPULP_INLINE static P row_gap(const Variable<P>& row, P excused_slack) {
    const P distance = larger(row.slack() - excused_slack * row.size, P{});
    return choose(row.dual == 0.0, P{}, magnitude(row.dual) * distance);
  }

  // A reduced cost that presses on an infinite bound makes it infinite.
  template <class P>
  GPULP_INLINE P column_gap(const Variable<P>& column, P cost, double most) const {
    const P allowed = allowance(magnitude(cost), column.size, most);
    const P gap = magnitude(column.dual) * larger(column.slack(), P{});
    return choose(magnitude(column.dual) <= allowed, P{}, gap) + 0.0 * column.size;
  }

  // ---- Proofs, whose margin is the sum of their terms over the sum of those terms' magnitudes

  template <class P>
  GPULP_INLINE auto cancels(const Variable<P>& sum) const {
    return magnitude(sum.dual) <= cancellation * sum.size;
  }

  template <class P>
  GPULP_INLINE auto suits_farkas_vector(const Variable<P>& column) const {
    return cancels(column) | is_finite(column.pressed_bound(column.dual));
  }

  template <class P>
  GPULP_INLINE static P farkas_term_of_row(const Variable<P>& row) {
    return choose(row.dual == 0.0, P{}, row.dual * row.pressed_bound(row.dual));
  }

  template <class P>
  GPULP_INLINE P farkas_term_of_column(const Variable<P>& column) const {
    return choose(cancels(column), P{}, farkas_term_of_row(column));
  }

  // Rounding in A.T y can fake a margin only through columns that cannot be zero. A sum that only
  // Python's wider limit calls zero is charged for in the same way.
  template <class P>
  GPULP_INLINE P farkas_charge(const Variable<P>& column) const {
    const double doubt = tolerance::cancellation * tolerance::cancellation / cancellation;
    return doubt * column.size * magnitude(column.clamped(P{}));
  }

  template <class P>
  GPULP_INLINE auto suits_ray(const Variable<P>& row) const {
    const auto is_open = magnitude(row.pressed_bound(-row.dual)) == infinity<double>();
    return (is_open | cancels(row)) & is_finite(row.size);
  }

  template <class P>
  GPULP_INLINE static P margin(P lead, P terms) {
    const P share = choose(lead == 0.0, P{}, lead / terms);
    return choose(is_finite(terms), share, filled<P>(-infinity<double>()));
  }
};

}  // namespace gpulp
