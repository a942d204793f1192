// Solves one member after another, and writes each answer that the judge accepts.
//
// A member takes the first of these that gives such an answer:
//
//     an optimum that is known already, judged against its own bounds
//     the reduced LP, from the anchor or from the member before
//     the whole LP, from the basis that the reduced one has led to
//     the whole LP from nothing, by one method and then by the other
#pragma once

#include "../check/verdict.h"
#include "exchange.h"

namespace gpulp::sparse {

class MemberSolver {
 public:
  MemberSolver(const Family& family, cpu::Watch& watch)
      : family(family),
        task(family.task),
        A(family.A),
        watch(watch),
        varies(varying_data(task)),
        member(family),
        main(family.reduced ? *family.reduced : family.whole),
        answer(A.variables()),
        reduced_answer(family.reduced ? family.reduced->A.variables() : 0),
        evidence(A.m, A.n) {}

  // The members at some places of `order`. No answer depends on what this solver did before.
  void solve_chain(const Order& order, Index first, Index end) {
    follows_neighbours = order.follows_neighbours || !family.anchor || !family.anchor->optimum;
    is_at_last_answer = false;
    for (Index place = first; place < end; ++place) {
      Budget budget(task.max_iterations, watch);
      if (place == 0 && family.anchor) budget.used = family.anchor->iterations;
      is_at_last_answer &= follows_neighbours;
      solve(order.members[place], budget);
    }
  }

  void solve(Index index, Budget& budget) {
    const MemberResults results{task, index};
    if (!member.read(index)) {
      results.write_without_pivots(member.data, Status::infeasible);
    } else if (watch.should_stop()) {
      results.write_without_pivots(member.data, Status::limit);
    } else if (!write_known_optimum(results)) {
      member.reduce();
      const Verdict first = member.has_conflict() ? explain_conflict() : run_main(index, budget);
      if (!member.has_conflict()) is_at_last_answer = first.kind == Verdict::accepted;
      write(results, after_fallbacks(first, budget));
    }
    task.iterations[index] = budget.used;
  }

  // From another engine's answer to the reduced LP, which is item `item` of `solved`.
  void restore(Index index, const Task& solved, Index item, bool may_pivot) {
    const MemberResults results{task, index};
    Budget budget(task.max_iterations, watch);
    budget.used = solved.iterations[item];
    if (member.read(index)) {
      member.reduce();
      const Verdict first = member.has_conflict() ? explain_conflict() : take_over(solved, item);
      write(results, may_pivot ? after_fallbacks(first, budget) : first);
    } else {
      results.write_without_pivots(member.data, Status::infeasible);
    }
    task.iterations[index] = budget.used;
  }

  // The centre's optimum. If it has none, that of one of a few members may stand in.
  std::optional<Family::Anchor> find_anchor(Budget& budget) {
    const std::vector<Index>& members = family.survey.members;
    const std::size_t tries = std::min(members.size(), most_stand_ins);
    bool is_optimum = false;
    for (std::size_t k = 0; k <= tries && !is_optimum; ++k) {
      k == 0 ? member.take_centre()
             : void(member.read(members[(2 * k - 1) * members.size() / (2 * tries)]));
      member.reduce();
      if (member.has_conflict()) continue;
      start_main(0, budget);
      is_optimum = run(main, method(), budget).kind == Verdict::accepted &&
                   evidence.outcome == Outcome::optimal;
      is_at_last_answer = evidence.outcome != Outcome::lost;
      if (evidence.outcome == Outcome::limit) break;
    }
    if (!is_at_last_answer) return {};
    const double affordable =
        is_optimum ? budget.work + task.count * work_per_entry * A.entries() : 0;
    return Family::Anchor{main.snapshot(varies, affordable),
                          is_optimum ? std::optional(evidence) : std::nullopt, budget.used,
                          main.starts_cold_quickly()};
  }

 private:
  static constexpr int most_tries = std::size(tolerance::noise_levels);
  static constexpr std::size_t most_stand_ins = 3;
  // What a member costs without any pivot, for each nonzero.
  static constexpr double work_per_entry = 10;

  const Family& family;
  const Task& task;
  const Matrix& A;
  cpu::Watch& watch;
  const Changes varies;
  Member member;
  Simplex main;  // On the reduced LP, if there is one.
  std::optional<Simplex> fallback;
  Answer answer, reduced_answer;
  Evidence evidence;
  // Whether `main` and `evidence` are those of a member before, which the next is to start from.
  bool is_at_last_answer = false;
  bool follows_neighbours = true;

