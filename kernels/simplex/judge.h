// The check of each status on the caller's unscaled data, by the rule of rule.h.
#pragma once

#include "lp.h"
#include "rule.h"

namespace gpulp {

struct Objective {
  double value;  // c.x
  double terms;  // |c|.|x|
};

template <class Team>
struct Judge {
  using Pack = typename Team::template Pack<double>;

  const Lp<Team>& lp;
  Rule rule;

  GPULP_INLINE static Judge with_share(const Lp<Team>& lp, double asked, double share) {
    return {lp, Rule::with_share(asked, share)};
  }

  GPULP_INLINE static Judge strict(const Lp<Team>& lp, double asked) {
    return {lp, Rule::strict(asked)};
  }

  GPULP_INLINE Objective objective() const {
    const auto term = [&](int j) { return Team::load(lp.cost + j) * Team::load(lp.point + j); };
    return {lp.team.template sum<double>(lp.n, term),
            lp.team.template sum<double>(lp.n, [&](int j) { return magnitude(term(j)); })};
  }

  // A solve keeps the columns within their bounds by construction.
  GPULP_INLINE bool columns_are_feasible() const {
    return holds_for_all(lp.n, [&](int j) {
      const Pack at = Team::load(lp.point + j), bound = lp.clamped(at, j);
      return magnitude(at - bound) <= rule.relative * magnitude(bound);
    });
  }

  GPULP_OUTLINE bool rows_are_feasible() const {
    return rows_hold(rule.outgrown) ||
           (meets_a_bound_of_its_size() && rows_hold(infinity<double>()));
  }

  GPULP_OUTLINE bool active_rows_are_met() const {
    return holds_for_all(lp.m, [&](int i) {
      const Variable<Pack> row = lp.variable(lp.first_row + i);
      return rule.is_on(row, lp.position(lp.first_row + i, row.point));
    });
  }

  // Zeroes the multipliers of rows that are plainly slack. Lp::dual's columns are stale afterwards.
  GPULP_OUTLINE void leave_out_noisy_multipliers(Objective objective) const {
    const double allowed = rule.allowed_gap(objective.value, objective.terms);
    lp.each_pack(lp.m, [&](int i) {
      const int v = lp.first_row + i;
      Team::store(lp.dual + v, row_gap(v, objective) > allowed ? Pack{} : Team::load(lp.dual + v));
    });
  }

  // Dual feasibility, and a gap near zero.
  GPULP_OUTLINE bool point_is_optimal(Objective objective) const {
    const double row_gaps = lp.team.template sum<double>(
        lp.m, [&](int i) { return row_gap(lp.first_row + i, objective); });
    const double room = rule.allowed_gap(objective.value, objective.terms) - row_gaps;
    if (!is_finite(room)) return false;
    return column_gaps(rule.outgrown) <= room ||
           (meets_a_cost_of_its_size() && column_gaps(infinity<double>()) <= room);
  }

  // Lp::dual holds -A.T y, then y, so that each entry presses on a bound as a reduced cost does.
  // The margin is minus infinity if something fails to cancel.
  GPULP_OUTLINE double farkas_margin() const {
    if (!holds_for_all(lp.n, [&](int j) { return rule.suits_farkas_vector(lp.variable(j)); })) {
      return -infinity<double>();
    }
    const auto term = [&](int v) {
      if (v >= lp.first_row) return Rule::farkas_term_of_row(lp.variable(v));
      return rule.farkas_term_of_column(lp.variable(v));
    };
    const double lead = lp.team.template sum<double>(lp.variables, [&](int v) {
      return v >= lp.first_row ? term(v) : term(v) - rule.farkas_charge(lp.variable(v));
    });
    const auto size = [&](int v) { return magnitude(term(v)); };
    return Rule::margin(lead, lp.team.template sum<double>(lp.variables, size));
  }

  // Lp::dual holds a ray r that respects the column bounds, then A r.
  GPULP_OUTLINE double ray_margin() const {
    if (!holds_for_all(lp.m,
                       [&](int i) { return rule.suits_ray(lp.variable(lp.first_row + i)); })) {
      return -infinity<double>();
    }
    const auto term = [&](int j) { return -Team::load(lp.cost + j) * Team::load(lp.dual + j); };
    const auto size = [&](int j) { return magnitude(term(j)); };
    return Rule::margin(lp.team.template sum<double>(lp.n, term),
                        lp.team.template sum<double>(lp.n, size));
  }

 private:
  GPULP_INLINE bool rows_hold(double most) const {
    return holds_for_all(
        lp.m, [&](int i) { return rule.is_feasible(lp.variable(lp.first_row + i), most); });
  }

  GPULP_INLINE Pack row_gap(int v, Objective objective) const {
    return Rule::row_gap(lp.variable(v), Team::splat(rule.excused_slack(objective.terms)));
  }

  GPULP_INLINE double column_gaps(double most) const {
    return lp.team.template sum<double>(lp.n, [&](int j) {
      return rule.column_gap(lp.variable(j), Team::load(lp.cost + j), most);
    });
  }

  GPULP_INLINE bool meets_a_bound_of_its_size() const {
    return 0 < lp.team.template largest<double>(lp.variables, [&](int v) {
      const Pack at = Team::load(lp.point + v);
      const Pack size = v < lp.first_row ? magnitude(at) : Team::load(lp.size + v);
      const Pack low = Team::load(lp.lower + v), high = Team::load(lp.upper + v);
      const auto is_met = rule.meets(at - low, low, size) | rule.meets(at - high, high, size);
      return is_met ? Team::splat(1.0) : Pack{};
    });
  }

  GPULP_INLINE bool meets_a_cost_of_its_size() const {
    return 0 < lp.team.template largest<double>(lp.n, [&](int j) {
      const auto is_met =
          rule.meets(Team::load(lp.dual + j), Team::load(lp.cost + j), Team::load(lp.size + j));
      return is_met ? Team::splat(1.0) : Pack{};
    });
  }

  template <class Test>
  GPULP_INLINE bool holds_for_all(int count, Test test) const {
    return 0 == lp.team.template largest<double>(
                    count, [&](int v) { return test(v) ? Pack{} : Team::splat(1.0); });
  }
};

}  // namespace gpulp
