// An answer's sums, computed afresh from the caller's matrix, in the form that the rule judges.
#pragma once

#include "../../simplex/variable.h"
#include "../lp.h"

namespace gpulp::sparse {

// They depend on the answer and the matrix alone. So they serve again for another member of the
// batch, whose bounds and costs are then all that needs judging.
struct Evidence {
  Outcome outcome = Outcome::lost;
  bool is_to_wider_bounds = false;  // That has used up half of the tolerance.
  Sides side;
  Numbers x, y, ray;                               // `y` is the row duals, or a Farkas vector.
  std::vector<Sum> activity, price, ray_activity;  // A x, A.T y and A ray.

  Evidence(int m, int n) : side(n + m), x(n), y(m), activity(m), price(n) {}

  void gather(const Matrix& A, const Data& data, const Answer& answer, bool is_widened) {
    outcome = answer.outcome;
    is_to_wider_bounds = is_widened;
    side = answer.side;
    if (answer.has_point()) {
      for (int j = 0; j < A.n; ++j) {
        const double at = answer.point[j];
        const double inside = std::min(std::max(at, data.lower[j]), data.upper[j]);
        x[j] = std::abs(at - inside) <= 2 * tolerance::bound_rounding * std::abs(at) ? inside : at;
      }
      combine_lines(A.columns, x.data(), activity);
    }
    if (answer.has_duals()) {
      for (int i = 0; i < A.m; ++i) {
        const double given = answer.dual[A.n + i];
        const double pressed = given > 0 ? data.lower[A.n + i] : data.upper[A.n + i];
        y[i] = std::abs(pressed) < inf ? given : 0.0;
      }
      if (outcome == Outcome::infeasible) normalise(y);
      combine_lines(A.rows, y.data(), price);
    }
    if (outcome == Outcome::unbounded) {
      ray.assign(answer.ray.begin(), answer.ray.begin() + A.n);
      for (int j = 0; j < A.n; ++j) {
        if (std::abs(ray[j] < 0 ? data.lower[j] : data.upper[j]) < inf) ray[j] = 0;
      }
      normalise(ray);
      ray_activity.resize(A.m);
      combine_lines(A.columns, ray.data(), ray_activity);
    }
  }

  // A quick test of whether the point is worth judging against other bounds. It asks for more than
  // the judge, so that no member's answer is worse for having been another's.
  bool lies_within(const Data& data) const {
    const int n = int(x.size());
    const auto suits = [&](int v, double at, double rounding) {
      const double below = at - data.lower[v], above = data.upper[v] - at;
      const double from_place = side[v] == Side::lower ? below : side[v] == Side::upper ? above : 0;
      return std::max({-below, -above, from_place}) <= rounding;
    };
    for (int i = 0; i < int(y.size()); ++i) {
      if (!suits(n + i, activity[i].value, 2 * tolerance::met * activity[i].size)) return false;
    }
    for (int j = 0; j < n; ++j) {
      if (!suits(j, x[j], 0)) return false;
    }
    return true;
  }

  GPULP_INLINE Variable<double> column(const Data& data, int j) const {
    return {data.lower[j], data.upper[j], x[j], data.cost[j] - price[j].value, price[j].size};
  }

  GPULP_INLINE Variable<double> row(const Data& data, int i) const {
    const int v = int(x.size()) + i;
    return {data.lower[v], data.upper[v], activity[i].value, y[i], activity[i].size};
  }

  Variable<double> column_in_farkas_proof(const Data& data, int j) const {
    return {data.lower[j], data.upper[j], 0, -price[j].value, price[j].size};
  }

  Variable<double> row_along_ray(const Data& data, int i) const {
    const int v = int(x.size()) + i;
    return {data.lower[v], data.upper[v], 0, ray_activity[i].value, ray_activity[i].size};
  }

 private:
  // As gpulp/certify/proofs.py does: by a power of two, and without entries that could underflow.
  static void normalise(Numbers& direction) {
    double largest = 0;
    for (const double entry : direction) largest = std::max(largest, std::abs(entry));
    if (!(largest > 0 && largest < inf)) return;
    const int exponent = std::ilogb(largest);
    for (double& entry : direction) {
      if (entry != 0) entry = std::ldexp(entry, -exponent);
      if (std::abs(entry) < 1e-200) entry = 0;
    }
  }
};

}  // namespace gpulp::sparse
