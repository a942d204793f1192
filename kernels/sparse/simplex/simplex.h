// The simplex method on one matrix, for one set of bounds and costs after another.
//
// A solve goes in rounds. Each pivots within some room, takes back what it has shifted, and refines
// the point and the duals. If those still violate anything, the next round has less room.
#pragma once

#include "../gub/dual.h"
#include "../units.h"
#include "crash.h"
#include "dear_costs.h"
#include "noise.h"
#include "phase_one.h"

namespace gpulp::sparse {

// A matrix in its own units. All threads share it.
struct ScaledMatrix {
  Units units;
  Matrix A;

  ScaledMatrix(const Matrix& given, const Data& typical)
      : units(given, typical), A(units.scaled(given)) {}
};

// A vertex with the data that it belongs to, from which other LPs can start.
struct Snapshot {
  Vertex vertex;
  double widening;
};

class Simplex {
 public:
  explicit Simplex(const ScaledMatrix& matrix)
      : units(matrix.units),
        A(matrix.A),
        tableau(A),
        vertex(tableau.vertex),
        refinement(tableau),
        noise(tableau, refinement),
        dual(tableau, refinement),
        primal(tableau, refinement),
        scaled(A.variables()),
        pressure(A.variables()) {}

  // ---- The ways to start

  void start_cold(const Data& data, Method method, Budget& budget) {
    load(data, {true, true});
    Sides side(A.variables(), Side::zero);
    std::fill(side.begin() + A.n, side.end(), Side::basic);
    std::optional<GubForm> form = method == Method::primal ? std::nullopt : GubForm::of(A, vertex);
    has_sets = form.has_value();
    budget.allow(most_pivots());
    if (has_sets) {
      GubDual(std::move(*form), vertex, first_room()).run(budget, side);
    } else {
      crash(A, vertex, method != Method::primal, side);
    }
    install(side, /*may_rest_far=*/false);
    if (method != Method::primal && !has_sets) dual.find_exact_weights(1000.0 * A.entries());
    is_cold = !has_sets;
  }

  // Whether the last cold start took long steps over generalized upper bounds. It may then be
  // quicker than a warm one.
  bool starts_cold_quickly() const { return has_sets; }

  // A basis with too many or too few basic variables, or a singular one, is repaired.
  void start_from(const Data& data, const Sides& side) {
    load(data, {true, true});
    install(side, /*may_rest_far=*/true);
  }

  // From the basis in hand, with its factors and weights.
  void go_on(const Data& data, Changes changes) {
    load(data, changes);
    for (int v = 0; changes.bounds && v < A.variables(); ++v) {
      if (vertex.side[v] != Side::basic) rest_for_new_bounds(v);
    }
  }

  void go_back_to(const Snapshot& snapshot, bool is_for_one_solve) {
    primal.weights_are_short_lived = is_for_one_solve && snapshot.vertex.has_edge_weights;
    vertex = snapshot.vertex;
    scaled = vertex.data;
    widening = snapshot.widening;
    refinement.forget_sums();
    point_is = duals_are = Known::exactly;
  }

  // Exact weights cost a solve for each row or column, which many LPs will repay.
  Snapshot snapshot(Changes to_come, double affordable_work) {
    tableau.factorise();
    refine();
    if (to_come.bounds) dual.find_exact_weights(affordable_work);
    if (to_come.costs) primal.find_exact_weights(affordable_work);
    return {vertex, widening};
  }

  // ---- Solving

  // `care` rises with each answer that the judge has refused.
  void solve(Method method, int care, Budget& budget, Answer& answer) {
    take_care(care);
    budget.allow(most_pivots());
    Room room = first_room();
    room.least_pivot *= std::pow(tolerance::tightening, care);
    Outcome outcome = Outcome::optimal;
    if (point_is == Known::not_at_all) refinement.estimate_point();
    if (duals_are == Known::not_at_all) noise.clean_duals(0);
    point_is = std::max(point_is, Known::roughly);
    if (duals_are == Known::not_at_all)
      duals_are = vertex.best_gain() > 0 ? Known::roughly : Known::exactly;
    for (int round = 0; round < most_rounds; ++round) {
      outcome = pivot(method, /*is_first_round=*/round == 0, room, budget);
      if (outcome == Outcome::infeasible) find_farkas_vector(answer.dual);
      take_back_shifts();
      if (outcome == Outcome::infeasible || outcome == Outcome::lost) break;
      refine();
      const double violation = vertex.worst_violation();
      const double gain = outcome == Outcome::optimal ? vertex.best_gain() : 0;
      if (outcome == Outcome::limit || (violation == 0 && gain == 0)) break;
      if (violation > 0) room.primal = std::min(room.primal, tolerance::later_room * violation);
      if (gain > 0) room.dual = std::min(room.dual, tolerance::later_room * gain);
    }
    write(outcome, answer);
  }

  // The share of itself by which each bound has been moved outwards.
  double bounds_widening() const { return widening; }

