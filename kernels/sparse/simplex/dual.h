// The dual simplex method, with steepest-edge pricing.
//
// It keeps the reduced costs feasible by flipping bounds and shifting costs, and removes one
// violated bound with each pivot. Whoever runs it takes the shifts back afterwards.
#pragma once

#include "dual_ratio.h"
#include "ranking.h"
#include "refinement.h"

namespace gpulp::sparse {

class DualSimplex {
 public:
  bool has_shifted_costs = false;
  // If infeasible: the basic variable that cannot reach its bounds.
  int stuck_variable = 0;

  DualSimplex(Tableau& tableau, Refinement& refinement)
      : tableau(tableau),
        vertex(tableau.vertex),
        refinement(refinement),
        violations(tableau.A.m),
        flipped(tableau.A.m),
        products(tableau.A.m) {}

  Outcome run(const Room& given_room, Budget& budget) {
    room = given_room;
    stalled_steps = 0;
    if (make_duals_feasible()) refinement.estimate_point();
    rank_all();
    for (;;) {
      if (tableau.is_stale()) start_afresh();
      const int position = choose_leaving();
      if (position == Ranking::none) return Outcome::optimal;
      if (!budget.permits_a_pivot(tableau.pivot_work())) return budget.refusal();

      const int leaving = vertex.basic[position];
      const bool is_above = vertex.point[leaving] > vertex.data.upper[leaving];
      tableau.find_row();
      const int entering =
          ratio_test.choose(tableau, is_above ? 1 : -1, vertex.violation(leaving), room);
      if (entering == DualRatioTest::none) {
        stuck_variable = leaving;
        return Outcome::infeasible;
      }
      tableau.find_column(entering);
      if (!is_sound(position, entering)) {
        if (tableau.is_fresh()) return Outcome::lost;
        start_afresh();
        continue;
      }
      pivot(position, entering, is_above ? Side::upper : Side::lower);
      ++budget.used;
    }
  }

  // Moves the reduced costs away from zero by small random amounts, which breaks their ties.
  void perturb_costs(const Room& given_room) {
    for (int v = 0; v < tableau.A.variables(); ++v) {
      if (vertex.way[v] == 0 || vertex.side[v] == Side::zero) continue;
      const double size = std::min(std::abs(vertex.data.cost[v]) / vertex.costs.typical, 1e3) + 1;
      const double shift = tolerance::perturbation * given_room.dual * size * (1 + scattered(v));
      shift_cost(v, vertex.way[v] * shift);
    }
  }

  // As far as `work` lasts. The others stay as they are.
  void find_exact_weights(double work) {
    for (int position = 0; position < tableau.A.m && work > 0; ++position) {
      tableau.find_inverse_row(position);
      work -= tableau.solve_work(tableau.inverse_row);
      vertex.row_weights[position] = tableau.inverse_row.squared_norm();
    }
  }

 private:
  Tableau& tableau;
  Vertex& vertex;
  Refinement& refinement;
  DualRatioTest ratio_test;
  Ranking violations;
  Vector flipped, products;
  Room room{};
  int stalled_steps = 0;

  void shift_cost(int variable, double shift) {
    vertex.data.cost[variable] += shift;
    vertex.dual[variable] += shift;
    has_shifted_costs = true;
  }

  // Returns whether any variable has flipped.
  bool make_duals_feasible() {
    bool has_flipped = false;
    for (int v = 0; v < tableau.A.variables(); ++v) {
      if (vertex.gain(v) <= room.dual) continue;
      const bool wants_lower = vertex.dual[v] > 0;
      if (vertex.is_near(wants_lower ? vertex.data.lower[v] : vertex.data.upper[v])) {
        vertex.rest_at(v, wants_lower ? Side::lower : Side::upper);
        has_flipped = true;
      } else {
        const double way = vertex.side[v] == Side::zero ? 0 : vertex.way[v];
        shift_cost(v, way * room.dual * (1 + scattered(v)) - vertex.dual[v]);
      }
    }
    return has_flipped;
  }

  void start_afresh() {
    tableau.factorise();
    refinement.estimate_duals();
    make_duals_feasible();
    refinement.estimate_point();
    rank_all();
  }

