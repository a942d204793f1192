// The check of each status on the caller's unscaled data: the twin of gpulp/certify/proofs.py.
//
// Whatever passes here passes there. The strict check measures every sum against its own terms
// alone. The lenient one adds verify()'s absolute floors. NaN fails both.
#pragma once

#include "lp.h"

namespace gpulp {

template <class Team, bool Strict>
struct Certificates {
  using Pack = typename Team::template Pack<double>;

  const Lp<Team>& lp;
  double relative, rounding, verified;
  const double* norm = nullptr;  // For the lenient check: the 1-norms of A's columns and rows.

  GPULP_INLINE Certificates(const Lp<Team>& lp, double asked) : lp(lp) {
    verified = tolerance::lenient_share * smaller(tolerance::rounding, asked);
    relative = asked * (Strict ? tolerance::strict_share : tolerance::lenient_share);
    rounding = Strict ? smaller(tolerance::strict_rounding, verified) : verified;
  }

  // `norms` and `ones` are workspace, each with room for every variable.
  GPULP_OUTLINE void measure_floors(double* norms, double* ones) {
    const auto row = [&](int i) { return lp.row(i); };
    lp.fill(norms, lp.variables, 0), lp.fill(ones, lp.variables, 1);
    lp.team.template dot_lines<true>(
        lp.m, lp.n, row, static_cast<const double*>(ones),
        [&](int i, double, double terms) { norms[lp.first_row + i] = terms; });
    lp.team.template combine_lines<true>(
        lp.m, lp.n, row, [](int) { return 1.0; }, ones, norms);
    norm = norms;
  }

  // The columns are within their bounds by construction.
  GPULP_OUTLINE bool point_is_feasible() const {
    const double reach = larger(lp.bound_scale, lp.extent(lp.point, lp.n));
    const double noise = rounding_given(reach / lp.bound_scale);
    return holds_for_all(lp.m, [&](int i) {
      const int v = lp.first_row + i;
      const Pack at = Team::load(lp.point + v), nearest = clamped(at, v);
      Pack allowed = relative * magnitude(nearest) + noise * Team::load(lp.size + v);
      if constexpr (!Strict) allowed += relative * floor(v, reach);
      return (magnitude(at - nearest) <= allowed) & is_finite(allowed);
    });
  }

  GPULP_INLINE double objective() const {
    return lp.team.template sum<double>(
        lp.n, [&](int j) { return Team::load(lp.cost + j) * Team::load(lp.point + j); });
  }

  // Dual feasibility, and a gap near zero. A failure adds infinity to the gap.
  GPULP_OUTLINE bool point_is_optimal(double objective) const {
    const Pack failure = Team::splat(infinity<double>());
    const double reach = larger(lp.cost_scale, lp.extent(lp.dual + lp.first_row, lp.m));
    const double *y = lp.dual + lp.first_row, *row_size = lp.size + lp.first_row;
    const double unit = smaller(1.0, lp.cost_scale * lp.bound_scale);
    double noise = rounding_given(reach / lp.cost_scale);
    double row_noise = rounding_given(lp.extent(lp.point, lp.n) / lp.bound_scale);
    if constexpr (Strict) {
      // Where huge terms cancel to a small objective, no more is excused than float64 must be.
      const double terms = lp.team.template sum<double>(
          lp.m, [=](int i) { return magnitude(Team::load(y + i)) * Team::load(row_size + i); });
      const double harmless =
          larger(relative * (magnitude(objective) + unit) / terms, tolerance::refined);
      noise = smaller(noise, harmless), row_noise = smaller(row_noise, harmless);
    }
    const auto gap_of = [&](Pack price, Pack allowed, Pack excused, int v) {
      const Pack target = pressed_bound(price, v);
      const Pack distance = magnitude(Team::load(lp.point + v) - finite_part(target)) - excused;
      const Pack gap = magnitude(price) * larger(Pack{}, distance);
      return is_finite(target) | (magnitude(price) <= allowed) ? gap : failure;
    };
    const double of_columns = lp.team.template sum<double>(lp.n, [&](int j) {
      const Pack price = Team::load(lp.dual + j), size = Team::load(lp.size + j);
      Pack allowed = relative * magnitude(Team::load(lp.cost + j));
      if constexpr (!Strict) allowed += relative * floor(j, reach);
      const Pack gap =
          gap_of(magnitude(price) <= noise * size ? Pack{} : price, allowed, Pack{}, j);
      return is_finite(size) ? gap : failure;
    });
    const double of_rows = lp.team.template sum<double>(lp.m, [&](int i) {
      return gap_of(Team::load(y + i), Pack{}, row_noise * Team::load(row_size + i),
                    lp.first_row + i);
    });
    const double allowed = relative * (magnitude(objective) + (Strict ? 0.0 : unit));
    return of_columns + of_rows <= allowed && is_finite(objective);
  }

