// One basis representation at work: rounds of pivoting, each followed by refinement and a check.
#pragma once

#include "answer.h"
#include "certificates.h"
#include "dual.h"
#include "primal.h"
#include "refinement.h"

namespace gpulp {

// How well the answer written so far is proved. One that holds within the caller's tolerance beats
// a proof that rests on a margin thinner than that.
enum class Grade { none, thin_proof, within_tolerance, final };

template <class Team, class Basis>
struct Stage {
  using Real = typename Basis::Real;
  static constexpr bool is_careful = sizeof(Real) == sizeof(double);

  const Task& task;
  Lp<Team>& lp;
  Basis& basis;
  Refinement<Team, Basis> refinement;
  bool holds_matrix = false;  // The basis and Lp::scale are those of Lp::A.
  // Lp::point and Lp::dual are refined for the current basis and data.
  bool point_is_known = false, dual_is_known = false;

  GPULP_INLINE Stage(const Task& task, Lp<Team>& lp, Basis& basis, Arena& arena)
      : task(task), lp(lp), basis(basis), refinement(lp, basis, arena) {}

  GPULP_INLINE void start() {
    basis.start(lp);
    holds_matrix = true, refinement.most_steps = 0;
    forget_basis();
  }

  GPULP_INLINE void install_sides() {
    if (install(lp, basis) != Installed::already || is_careful) forget_basis();
    point_is_known = has_costs = slots_are_ahead = false;
  }

  GPULP_INLINE void forget_basis() { point_is_known = dual_is_known = is_listed = false; }

  // Pivots from the current basis until it seems final. `room` is the least tolerance to use. If
  // `is_hopeful`, duals that are known are taken to be feasible, and left to the check.
  GPULP_OUTLINE Outcome pivot(Method method, Budget& budget, double room, bool is_hopeful) {
    auto& slots = basis.slots;
    const double relative = tolerance::strict_share * task.tolerance;
    const double rounding = is_careful ? tolerance::refined : tolerance::strict_rounding;
    slots.primal_slack.value = slots.dual_slack.value = tolerance::Pivoting<Real>::least;
    slots.read_bounds(lp, point_is_known, relative, rounding);
    estimate_values(basis);
    bool feasible = !exceeds(slots.primal_slack, slots.worst_violation(), room);
    moved = has_costs = false, slots_are_ahead = true;
    if (feasible && is_hopeful && dual_is_known) return Outcome::optimal;
    estimate_costs(lp, basis, dual_is_known, rounding);
    bool improvable = exceeds(slots.dual_slack, slots.best_gain(), room);
    has_costs = true;

    const Index before = budget.used;
    Outcome outcome = Outcome::optimal;
    if (method == Method::either) {
      method = feasible && !(improvable && suits_flipping()) ? Method::primal : Method::dual;
    }
    if (method == Method::dual && (improvable || !feasible)) {
      DualSimplex<Team, Basis> dual{lp, basis, slots, budget};
      if (improvable) dual.flip_to_suit_costs(), estimate_values(basis), moved = true;
      outcome = dual.run();
      feasible = true, improvable = slots.best_gain() > slots.dual_slack.value;
    }
    if (outcome == Outcome::optimal && (improvable || !feasible)) {
      PrimalSimplex<Team, Basis> primal{lp, basis, slots, budget};
      outcome = primal.run(!feasible);
      endless_slot = primal.entering, endless_direction = primal.direction;
    }
    if (outcome == Outcome::lost && is_careful) return forget_basis(), outcome;
    if constexpr (is_careful) is_listed = false;  // A refresh reorders the slots.
    if (budget.used > before) moved = true, forget_basis();
    if (moved) point_is_known = false;
    if (moved || !dual_is_known) slots.write_sides(lp);
    return outcome;
  }

