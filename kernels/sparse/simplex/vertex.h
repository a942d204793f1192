// The state of the simplex method: a basis with its factors, its point and its duals.
//
// It is a plain value. A batch copies one to start many LPs from it.
#pragma once

#include "../algebra/factors.h"
#include "../magnitudes.h"

namespace gpulp::sparse {

struct Vertex {
  static constexpr int nonbasic = -1;

  Data data;  // The LP's own, or as a method has shifted them.
  Magnitude bounds, costs;
  Sides side;
  // The way that a variable may leave its bound: 1, -1, or 0 if it is basic or fixed. One that
  // rests at zero has 1, and may go either way.
  std::vector<signed char> way;
  Indices basic;     // By position.
  Indices position;  // By variable.
  Numbers point, dual;
  Factors factors;

  // The squared norms of the rows of B^-1, by position, by which the dual method prices.
  Numbers row_weights;
  // The squared norms of the edges within the variables of `reference`, for the primal method.
  Numbers edge_weights;
  std::vector<char> reference;
  bool has_edge_weights = false;

  // Running means, by which a solve chooses between passing over everything and marking.
  struct Densities {
    double column = 0, row = 0, weights = 0, other = 0;
  } densities;

  Vertex(int m, int n)
      : data(n + m),
        side(n + m),
        way(n + m),
        basic(m),
        position(n + m),
        point(n + m),
        dual(n + m),
        row_weights(m) {}

  bool is_near(double bound) const {
    return std::abs(bound) <= bounds.far && std::abs(bound) < inf;
  }

  void rest_at(int variable, Side where) {
    const double lower = data.lower[variable], upper = data.upper[variable];
    side[variable] = where;
    point[variable] = where == Side::lower ? lower : where == Side::upper ? upper : 0.0;
    way[variable] = lower == upper ? 0 : where == Side::upper ? -1 : 1;
  }

  // Puts a nonbasic variable at the bound that it prefers, or else at one that is near.
  void rest_near(int variable, Side preferred) {
    const bool has_lower = is_near(data.lower[variable]), has_upper = is_near(data.upper[variable]);
    if (has_lower && has_upper && preferred == Side::zero) {
      preferred = -data.lower[variable] <= data.upper[variable] ? Side::lower : Side::upper;
    }
    if (has_upper && (preferred == Side::upper || !has_lower)) {
      rest_at(variable, Side::upper);
    } else {
      rest_at(variable, has_lower ? Side::lower : Side::zero);
    }
  }

  // The same, except that it stays at a far bound if it is there.
  void rest_again(int variable) {
    const Side where = side[variable];
    const double bound = where == Side::lower ? data.lower[variable] : data.upper[variable];
    where != Side::zero&& std::abs(bound) < inf ? rest_at(variable, where)
                                                : rest_near(variable, where);
  }

  void make_basic(int variable, int at) {
    basic[at] = variable;
    position[variable] = at;
    side[variable] = Side::basic;
    way[variable] = 0;
  }

  // By how much a variable lies outside its bounds, beyond their own rounding.
  GPULP_INLINE double violation(int variable) const {
    const double at = point[variable];
    const double outside = std::max(data.lower[variable] - at, at - data.upper[variable]);
    return outside - tolerance::bound_rounding * std::abs(at);
  }

  // How fast the objective falls as a nonbasic variable moves the way that it may.
  GPULP_INLINE double gain(int variable) const {
    return side[variable] == Side::zero ? std::abs(dual[variable])
                                        : -way[variable] * dual[variable];
  }

  double worst_violation() const {
    double worst = 0;
    for (const int variable : basic) worst = std::max(worst, violation(variable));
    return worst;
  }

  double best_gain() const {
    double best = 0;
    for (int v = 0, count = int(side.size()); v < count; ++v) best = std::max(best, gain(v));
    return best;
  }
};

}  // namespace gpulp::sparse
