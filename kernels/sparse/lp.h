// The vectors of one LP, and of an answer to it. Each runs over the columns and then the rows.
#pragma once

#include "../simplex/task.h"
#include "algebra/matrix.h"

namespace gpulp::sparse {

// The entries of Solution.basis. `zero` is for a variable with no bound near.
enum class Side : signed char { lower, basic, upper, zero };
using Sides = std::vector<Side>;

// Of a minimisation. A row's activity has no cost.
struct Data {
  Numbers cost, lower, upper;

  explicit Data(int variables = 0) : cost(variables), lower(variables), upper(variables) {}
};

// Which data differ from those that were used last.
struct Changes {
  bool costs, bounds;
};

// Which data differ from member to member.
inline Changes varying_data(const Task& task) {
  return {task.c.stride != 0, (task.lower.stride | task.upper.stride | task.row_lower.stride |
                               task.row_upper.stride) != 0};
}

inline bool each_has_a_start(const Task& task) {
  return task.warm_start && task.warm_start_stride != 0;
}

// What the simplex method has found. Only the judge makes it a status.
enum class Outcome { optimal, infeasible, unbounded, limit, lost };

struct Answer {
  Outcome outcome = Outcome::lost;
  Sides side;
  Numbers point;
  // The reduced costs and then y. If infeasible, -A.T y and then a Farkas vector y.
  Numbers dual;
  Numbers ray;

  explicit Answer(int variables = 0)
      : side(variables), point(variables), dual(variables), ray(variables) {}

  bool has_point() const { return outcome != Outcome::infeasible && outcome != Outcome::lost; }
  bool has_duals() const { return outcome != Outcome::unbounded && outcome != Outcome::lost; }
};

// Each row's activity is basic, and each column is at a bound if it has one.
inline void choose_slack_basis(const Data& data, int n, Sides& side) {
  for (int j = 0; j < n; ++j)
    side[j] = data.lower[j] > -inf ? Side::lower : data.upper[j] < inf ? Side::upper : Side::zero;
  std::fill(side.begin() + n, side.end(), Side::basic);
}

}  // namespace gpulp::sparse