  // Refines the answer that `outcome` claims, and writes it if its check beats `best`.
  GPULP_OUTLINE Grade certify(Outcome outcome, const Answer<Team>& answer, double noise,
                              Grade best) {
    if (!is_listed) refinement.list_working_basis(), is_listed = true;
    const Certificates<Team, true> strict(lp, task.tolerance);
    Certificates<Team, false> lenient(lp, task.tolerance);
    if (outcome == Outcome::infeasible) {
      dual_is_known = false;
      refinement.find_farkas_vector(noise);
      const Grade grade = strict.farkas_vector_proves()                  ? Grade::final
                          : is_careful && lenient.farkas_vector_proves() ? Grade::thin_proof
                                                                         : Grade::none;
      if (grade > best) answer.write_farkas_vector();
      return grade;
    }
    refine(outcome != Outcome::unbounded, noise);
    if (outcome == Outcome::limit) {
      if (best == Grade::none) answer.write_point(Status::limit, strict.objective());
      return Grade::final;
    }
    Grade grade = strict.point_is_feasible() ? Grade::final : Grade::none;
    if (outcome == Outcome::optimal) {
      const double objective = strict.objective();
      if (grade == Grade::final && !strict.point_is_optimal(objective)) grade = Grade::none;
      if constexpr (is_careful) {
        if (grade == Grade::none && best <= Grade::within_tolerance) {
          refinement.drop_wrong_multipliers(), dual_is_known = false;
          lenient.measure_floors(basis.slots.scratch, basis.slots.weight);
          if (lenient.point_is_feasible() && lenient.point_is_optimal(objective)) {
            grade = Grade::within_tolerance;
          }
        }
      }
      if (grade >= best && grade != Grade::none) answer.write_point(Status::optimal, objective);
      return grade;
    }
    if constexpr (is_careful) {
      if (grade == Grade::none) {
        lenient.measure_floors(basis.slots.scratch, basis.slots.weight);
        if (lenient.point_is_feasible()) grade = Grade::within_tolerance;
      }
    }
    if (grade == Grade::none) return grade;
    point_is_known = dual_is_known = false;  // The ray takes over Lp::dual and Lp::size.
    refinement.find_ray(endless_slot, endless_direction, noise);
    if (!strict.ray_proves()) {
      grade = is_careful && lenient.ray_proves() ? Grade::thin_proof : Grade::none;
    }
    if (grade > best) answer.write_ray();
    return grade;
  }

  GPULP_INLINE void refine(bool dual_too, double noise) {
    if (!is_listed) refinement.list_working_basis(), is_listed = true;
    if (!point_is_known) {
      refinement.find_point(slots_are_ahead, noise);
      point_is_known = true, slots_are_ahead = false;
    }
    if (dual_too && !dual_is_known) refinement.find_dual(has_costs, noise), dual_is_known = true;
  }

  bool moved = false;  // Whether the last round changed the basis or a bound.

 private:
  bool is_listed = false;
  bool has_costs = false;        // slots.cost belongs to the current basis.
  bool slots_are_ahead = false;  // slots.value holds a move that Lp::point lacks.
  int endless_slot = -1;
  double endless_direction = 0;

  // Sets the slack for a round, and returns whether the worst violation is more than rounding.
  GPULP_INLINE static bool exceeds(Slack<Real>& slack, Real worst, double room) {
    const bool is_real = worst > slack.value;
    slack.cover(worst);
    if constexpr (is_careful) {
      if (is_real) room = smaller(room, tolerance::room_over_violation * worst);
      slack.value = larger(slack.value, room);
    }
    return is_real;
  }

  // The primal method spends an iteration on each boxed variable that is at the wrong bound. The
  // dual one flips them all for nothing, and then has at most m rows to mend.
  GPULP_INLINE bool suits_flipping() const {
    const auto& slots = basis.slots;
    return Real(lp.m) / 2 < lp.team.template sum<Real>(lp.n, [&](int s) {
      return slots.wants_flip(s) ? Team::splat(Real(1)) : Team::splat(Real(0));
    });
  }
};

}  // namespace gpulp