  Method method() const { return Method(task.method); }

  Verdict judge(const Evidence& found) const {
    return verdict_on(found, task, A, family.whole.units, member.data);
  }

  // With other costs, the same duals would hardly ever do.
  bool write_known_optimum(const MemberResults& results) {
    const bool has_anchor = family.anchor && family.anchor->optimum;
    const Evidence* known = is_at_last_answer ? &evidence
                            : has_anchor      ? &*family.anchor->optimum
                                              : nullptr;
    if (varies.costs || !known || known->outcome != Outcome::optimal) return false;
    if (each_has_a_start(task)) return false;
    if (!known->lies_within(member.data)) return false;
    const Verdict verdict = judge(*known);
    if (verdict.kind != Verdict::accepted) return false;
    results.write(member.data, *known, verdict.objective);
    return true;
  }

  void write(const MemberResults& results, Verdict verdict) {
    if (verdict.kind != Verdict::accepted && !task.is_checked_later)
      evidence.outcome = Outcome::lost;
    results.write(member.data, evidence, verdict.objective);
  }

  Verdict judge_answer(bool is_widened) {
    evidence.gather(A, member.data, answer, is_widened);
    return judge(evidence);
  }

  Verdict explain_conflict() {
    member.reduced->explain_conflict(member.data, answer);
    return judge_answer(/*is_widened=*/false);
  }

  Verdict take_over(const Task& solved, Index item) {
    read_reduced_answer(solved, item, family.reduction->reduced, member.data_to_solve(),
                        reduced_answer);
    member.reduced->restore(reduced_answer, answer);
    return judge_answer(/*is_widened=*/false);
  }

  Verdict after_fallbacks(Verdict verdict, Budget& budget) {
    if (member.reduced && !member.has_conflict() && verdict.needs_pivots()) {
      whole_lp().start_from(member.data, answer.side);
      verdict = run(whole_lp(), Method::either, budget);
    }
    for (const Method by : {method(), method() == Method::primal ? Method::dual : Method::primal}) {
      if (!verdict.needs_pivots()) break;
      whole_lp().start_cold(member.data, by, budget);
      verdict = run(whole_lp(), by, budget);
    }
    return verdict;
  }

  Verdict run_main(Index index, Budget& budget) {
    start_main(index, budget);
    if (family.anchor && family.anchor->was_quick) {
      budget.ration(family.anchor->iterations);
      const Verdict verdict = run(main, method(), budget);
      budget.ration();
      if (evidence.outcome != Outcome::lost) return verdict;
      main.start_cold(member.data_to_solve(), method(), budget);
    }
    return run(main, method(), budget);
  }

  Simplex& whole_lp() { return fallback ? *fallback : fallback.emplace(family.whole); }

  void start_main(Index index, Budget& budget) {
    if (!each_has_a_start(task) && (is_at_last_answer || family.anchor)) {
      if (!is_at_last_answer)
        main.go_back_to(family.anchor->start, /*is_for_one_solve=*/!follows_neighbours);
      main.go_on(member.data_to_solve(), varies);
    } else if (task.warm_start) {
      const auto* codes =
          reinterpret_cast<const Side*>(task.warm_start) + index * task.warm_start_stride;
      main.start_from(member.data, Sides(codes, codes + A.variables()));
    } else {
      main.start_cold(member.data_to_solve(), method(), budget);
    }
  }

  // Tries with wider bounds while a proof is thin, and with more care while the judge refuses. The
  // reduced LP gets no more care, since it is mostly presolve that has lost the digits.
  Verdict run(Simplex& simplex, Method by, Budget& budget) {
    const bool is_reduced = member.reduced && &simplex == &main;
    const double widest = tolerance::widest_share * data_tolerance(task);
    for (int care = 0;; by = Method::either) {
      simplex.solve(by, care, budget, is_reduced ? reduced_answer : answer);
      if (is_reduced) member.reduced->restore(reduced_answer, answer);
      const double widening = simplex.bounds_widening();
      const Verdict verdict = judge_answer(widening > 0);
      if (!verdict.needs_pivots()) return verdict;
      if (verdict.kind == Verdict::thin_proof && widening < widest) {
        const double step =
            std::max(tolerance::widening_growth * widening, tolerance::first_widening);
        const double needed = tolerance::widening_per_margin * verdict.margin;
        simplex.widen_bounds(std::min(std::max(step, needed), widest));
      } else if (is_reduced || ++care == most_tries) {
        return verdict;
      }
    }
  }
};

}  // namespace gpulp::sparse
