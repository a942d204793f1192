// The entry point: one team solves chains of LPs, start to finish.
//
// An LP first goes to the float32 tableau. If that answer fails the strict check, the float64
// revised method carries on from its basis, and as a last resort starts again by the other method.
#pragma once

#include "stage.h"

namespace gpulp {

// In entries. Beyond it a thread's workspace would pass 64 MB, and float32 would not last the solve.
constexpr Index largest_tableau = Index(1) << 24;

template <class Team>
class Solver {
 public:
  // `fast` should be the team's quickest memory. `spare` is touched only by the revised method.
  // Nothing is written before prepare(), so arenas with a base of zero measure the workspace.
  GPULP_INLINE Solver(Team& team, const Task& task, Arena& fast, Arena& spare)
      : task(task),
        has_tableau(task.rows * task.columns <= largest_tableau),
        lp(team, int(task.rows), int(task.columns), fast),
        quick(task, lp, fast, has_tableau),
        careful(task, lp, spare) {}

  GPULP_INLINE void prepare() { lp.clear(); }

  // The answers depend on the chain's own LPs alone, not on what this team did before.
  GPULP_INLINE void solve_chain(Index chain) {
    const Index first = chain * task.chain_length;
    const Index end = smaller(first + task.chain_length, task.count);
    for (Index at = first; at < end; ++at) solve(at, at == first);
  }

 private:
  const Task& task;
  const bool has_tableau;
  Lp<Team> lp;
  Stage<Team, Tableau<Team>> quick;
  Stage<Team, WorkingInverse<Team>> careful;
  Budget budget;
  bool bounds_admit_a_point = true;
  // The record of the current matrix, by which reuse and the tableau are kept or dropped.
  bool has_basis = false;
  Index cold_pivots = 0, pivots_saved = 0;
  int tableau_credit = 0;

  GPULP_INLINE void solve(Index at, bool opens_chain) {
    const Answer<Team> answer{task, lp, at};
    budget = Budget{0, task.max_iterations};
    read(at, opens_chain);
    const bool stopped = lp.team.should_stop(Index(lp.m) * lp.n);
    if (stopped || !bounds_admit_a_point) {
      lp.choose_slack_basis(), lp.settle_sides(tolerance::far_bound);
      lp.fill(lp.dual, lp.variables, 0);
      stopped ? answer.write_nothing(Status::limit) : answer.write_farkas_vector();
      has_basis = false;
      return answer.write_iterations(0);
    }
    const bool is_given = task.warm_start != nullptr && (task.warm_start_stride != 0 ||
                                                         !has_basis || pivots_saved < -cold_pivots);
    const bool is_reused = !is_given && has_basis && pivots_saved >= -cold_pivots;
    if (is_given) lp.read_basis(task.warm_start + at * task.warm_start_stride);
    if (!is_given && !is_reused) lp.choose_slack_basis();
    const double far = is_given ? infinity<double>() : tolerance::far_bound;

    const bool tries_tableau = has_tableau && tableau_credit > 0;
    if (tries_tableau && solve_quickly(answer, is_given, is_reused, far)) {
      tableau_credit = smaller(tableau_credit + 1, 8);
    } else {
      tableau_credit -= 2 * tries_tableau;
      solve_carefully(answer, is_reused && !tries_tableau, far);
    }
    answer.write_iterations(budget.used);
    if (!has_basis) cold_pivots = budget.used;
    // Reading the matrix afresh costs about as much as three pivots.
    if (is_reused) pivots_saved += cold_pivots + 3 - budget.used;
    has_basis = true;
  }

  GPULP_INLINE void read(Index at, bool opens_chain) {
    const Index matrix = task.matrix_index ? task.matrix_index[at] : at;
    const double* A = task.A.data + matrix * task.A.stride;
    if (opens_chain || A != lp.A) {
      lp.A = A;
      quick.holds_matrix = careful.holds_matrix = has_basis = false;
      pivots_saved = 0, tableau_credit = 4;
    }
    if (opens_chain || task.c.stride != 0) {
      lp.read_cost(task, at);
      quick.dual_is_known = careful.dual_is_known = false;
    }
    if (opens_chain ||
        (task.lower.stride | task.upper.stride | task.row_lower.stride | task.row_upper.stride)) {
      bounds_admit_a_point = lp.read_bounds(task, at, opens_chain);
      quick.point_is_known = careful.point_is_known = false;
    }
  }