  GPULP_INLINE void rank(int position) {
    const double violation = vertex.violation(vertex.basic[position]);
    const double merit = violation * violation / vertex.row_weights[position];
    violations.set(position, violation > room.primal ? merit : 0.0);
  }

  void rank_all() {
    violations.clear();
    for (int position = 0; position < tableau.A.m; ++position) {
      if (vertex.violation(vertex.basic[position]) > room.primal) rank(position);
    }
  }

  // Leaves the row of B^-1 in hand. That shows the true weight, and whether the violation is only
  // rounding. Either may disqualify it.
  int choose_leaving() {
    for (;;) {
      const int position = violations.best();
      if (position == Ranking::none) return position;
      tableau.find_inverse_row(position);
      const double believed = vertex.row_weights[position];
      vertex.row_weights[position] = tableau.inverse_row.squared_norm();
      if (vertex.violation(vertex.basic[position]) <= refinement.noisiest_row().reach()) {
        violations.set(position, 0);
      } else if (believed < 0.25 * vertex.row_weights[position]) {
        rank(position);
      } else {
        return position;
      }
    }
  }

  bool is_sound(int position, int entering) const {
    const double by_column = tableau.column[position], by_row = tableau.row[entering];
    if (tableau.is_fresh()) return std::abs(by_column - by_row) < 0.1 * std::abs(by_row);
    return tableau.agree_on_pivot(position, entering) &&
           std::abs(by_row) >= tolerance::doubtful_pivot;
  }

  void pivot(int position, int entering, Side leaves_at) {
    update_weights(position);
    flip_passed_variables();
    // A reduced cost on the wrong side of zero would take the step backwards.
    const double forwards = (leaves_at == Side::upper ? 1 : -1) * tableau.row[entering];
    if (vertex.dual[entering] * forwards < 0) shift_cost(entering, -vertex.dual[entering]);
    stalled_steps = std::abs(vertex.dual[entering]) <= room.dual ? stalled_steps + 1 : 0;
    tableau.move_duals(position, entering);

    const int leaving = vertex.basic[position];
    const double bound =
        (leaves_at == Side::upper ? vertex.data.upper : vertex.data.lower)[leaving];
    const double step = (vertex.point[leaving] - bound) / tableau.column[position];
    move_basic_variables(tableau.column, step);
    vertex.point[entering] += step;
    tableau.exchange(position, entering, leaves_at);
    rank(position);
    vertex.has_edge_weights = false;
    if (stalled_steps == tolerance::stall_steps) {
      perturb_costs(room);
      stalled_steps = 0;
    }
  }

  void move_basic_variables(const Vector& direction, double step) {
    for (const int position : direction) {
      vertex.point[vertex.basic[position]] -= step * direction[position];
      rank(position);
    }
  }

  void flip_passed_variables() {
    if (ratio_test.begin() == ratio_test.end()) return;
    flipped.clear();
    for (const DualRatioTest::Breakpoint& passed : ratio_test) {
      const int variable = passed.variable;
      const double before = vertex.point[variable];
      vertex.rest_at(variable, vertex.side[variable] == Side::lower ? Side::upper : Side::lower);
      const double move = vertex.point[variable] - before;
      tableau.A.for_column(variable, [&](int i, double entry) { flipped.add(i, entry * move); });
    }
    tableau.solve(flipped, flipped.largest_magnitude(), vertex.densities.column);
    move_basic_variables(flipped, 1);
  }

  // Forrest and Goldfarb's recurrence.
  void update_weights(int position) {
    products.clear();
    for (const int i : tableau.inverse_row) products.set(i, tableau.inverse_row[i]);
    tableau.solve(products, 1, vertex.densities.weights);
    const double inverse_pivot = 1 / tableau.column[position];
    const double weight = vertex.row_weights[position];
    for (const int other : tableau.column) {
      const double ratio = tableau.column[other] * inverse_pivot;
      const double updated =
          vertex.row_weights[other] + ratio * (ratio * weight - 2 * products[other]);
      vertex.row_weights[other] = std::max(updated, tolerance::least_edge_weight);
    }
    vertex.row_weights[position] =
        std::max(weight * inverse_pivot * inverse_pivot, tolerance::least_edge_weight);
  }
};

}  // namespace gpulp::sparse
