// The primal simplex method, with projected steepest-edge pricing and Harris's ratio test.
//
// It keeps the point within bounds that it may shift a little, and lowers the objective with each
// step. Whoever runs it takes the shifts back afterwards.
#pragma once

#include "budget.h"
#include "ranking.h"
#include "refinement.h"

namespace gpulp::sparse {

class PrimalSimplex {
 public:
  bool has_shifted_bounds = false;
  // Whether the weights began exact and serve this one solve alone. Harris's Devex rule then keeps
  // them up well enough, and saves a solve with each pivot.
  bool weights_are_short_lived = false;
  // If unbounded: the variable that nothing stops, and the way that it goes.
  int endless_variable = 0;
  double endless_way = 0;

  PrimalSimplex(Tableau& tableau, Refinement& refinement)
      : tableau(tableau),
        vertex(tableau.vertex),
        refinement(refinement),
        gains(tableau.A.variables()),
        products(tableau.A.m) {}

  // `on_leaving(variable)` may change the data of a variable that has just left the basis, and
  // returns whether to stop.
  template <class OnLeaving>
  Outcome run(const Room& given_room, Budget& budget, OnLeaving on_leaving) {
    room = given_room;
    stalled_steps = 0;
    if (!vertex.has_edge_weights) choose_reference();
    rank_all();
    for (;;) {
      if (tableau.is_stale()) start_afresh();
      const int entering = choose_entering();
      if (entering == Ranking::none) return Outcome::optimal;
      if (!budget.permits_a_pivot(tableau.pivot_work())) return budget.refusal();

      const double way = vertex.dual[entering] < 0 ? 1 : -1;
      const Block block = find_block(entering, way);
      if (block.step == inf) {
        endless_variable = entering;
        endless_way = way;
        return Outcome::unbounded;
      }
      if (block.position == Block::own_bound) {
        flip(entering, way, block.step);
        ++budget.used;
        continue;
      }
      tableau.find_inverse_row(block.position);
      tableau.find_row();
      if (!is_sound(block.position, entering)) {
        if (tableau.is_fresh()) return Outcome::lost;
        start_afresh();
        continue;
      }
      const int leaving = vertex.basic[block.position];
      pivot(entering, way, block);
      ++budget.used;
      if (on_leaving(leaving)) return Outcome::optimal;
      rank(leaving);
    }
  }

  // With every variable in the reference, the weights are the edges' whole norms. If `work` does
  // not last for all of them, the reference is the nonbasic variables.
  void find_exact_weights(double work) {
    choose_reference();
    std::fill(vertex.reference.begin(), vertex.reference.end(), true);
    for (int v = 0; v < tableau.A.variables(); ++v) {
      if (vertex.way[v] == 0) continue;
      tableau.find_column(v);
      if ((work -= tableau.solve_work(tableau.column)) < 0) return choose_reference();
      vertex.edge_weights[v] = 1 + tableau.column.squared_norm();
    }
  }

 private:
  struct Block {
    static constexpr int own_bound = -1;
    int position;
    double step;
  };

  Tableau& tableau;
  Vertex& vertex;
  Refinement& refinement;
  Ranking gains;
  Vector products;
  Room room{};
  int stalled_steps = 0;

  // The nonbasic variables, within which every edge has length one.
  void choose_reference() {
    vertex.edge_weights.assign(tableau.A.variables(), 1);
    vertex.reference.assign(tableau.A.variables(), true);
    for (const int variable : vertex.basic) vertex.reference[variable] = false;
    vertex.has_edge_weights = true;
  }

  void start_afresh() {
    tableau.factorise();
    refinement.estimate_point();
    refinement.estimate_duals();
    if (!vertex.has_edge_weights) choose_reference();
    rank_all();
  }

  GPULP_INLINE void rank(int variable) {
    const double gain = vertex.gain(variable);
    gains.set(variable, gain > room.dual ? gain * gain / vertex.edge_weights[variable] : 0.0);
  }

  void rank_all() {
    gains.clear();
    for (int v = 0; v < tableau.A.variables(); ++v) {
      if (vertex.gain(v) > room.dual) rank(v);
    }
  }

  // Leaves its column in hand. That shows the true weight, and whether the gain is only rounding.
  // Either may disqualify it.
  int choose_entering() {
    for (;;) {
      const int variable = gains.best();
      if (variable == Ranking::none) return variable;
      tableau.find_column(variable);
      products.clear();
      for (const int position : tableau.column) {
        if (vertex.reference[vertex.basic[position]])
          products.set(position, tableau.column[position]);
      }
      const double believed = vertex.edge_weights[variable];
      const double weight = vertex.reference[variable] + products.squared_norm();
      vertex.edge_weights[variable] = std::max(weight, tolerance::least_edge_weight);
      if (vertex.gain(variable) <= refinement.noisiest_column().reach()) {
        gains.set(variable, 0);
      } else if (believed < 0.25 * vertex.edge_weights[variable]) {
        rank(variable);
      } else {
        return variable;
      }
    }
  }