  GPULP_INLINE bool solve_quickly(const Answer<Team>& answer, bool is_given, bool is_reused,
                                  double far) {
    const bool has_drifted =
        quick.refinement.most_steps > KNOB(2, 3) && quick.basis.age > 3 * quick.refinement.k;
    const bool starts = !quick.holds_matrix || has_drifted || !(is_given || is_reused);
    if (starts) quick.start(), careful.holds_matrix = false;
    if (is_given || (is_reused && starts)) quick.install_sides();
    if (!quick.point_is_known) lp.settle_sides(far);
    budget.own_limit = 50 + 4 * Index(lp.m + lp.n);
    for (int round = 0;; ++round) {
      const Method method = round == 0 ? Method(task.method) : Method::either;
      const Outcome outcome = quick.pivot(method, budget, 0.0);
      if (outcome == Outcome::lost) return false;
      if (quick.certify(outcome, answer, tolerance::noise, Grade::none) == Grade::final)
        return true;
      STAT(1);
      if (round == 3 || (round > 0 && !quick.moved)) return false;
      if (outcome != Outcome::optimal) quick.refine(true, tolerance::noise);
    }
  }

  GPULP_OUTLINE void solve_carefully(const Answer<Team>& answer, bool is_installed, double far) {
    STAT(2);
    quick.holds_matrix = false;
    if (!careful.holds_matrix) careful.start(), is_installed = false;
    const Method asked = Method(task.method);
    Grade best = Grade::none;
    for (int attempt = 0; attempt < 3 && best < Grade::within_tolerance; ++attempt) {
      if (attempt > 0) lp.choose_slack_basis(), is_installed = false;
      const Method other = asked == Method::primal ? Method::dual : Method::primal;
      best = run_rounds(answer, attempt < 2 ? asked : other, is_installed, far, best);
    }
    if (best == Grade::none) answer.write_nothing(Status::numerical);
  }

  GPULP_INLINE Grade run_rounds(const Answer<Team>& answer, Method method, bool is_installed,
                                double far, Grade best) {
    auto& basis = careful.basis;
    budget.own_limit = budget.used + 1000 + 30 * Index(lp.m + lp.n);
    basis.pivot_tolerance = tolerance::Pivoting<double>::pivot;
    double room = tolerance::harris_room;
    bool is_centred = false;
    for (int round = 0, repairs = 0; round < 6 && repairs < 20 && budget.used < budget.own_limit;) {
      if (!is_installed) basis.return_to_slack_basis(), careful.install_sides(), basis.age = 0;
      lp.settle_sides(far);
      // The first round keeps its full room; later ones start from refined points.
      if (is_centred) careful.refine(true, tolerance::noise);
      const Outcome outcome = careful.pivot(round == 0 ? method : Method::either, budget, room);
      far = infinity<double>();
      is_installed = outcome != Outcome::lost && basis.age == 0;
      is_centred = outcome != Outcome::lost;
      if (outcome == Outcome::lost) {
        ++repairs;
        continue;
      }
      for (int look = 0; look < 3; ++look) {
        const double noise = look == 0 ? tolerance::noise : look == 1 ? tolerance::coarse_noise : 0;
        if (look > 0) careful.point_is_known = careful.dual_is_known = false;
        best = larger(best, careful.certify(outcome, answer, noise, best));
        if (best == Grade::final) return best;
      }
      if (outcome != Outcome::optimal && is_installed)
        basis.pivot_tolerance *= tolerance::tightening;
      if (outcome == Outcome::optimal && is_installed && !careful.moved && round > 0) break;
      room *= tolerance::tightening, ++round;
    }
    return best;
  }
};

}  // namespace gpulp