  void widen_bounds(double share) {
    for (int v = 0; v < A.variables(); ++v) {
      scaled.lower[v] -= (share - widening) * std::abs(scaled.lower[v]);
      scaled.upper[v] += (share - widening) * std::abs(scaled.upper[v]);
    }
    widening = share;
    reset_bounds();
  }

 private:
  enum class Known { not_at_all, roughly, exactly };
  static constexpr int most_rounds = 8;
  // A violation beyond this share of a typical bound or cost is never taken for rounding.
  static constexpr double most_noise = 1e-4;

  const Units& units;
  const Matrix& A;
  Tableau tableau;
  Vertex& vertex;
  Refinement refinement;
  NoiseRemoval noise;
  DualSimplex dual;
  PrimalSimplex primal;
  Data scaled;  // Without the shifts that the vertex's own data may have.
  Numbers pressure;
  double widening = 0;
  Known point_is = Known::not_at_all, duals_are = Known::not_at_all;
  bool is_cold = false, has_sets = false;

  Index most_pivots() const { return 1000 + 20 * Index(A.variables()); }

  Room first_room() const {
    return {tolerance::first_room * vertex.bounds.typical,
            tolerance::first_room * vertex.costs.typical, tolerance::least_pivot};
  }

  void load(const Data& data, Changes changes) {
    units.scale(data, changes, scaled);
    if (changes.bounds) {
      vertex.data.lower = scaled.lower;
      vertex.data.upper = scaled.upper;
      vertex.bounds = magnitude_of_bounds(scaled);
      widening = 0;
      point_is = Known::not_at_all;
    }
    if (changes.costs) {
      vertex.data.cost = scaled.cost;
      vertex.costs = magnitude_of_costs(scaled, A.n);
      duals_are = Known::not_at_all;
    }
  }

  // A variable that was fixed goes to the bound that its reduced cost presses it on.
  void rest_for_new_bounds(int v) {
    const bool was_fixed = vertex.way[v] == 0;
    const Side pressed = vertex.dual[v] > 0   ? Side::lower
                         : vertex.dual[v] < 0 ? Side::upper
                                              : Side::zero;
    vertex.rest_near(v, was_fixed ? pressed : vertex.side[v]);
    if (was_fixed && vertex.way[v] != 0) vertex.has_edge_weights = false;
  }

  void install(const Sides& side, bool may_rest_far) {
    int basics = 0;
    for (int v = A.variables() - 1; v >= 0; --v) {
      vertex.point[v] = 0;
      vertex.position[v] = Vertex::nonbasic;
      vertex.side[v] = side[v] == Side::basic ? Side::zero : side[v];
      may_rest_far ? vertex.rest_again(v) : vertex.rest_near(v, vertex.side[v]);
      if (side[v] == Side::basic && basics < A.m) vertex.make_basic(v, basics++);
    }
    for (int v = A.n; basics < A.m; ++v) {
      if (vertex.side[v] != Side::basic) vertex.make_basic(v, basics++);
    }
    std::fill(vertex.row_weights.begin(), vertex.row_weights.end(), 1.0);
    vertex.has_edge_weights = false;
    vertex.densities = {};
    primal.weights_are_short_lived = false;
    refinement.forget_sums();
    tableau.markowitz_threshold = tolerance::markowitz_threshold;
    tableau.factorise();
  }

  void take_care(int care) {
    refinement.noise = tolerance::noise_levels[care];
    tableau.markowitz_threshold =
        care == 0 ? tolerance::markowitz_threshold : tolerance::careful_markowitz_threshold;
    if (care == 0) return;
    tableau.factorise();
    point_is = duals_are = Known::not_at_all;
  }

  void refine() {
    if (point_is != Known::exactly) noise.clean_point(most_primal_noise());
    if (duals_are != Known::exactly) noise.clean_duals(most_dual_noise());
    point_is = duals_are = Known::exactly;
  }

  // The rounding of a far bound that is met can be as large as the other bounds...
  double most_primal_noise() const {
    double farthest = 0;
    for (const double at : vertex.point) farthest = std::max(farthest, std::abs(at));
    return std::max(most_noise * vertex.bounds.typical, tolerance::absorbed * farthest);
  }

  // ...and that of a dear basic column as large as the other costs.
  double most_dual_noise() const {
    double dearest = 0;
    for (const int v : vertex.basic) dearest = std::max(dearest, std::abs(vertex.data.cost[v]));
    return std::max(most_noise * vertex.costs.typical, tolerance::absorbed * dearest);
  }