  // Lp::dual holds -A.T y, then y, so that each entry presses on a bound as a reduced cost does.
  GPULP_OUTLINE bool farkas_vector_proves() const {
    const auto is_within = [&](double share, int j) {
      return magnitude(Team::load(lp.dual + j)) <= share * Team::load(lp.size + j);
    };
    const auto term = [&](int v) {
      const Pack price = Team::load(lp.dual + v);
      const Pack product = price * finite_part(pressed_bound(price, v));
      if (v >= lp.first_row) return product;
      return is_within(tolerance::lenient_share * tolerance::cancellation, v) ? Pack{} : product;
    };
    const double leftover = lp.team.template largest<double>(lp.n, [&](int j) {
      const Pack price = Team::load(lp.dual + j);
      const auto may_be_dropped = (magnitude(pressed_bound(price, j)) == infinity<double>()) |
                                  is_within(tolerance::cancellation / tolerance::lenient_share, j);
      return may_be_dropped ? magnitude(price) / Team::load(lp.size + j) : Pack{};
    });
    const double terms = lp.team.template sum<double>(lp.variables, [&](int v) {
      // Rounding in A.T y can fake a margin only through columns that cannot be zero.
      const Pack faked = Team::load(lp.size + v) * magnitude(clamped(Pack{}, v));
      return magnitude(term(v)) + (v < lp.first_row ? faked : Pack{});
    });
    return proves(leftover, lp.team.template sum<double>(lp.variables, term), terms);
  }

  // Lp::dual holds a ray r that respects the column bounds, then A r.
  GPULP_OUTLINE bool ray_proves() const {
    const double leftover = lp.team.template largest<double>(lp.m, [&](int i) {
      const int v = lp.first_row + i;
      const Pack change = Team::load(lp.dual + v), size = Team::load(lp.size + v);
      const Pack share = is_finite(pressed_bound(-change, v)) ? magnitude(change) / size : Pack{};
      return is_finite(size) ? share : Team::splat(1.0);
    });
    const auto term = [&](int j) { return -Team::load(lp.cost + j) * Team::load(lp.dual + j); };
    const double terms =
        lp.team.template sum<double>(lp.n, [&](int j) { return magnitude(term(j)); });
    return proves(leftover, lp.team.template sum<double>(lp.n, term), terms);
  }

 private:
  // A point that has outgrown its data by `growth` earns no larger an allowance for that.
  GPULP_INLINE double rounding_given(double growth) const {
    return smaller(rounding, verified * tolerance::largest_growth / growth);
  }

  GPULP_INLINE bool proves(double leftover, double margin, double terms) const {
    const double needed = (tolerance::proof_margin + tolerance::margin_over_leftover * leftover) /
                          tolerance::lenient_share;
    const double allowed = tolerance::lenient_share * tolerance::cancellation;
    return leftover <= allowed && margin > (Strict ? larger(needed, relative) : needed) * terms;
  }

  template <class P>
  GPULP_INLINE static auto is_finite(P x) {
    return magnitude(x) < infinity<double>();
  }

  GPULP_INLINE static Pack finite_part(Pack x) { return is_finite(x) ? x : Pack{}; }

  GPULP_INLINE Pack pressed_bound(Pack price, int v) const {
    return price > 0.0 ? Team::load(lp.lower + v) : Team::load(lp.upper + v);
  }

  GPULP_INLINE Pack clamped(Pack x, int v) const {
    return smaller(larger(x, Team::load(lp.lower + v)), Team::load(lp.upper + v));
  }

  GPULP_INLINE Pack floor(int v, double unit) const {
    const Pack one = Team::splat(1.0), length = Team::load(norm + v);
    return smaller(one, unit * (length == 0.0 ? one : length));
  }

  template <class Test>
  GPULP_INLINE bool holds_for_all(int count, Test test) const {
    return 0 == lp.team.template largest<double>(
                    count, [&](int v) { return test(v) ? Pack{} : Team::splat(1.0); });
  }
};

}  // namespace gpulp
