// Whether rounding may have made an answer that passes the judge.
//
// kernels/simplex/doubts.h gives the reasons, and blur.h the measures that both use. An answer in
// doubt goes to the driver, which solves the LP without its far bounds and dear columns.
#pragma once

#include "../../simplex/blur.h"
#include "../units.h"
#include "evidence.h"

namespace gpulp::sparse {

struct Doubts {
  const Matrix& A;
  const Units& units;
  const Data& data;
  const Evidence& found;

  bool about_point() const { return a_row_is_blurred() && may_meet_a_far_bound(); }

  bool about_optimum(Sum objective) const {
    const bool is_hidden = blur::hides_objective(objective.value, objective.size);
    return ((is_hidden || a_row_is_blurred()) && may_meet_a_far_bound()) ||
           (a_column_is_blurred() && may_price_a_dear_column());
  }

  bool about_farkas_vector(double margin) const {
    for (int j = 0; j < A.n; ++j) {
      const double least = blur::least_term_in_proof(found.column_in_farkas_proof(data, j), margin);
      if (loses_a_term(A.columns, j, found.y, least)) return true;
    }
    return false;
  }

  bool about_ray(double margin) const {
    for (int i = 0; i < A.m; ++i) {
      const double least = blur::least_term_in_proof(found.row_along_ray(data, i), margin);
      if (loses_a_term(A.rows, i, found.ray, least)) return true;
    }
    return false;
  }

 private:
  // The scaled data of one component that an answer uses.
  struct Use {
    double greatest_optional = 0, greatest_forcing = 0, least = inf;

    void note(double size, bool is_optional) {
      if (size == 0) return;
      least = std::min(least, size);
      if (is_optional) greatest_optional = std::max(greatest_optional, size);
    }
  };

  static bool any_may_be_far(const std::vector<Use>& uses) {
    return std::any_of(uses.begin(), uses.end(), [](const Use& use) {
      return blur::may_be_far(use.greatest_optional, use.greatest_forcing, 1 / use.least);
    });
  }

  static bool loses_a_term(const Lines& lines, int line, const Numbers& factors, double least) {
    bool loses = false;
    if (!(least > 0)) return loses;
    lines.for_each(line, [&](int at, double entry) {
      loses |= (factors[at] != 0) & (std::abs(entry * factors[at]) < least);
    });
    return loses;
  }

  // A sum must resolve its bound or cost, or each of its terms if that is zero.
  static bool is_blurred(blur::Resolution<double> sum, const Lines& lines, int line,
                         const Numbers& factors) {
    return !sum.is_sharp() && (sum.data != 0 || loses_a_term(lines, line, factors, sum.least));
  }

  bool a_row_is_blurred() const {
    for (int i = 0; i < A.m; ++i) {
      if (found.activity[i].size == 0) continue;
      const auto sum = blur::of_row(found.row(data, i), found.side[A.n + i] == Side::basic);
      if (is_blurred(sum, A.rows, i, found.x)) return true;
    }
    return false;
  }

  bool a_column_is_blurred() const {
    for (int j = 0; j < A.n; ++j) {
      if (found.price[j].size == 0) continue;
      if (is_blurred(blur::of_column(found.column(data, j), data.cost[j]), A.columns, j, found.y))
        return true;
    }
    return false;
  }

  bool may_meet_a_far_bound() const {
    std::vector<Use> uses(units.components);
    for (int v = 0; v < A.variables(); ++v) {
      const Variable<double> variable = v < A.n ? found.column(data, v) : found.row(data, v - A.n);
      Use& use = uses[units.component[v]];
      const double forcing = std::max(variable.lower, -variable.upper);
      if (forcing > 0)
        use.greatest_forcing = std::max(use.greatest_forcing, forcing / units.primal[v]);
      if (const double bound = blur::bound_in_use(variable, v >= A.n); bound > 0)
        use.note(bound / units.primal[v], blur::nearer_bound_admits_zero(variable));
    }
    return any_may_be_far(uses);
  }

  bool may_price_a_dear_column() const {
    std::vector<Use> uses(units.components);
    for (int j = 0; j < A.n; ++j) {
      if (data.cost[j] == 0) continue;
      const Variable<double> column = found.column(data, j);
      Use& use = uses[units.component[j]];
      const double forcing = blur::forcing_cost(column, data.cost[j]) / units.dual[j];
      use.greatest_forcing = std::max(use.greatest_forcing, forcing);
      use.note(blur::cost_in_use(column, data.cost[j]) / units.dual[j],
               blur::cost_holds_at_zero(column, data.cost[j]));
    }
    return any_may_be_far(uses);
  }
};

}  // namespace gpulp::sparse