  Outcome pivot(Method method, bool is_first_round, const Room& room, Budget& budget) {
    const bool is_feasible = vertex.worst_violation() <= room.primal;
    const bool is_improvable = vertex.best_gain() > room.dual;
    const bool starts_cold = std::exchange(is_cold, false);
    if (is_feasible && !is_improvable) return Outcome::optimal;
    point_is = duals_are = Known::roughly;
    if (method == Method::either || !is_first_round)
      method = is_feasible && !starts_cold ? Method::primal : Method::dual;
    if (is_first_round && is_feasible && method == Method::primal && expel_dear_columns(tableau))
      refinement.estimate_duals();
    const bool has_milder_costs = (is_first_round || !is_feasible) && lower_dear_costs();
    const Outcome outcome =
        method == Method::dual ? run_dual(room, starts_cold, budget) : run_primal(room, budget);
    // A ray may pay only at the milder costs. The next round will tell.
    return has_milder_costs && outcome == Outcome::unbounded ? Outcome::optimal : outcome;
  }

  bool lower_dear_costs() {
    if (!narrow_gaps(vertex.data.cost, vertex.costs.typical)) return false;
    dual.has_shifted_costs = true;
    refinement.estimate_duals();
    return true;
  }

  Outcome run_dual(const Room& room, bool starts_cold, Budget& budget) {
    if (needs_dual_phase_one(room)) {
      if (starts_cold) dual.perturb_costs(room);
      if (dual_phase_one(tableau, refinement, dual, room, budget) == Outcome::limit)
        return Outcome::limit;
    } else if (starts_cold) {
      for (int v = 0; v < A.n; ++v) {
        if (vertex.gain(v) > 0) vertex.rest_near(v, vertex.dual[v] > 0 ? Side::lower : Side::upper);
      }
      refinement.estimate_point();
      dual.perturb_costs(room);
    }
    const Outcome outcome = dual.run(room, budget);
    if (outcome == Outcome::infeasible) {
      const int stuck = dual.stuck_variable;
      std::fill(pressure.begin(), pressure.end(), 0.0);
      pressure[stuck] = vertex.point[stuck] > vertex.data.upper[stuck] ? 1 : -1;
    }
    return outcome;
  }

  bool needs_dual_phase_one(const Room& room) const {
    for (int v = 0; v < A.variables(); ++v) {
      if (vertex.gain(v) <= room.dual) continue;
      if (!vertex.is_near(vertex.dual[v] > 0 ? scaled.lower[v] : scaled.upper[v])) return true;
    }
    return false;
  }

  Outcome run_primal(const Room& room, Budget& budget) {
    if (vertex.worst_violation() > room.primal) {
      const Outcome outcome = primal_phase_one(tableau, refinement, primal, room, budget);
      if (outcome != Outcome::optimal) {
        pressure = vertex.data.cost;
        dual.has_shifted_costs = true;
        return outcome;
      }
    }
    return primal.run(room, budget, [](int) { return false; });
  }

  // The duals for costs that press the stuck variables towards their bounds.
  void find_farkas_vector(Numbers& farkas) {
    vertex.data.cost = pressure;
    dual.has_shifted_costs = true;
    noise.clean_duals(most_noise);
    farkas = vertex.dual;
    for (const int variable : vertex.basic) farkas[variable] = -pressure[variable];
  }

  // The point for bounds that have all moved to zero, with the endless variable a step along.
  void find_ray(Numbers& ray) {
    const Vertex at_point = vertex;
    for (Numbers* bounds : {&vertex.data.lower, &vertex.data.upper}) {
      for (double& bound : *bounds) bound = std::abs(bound) < inf ? 0 : bound;
    }
    std::fill(vertex.point.begin(), vertex.point.end(), 0.0);
    vertex.point[primal.endless_variable] = primal.endless_way;
    noise.clean_point(most_noise);
    ray = vertex.point;
    vertex = at_point;
  }

  void take_back_shifts() {
    if (std::exchange(dual.has_shifted_costs, false)) {
      vertex.data.cost = scaled.cost;
      duals_are = Known::not_at_all;
    }
    if (std::exchange(primal.has_shifted_bounds, false)) reset_bounds();
  }

  void reset_bounds() {
    vertex.data.lower = scaled.lower;
    vertex.data.upper = scaled.upper;
    for (int v = 0; v < A.variables(); ++v) {
      if (vertex.side[v] == Side::basic) continue;
      // The duals of fixed variables are not kept up, so they are of no use for a choice here.
      vertex.rest_again(v);
    }
    point_is = duals_are = Known::not_at_all;
  }

  void write(Outcome outcome, Answer& answer) {
    answer.outcome = outcome;
    answer.side = vertex.side;
    if (outcome == Outcome::infeasible || outcome == Outcome::lost) {
      point_is = duals_are = Known::not_at_all;
    } else {
      answer.point = vertex.point;
      answer.dual = vertex.dual;
      for (int v = 0; v < A.variables(); ++v) {
        if (vertex.way[v] == 0 && vertex.side[v] != Side::basic)
          answer.side[v] = vertex.dual[v] < 0 ? Side::upper : Side::lower;
      }
    }
    if (outcome == Outcome::unbounded) find_ray(answer.ray);
    units.unscale(answer);
  }
};

}  // namespace gpulp::sparse
