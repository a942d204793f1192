// Hands the reduced LPs of a batch to another engine, and takes that engine's answers back.
//
// Both ways they are in a Task of their own, as minimisations, for the members from `first` on.
#pragma once

#include "../engine.h"
#include "family.h"

namespace gpulp::sparse {

// A member that needs no reduced LP gets one with crossed bounds, which costs an engine nothing.
inline void write_reduced_lps(const Family& family, Index first, Index count, ReducedArrays to) {
  const Changes varies = varying_data(family.task);
  const Index m = family.reduction->reduced.m, n = family.reduction->reduced.n;
  Member member(family);
  for (Index k = 0; k < count; ++k) {
    const bool admits_a_point = member.read(first + k);
    member.reduce();
    const Data& data = member.data_to_solve();
    if (k == 0 || varies.costs) std::copy_n(data.cost.begin(), n, to.c + k * n);
    if (k > 0 && !varies.bounds) continue;
    std::copy_n(data.lower.begin(), n, to.lower + k * n);
    std::copy_n(data.upper.begin(), n, to.upper + k * n);
    std::copy_n(data.lower.begin() + n, m, to.row_lower + k * m);
    std::copy_n(data.upper.begin() + n, m, to.row_upper + k * m);
    if (!admits_a_point || member.has_conflict()) std::fill_n(to.lower + k * n, n, inf);
  }
}

inline void read_reduced_answer(const Task& solved, Index k, const Matrix& A, const Data& data,
                                Answer& answer) {
  const Index m = solved.rows, n = solved.columns;
  constexpr Outcome outcomes[] = {Outcome::optimal, Outcome::limit, Outcome::infeasible,
                                  Outcome::unbounded, Outcome::lost};
  answer.outcome = outcomes[solved.status[k]];
  std::copy_n(reinterpret_cast<const Side*>(solved.basis) + k * (n + m), n + m,
              answer.side.begin());
  std::copy_n(solved.x + k * n, n, answer.point.begin());
  std::copy_n(solved.ray + k * n, n, answer.ray.begin());
  std::copy_n(solved.reduced_cost + k * n, n, answer.dual.begin());
  const bool is_infeasible = answer.outcome == Outcome::infeasible;
  std::copy_n((is_infeasible ? solved.farkas : solved.row_dual) + k * m, m,
              answer.dual.begin() + n);
  for (int j = 0; is_infeasible && j < n; ++j)
    answer.dual[j] = -A.columns.sized_dot(j, answer.dual.data() + n).without_noise();
  for (Index v = 0; answer.outcome == Outcome::optimal && v < n + m; ++v) {
    if (answer.side[v] == Side::basic) {
      answer.dual[v] = 0;
    } else if (data.lower[v] == data.upper[v]) {
      answer.side[v] = answer.dual[v] < 0 ? Side::upper : Side::lower;
    }
  }
}

}  // namespace gpulp::sparse
