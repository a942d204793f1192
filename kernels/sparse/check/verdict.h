// What becomes of an answer: the judge's finding, together with the doubts.
#pragma once

#include "doubts.h"
#include "judge.h"

namespace gpulp::sparse {

struct Verdict {
  enum Kind {
    refused,
    thin_proof,  // The LP seems infeasible, but may be so only by rounding.
    doubtful,    // It passes, but far data may have made it. More pivots would not help.
    accepted
  };
  Kind kind;
  double margin = 0;     // Of a thin proof.
  double objective = 0;  // Of an answer with a point.

  bool needs_pivots() const { return kind == refused || kind == thin_proof; }
};

inline Verdict verdict_on(const Evidence& found, const Task& task, const Matrix& A,
                          const Units& units, const Data& data) {
  Rule rule = Rule::with_share(task.tolerance, tolerance::lenient_share);
  if (found.is_to_wider_bounds) rule.relative += tolerance::widest_share * data_tolerance(task);
  const Judge judge{data, found, rule};
  const Doubts doubts{A, units, data, found};

  if (found.outcome == Outcome::lost) return {Verdict::refused};
  if (found.outcome == Outcome::infeasible) {
    const double margin = judge.farkas_margin();
    if (!(margin > -tolerance::rounding)) return {Verdict::refused};
    if (margin <= least_decisive_margin(task, /*is_ray=*/false))
      return {Verdict::thin_proof, margin};
    return {doubts.about_farkas_vector(margin) ? Verdict::thin_proof : Verdict::accepted};
  }
  const Sum objective = judge.objective();
  const auto unless = [&](bool is_in_doubt) {
    return Verdict{is_in_doubt ? Verdict::doubtful : Verdict::accepted, 0, objective.value};
  };
  if (found.outcome == Outcome::limit) return unless(false);
  if (!judge.point_is_feasible() || !judge.point_suits_basis()) return {Verdict::refused};
  if (found.outcome == Outcome::optimal) {
    return judge.point_is_optimal(objective) ? unless(doubts.about_optimum(objective))
                                             : Verdict{Verdict::refused};
  }
  const double margin = judge.ray_margin();
  if (!(margin > least_proof_margin)) return {Verdict::refused};
  return unless(margin <= least_decisive_margin(task, /*is_ray=*/true) || doubts.about_point() ||
                doubts.about_ray(margin));
}

}  // namespace gpulp::sparse
