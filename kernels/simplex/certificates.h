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
  double relative, rounding;
  // Only for the lenient check: the 1-norm of each column and row of A, and the scales of x and y.
  const double* norm = nullptr;
  double reach = 0, dual_reach = 0, cost_scale = 0;

  GPULP_INLINE Certificates(const Lp<Team>& lp, double asked) : lp(lp) {
    const double verified = tolerance::lenient_share * smaller(tolerance::rounding, asked);
    relative = asked * (Strict ? tolerance::strict_share : tolerance::lenient_share);
    rounding = Strict ? smaller(tolerance::strict_rounding, verified) : verified;
  }

  // `norms` and `ones` are workspace, each with room for every variable.
  GPULP_INLINE void measure_floors(double* norms, double* ones) {
    const auto row = [&](int i) { return lp.row(i); };
    lp.fill(norms, lp.variables, 0), lp.fill(ones, lp.variables, 1);
    lp.team.template dot_lines<true>(
        lp.m, lp.n, row, static_cast<const double*>(ones),
        [&](int i, double, double terms) { norms[lp.first_row + i] = terms; });
    lp.team.template combine_lines<true>(
        lp.m, lp.n, row, [](int) { return 1.0; }, ones, norms);
    norm = norms;
    const auto one_if_zero = [](double number) { return number == 0 ? 1.0 : number; };
    const double bounds = larger(largest_finite(lp.lower, lp.variables),  //
                                 largest_finite(lp.upper, lp.variables));
    reach = larger(one_if_zero(bounds), largest_finite(lp.point, lp.n));
    cost_scale = one_if_zero(largest_finite(lp.cost, lp.n));
    dual_reach = larger(cost_scale, largest_finite(lp.dual + lp.first_row, lp.m));
  }

  GPULP_INLINE bool point_is_feasible() const {
    return holds_for_all(lp.variables, [&](int v) {
      const Pack at = Team::load(lp.point + v), nearest = clamped(at, v);
      Pack allowed = relative * magnitude(nearest);
      if (v >= lp.first_row) allowed += rounding * Team::load(lp.size + v);
      if constexpr (!Strict) {
        allowed +=
            relative * (v < lp.first_row ? Team::splat(smaller(1.0, reach)) : floor(v, reach));
      }
      return (magnitude(at - nearest) <= allowed) & (allowed < infinity<double>());
    });
  }

  GPULP_INLINE double objective() const {
    return lp.team.template sum<double>(
        lp.n, [&](int j) { return Team::load(lp.cost + j) * Team::load(lp.point + j); });
  }

  // Dual feasibility, and a gap near zero. A failure adds infinity to the gap.
  GPULP_INLINE bool point_is_optimal(double objective) const {
    const Pack failure = Team::splat(infinity<double>());
    const double excess = lp.team.template sum<double>(lp.variables, [&](int v) {
      const Pack size = Team::load(lp.size + v);
      Pack price = Team::load(lp.dual + v), allowed{}, credit{};
      if (v < lp.first_row) {
        price = magnitude(price) <= rounding * size ? Pack{} : price;
        allowed = relative * magnitude(Team::load(lp.cost + v));
        if constexpr (!Strict) allowed += relative * floor(v, dual_reach);
      } else {
        credit = rounding * magnitude(price) * size;
      }
      const Pack target = pressed_bound(price, v);
      const Pack gap = magnitude(price * (Team::load(lp.point + v) - finite_part(target)));
      const auto fine = (is_finite(target) | (magnitude(price) <= allowed)) & is_finite(size);
      return fine ? gap - credit : failure;
    });
    const double gap_floor = Strict ? 0.0 : smaller(1.0, cost_scale * reach);
    return excess <= relative * (magnitude(objective) + gap_floor) && is_finite(objective);
  }

  // Lp::dual holds -A.T y, then y, so that each entry presses on a bound as a reduced cost does.
  GPULP_INLINE bool farkas_vector_proves() const {
    const auto term = [&](int v) {
      const Pack price = Team::load(lp.dual + v);
      return price * finite_part(pressed_bound(price, v));
    };
    const double leftover = lp.team.template largest<double>(lp.n, [&](int j) {
      const Pack price = Team::load(lp.dual + j);
      return is_finite(pressed_bound(price, j)) ? Pack{}
                                                : magnitude(price) / Team::load(lp.size + j);
    });
    const double terms = lp.team.template sum<double>(lp.variables, [&](int v) {
      // Rounding in A.T y can fake a margin only through columns that cannot be zero.
      const Pack faked = Team::load(lp.size + v) * magnitude(clamped(Pack{}, v));
      return magnitude(term(v)) + (v < lp.first_row ? faked : Pack{});
    });
    return proves(leftover, lp.team.template sum<double>(lp.variables, term), terms);
  }

  // Lp::dual holds a ray r that respects the column bounds, then A r.
  GPULP_INLINE bool ray_proves() const {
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
  GPULP_INLINE bool proves(double leftover, double margin, double terms) const {
    const double needed = (tolerance::proof_margin + tolerance::margin_over_leftover * leftover) /
                          tolerance::lenient_share;
    const double allowed =
        Strict ? tolerance::strict_rounding : tolerance::lenient_share * tolerance::cancellation;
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

  GPULP_INLINE double largest_finite(const double* array, int count) const {
    return lp.team.template largest<double>(
        count, [=](int i) { return magnitude(finite_part(Team::load(array + i))); });
  }

  template <class Test>
  GPULP_INLINE bool holds_for_all(int count, Test test) const {
    return 0 == lp.team.template largest<double>(
                    count, [&](int v) { return test(v) ? Pack{} : Team::splat(1.0); });
  }
};

}  // namespace gpulp
