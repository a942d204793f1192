// The auxiliary problems by which each method finds the feasible start that it needs.
#pragma once

#include "dual.h"
#include "primal.h"

namespace gpulp::sparse {

// Finds a basis whose reduced costs suit the bounds, or else one with the least that do not.
//
// Each open side of a variable is closed at one, and each true bound moves to zero. Every variable
// is then boxed, and the optimum of that LP is minus the sum of the infeasible reduced costs.
inline Outcome dual_phase_one(Tableau& tableau, Refinement& refinement, DualSimplex& dual,
                              Room room, Budget& budget) {
  constexpr double free_width = 1000;  // So that free variables become basic, and stay so.
  Vertex& vertex = tableau.vertex;
  const Numbers lower = vertex.data.lower, upper = vertex.data.upper;
  const Magnitude bounds = vertex.bounds;
  const auto rest_as_priced = [&] {
    for (int v = 0; v < tableau.A.variables(); ++v) {
      vertex.point[v] = 0;
      if (vertex.side[v] == Side::basic) continue;
      vertex.rest_near(v, vertex.dual[v] >= 0 ? Side::lower : Side::upper);
    }
    refinement.estimate_point();
  };

  for (int v = 0; v < tableau.A.variables(); ++v) {
    const bool has_lower = vertex.is_near(lower[v]), has_upper = vertex.is_near(upper[v]);
    vertex.data.lower[v] = has_lower ? 0 : has_upper ? -1 : -free_width;
    vertex.data.upper[v] = has_upper ? 0 : has_lower ? 1 : free_width;
  }
  vertex.bounds = Magnitude{};
  room.primal = 10 * tolerance::first_room;
  rest_as_priced();
  const Outcome outcome = dual.run(room, budget);

  vertex.data.lower = lower;
  vertex.data.upper = upper;
  vertex.bounds = bounds;
  refinement.estimate_duals();  // Those of the variables that were fixed have not been kept.
  rest_as_priced();
  // Zero is feasible in the auxiliary LP, so any other outcome is due to rounding.
  return outcome == Outcome::limit ? outcome : Outcome::optimal;
}

// Finds a feasible basis by minimising the sum of the violations.
//
// A basic variable that violates a bound keeps only that bound, from the other side, and a cost
// that drives it there. If the LP is infeasible, those costs are left in the vertex.
inline Outcome primal_phase_one(Tableau& tableau, Refinement& refinement, PrimalSimplex& primal,
                                Room room, Budget& budget) {
  Vertex& vertex = tableau.vertex;
  Data& data = vertex.data;
  const Data given = data;
  room.dual *= 1 / vertex.costs.typical;
  const auto give_back_bounds = [&](int v) {
    data.lower[v] = given.lower[v];
    data.upper[v] = given.upper[v];
  };

  for (bool is_first = true;; is_first = false) {
    int violated = 0;
    bool has_changed = is_first;
    for (int v = 0; v < tableau.A.variables(); ++v) {
      const bool was_violated = !is_first && data.cost[v] != 0;
      if (was_violated) give_back_bounds(v);
      const bool is_violated = vertex.side[v] == Side::basic && vertex.violation(v) > room.primal;
      data.cost[v] = !is_violated ? 0 : vertex.point[v] > data.upper[v] ? 1 : -1;
      has_changed |= was_violated != is_violated;
      violated += is_violated;
    }
    if (violated == 0) break;
    if (!has_changed) return Outcome::infeasible;
    for (const int v : vertex.basic) {
      if (data.cost[v] > 0) data.lower[v] = std::exchange(data.upper[v], inf);
      if (data.cost[v] < 0) data.upper[v] = std::exchange(data.lower[v], -inf);
    }
    refinement.estimate_duals();
    const Outcome outcome = primal.run(room, budget, [&](int v) {
      if (data.cost[v] == 0) return false;
      give_back_bounds(v);
      vertex.rest_at(v, data.cost[v] > 0 ? Side::upper : Side::lower);
      vertex.dual[v] -= std::exchange(data.cost[v], 0.0);
      return --violated == 0;
    });
    primal.has_shifted_bounds = true;
    // The sum of the violations cannot fall for ever, so a ray is due to rounding.
    if (outcome != Outcome::optimal) return outcome == Outcome::limit ? outcome : Outcome::lost;
  }
  data.cost = given.cost;
  refinement.estimate_duals();
  return Outcome::optimal;
}

}  // namespace gpulp::sparse