  // How far a basic variable that falls at `rate` is from the bound in its way.
  GPULP_INLINE double distance(int position, double rate) const {
    const int v = vertex.basic[position];
    return rate > 0 ? vertex.point[v] - vertex.data.lower[v]
                    : vertex.data.upper[v] - vertex.point[v];
  }

  Block find_block(int entering, double way) const {
    const Vector& column = tableau.column;
    double longest = inf;
    for (const int position : column) {
      const double size = std::abs(column[position]);
      const double reach = std::max(distance(position, way * column[position]), 0.0) + room.primal;
      if (size > room.least_pivot && reach < longest * size) longest = reach / size;
    }
    const double own = way > 0 ? vertex.data.upper[entering] - vertex.point[entering]
                               : vertex.point[entering] - vertex.data.lower[entering];
    Block block{Block::own_bound, own};
    if (own <= longest) return block;
    double largest = room.least_pivot;
    for (const int position : column) {
      const double size = std::abs(column[position]);
      if (size <= largest) continue;
      const double step = std::max(distance(position, way * column[position]), 0.0) / size;
      if (step > longest) continue;
      block = {position, step};
      largest = size;
    }
    return block;
  }

  bool is_sound(int position, int entering) const {
    const double by_column = tableau.column[position], by_row = tableau.row[entering];
    if (tableau.is_fresh()) return std::abs(by_column - by_row) < 0.1 * std::abs(by_column);
    return tableau.agree_on_pivot(position, entering) &&
           std::abs(by_column) >= tolerance::doubtful_pivot;
  }

  void move(int entering, double step) {
    if (step == 0) return;
    for (const int at : tableau.column) vertex.point[vertex.basic[at]] -= step * tableau.column[at];
    vertex.point[entering] += step;
  }

  void flip(int entering, double way, double step) {
    move(entering, way * step);
    vertex.rest_at(entering, way > 0 ? Side::upper : Side::lower);
    rank(entering);
    stalled_steps = 0;
  }

  void pivot(int entering, double way, Block block) {
    const int leaving = vertex.basic[block.position];
    const double rate = way * tableau.column[block.position];
    // A variable that is past its bound already would take the step backwards.
    if (distance(block.position, rate) < 0) {
      (rate > 0 ? vertex.data.lower : vertex.data.upper)[leaving] = vertex.point[leaving];
      has_shifted_bounds = true;
    }
    move(entering, way * block.step);
    tableau.move_duals(block.position, entering);
    update_weights(block.position, entering);
    tableau.exchange(block.position, entering, rate > 0 ? Side::lower : Side::upper);
    rank(entering);
    stalled_steps = block.step * std::abs(rate) <= room.primal ? stalled_steps + 1 : 0;
    if (stalled_steps == 4 * tolerance::stall_steps) perturb_bounds();
  }

  // Moves the bounds that basic variables sit on outwards by small random amounts.
  void perturb_bounds() {
    for (const int v : vertex.basic) {
      const double shift = tolerance::perturbation * room.primal * (1 + scattered(v));
      if (vertex.data.lower[v] == vertex.data.upper[v]) continue;
      if (vertex.point[v] - vertex.data.lower[v] < shift) vertex.data.lower[v] -= shift;
      if (vertex.data.upper[v] - vertex.point[v] < shift) vertex.data.upper[v] += shift;
    }
    has_shifted_bounds = true;
    stalled_steps = 0;
  }

  // Goldfarb and Reid's recurrence. It ranks the variables of the row anew.
  void update_weights(int position, int entering) {
    if (!weights_are_short_lived) tableau.solve_transposed(products, 1, vertex.densities.weights);
    const double inverse_pivot = 1 / tableau.column[position];
    const double weight = vertex.edge_weights[entering];
    const double own_share = vertex.reference[entering];
    for (const int v : tableau.row) {
      const double ratio = tableau.row[v] * inverse_pivot;
      const double before = vertex.edge_weights[v], along_edge = ratio * ratio * weight;
      const double updated =
          weights_are_short_lived
              ? std::max(before, along_edge)
              : before + along_edge - 2 * ratio * tableau.A.column_dot(v, products.data());
      const double least = vertex.reference[v] + own_share * ratio * ratio;
      vertex.edge_weights[v] = std::max({updated, least, tolerance::least_edge_weight});
      rank(v);
    }
    vertex.edge_weights[vertex.basic[position]] =
        std::max(weight * inverse_pivot * inverse_pivot, tolerance::least_edge_weight);
    vertex.row_weights[position] =
        std::max(tableau.inverse_row.squared_norm() * inverse_pivot * inverse_pivot,
                 tolerance::least_edge_weight);
  }
};

}  // namespace gpulp::sparse
