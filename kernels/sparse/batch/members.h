// Reads the members of a batch from a task, and writes their results there.
#pragma once

#include "../check/evidence.h"

namespace gpulp::sparse {

inline void read_costs(const Task& task, Index member, Data& data) {
  const double* const c = task.c.data + member * task.c.stride;
  const double sense = task.maximize ? -1 : 1;
  for (Index j = 0; j < task.columns; ++j) data.cost[j] = sense * c[j];
}

// Returns whether each pair of bounds admits a number.
inline bool read_bounds(const Task& task, Index member, Data& data) {
  const auto read = [&](Operand given, Index count, double* bounds) {
    const double* const from = given.data + member * given.stride;
    for (Index k = 0; k < count; ++k)
      bounds[k] =
          std::abs(from[k]) < tolerance::infinite_bound ? from[k] : std::copysign(inf, from[k]);
  };
  read(task.lower, task.columns, data.lower.data());
  read(task.upper, task.columns, data.upper.data());
  read(task.row_lower, task.rows, data.lower.data() + task.columns);
  read(task.row_upper, task.rows, data.upper.data() + task.columns);
  double crossed = 0;
  for (std::size_t v = 0; v < data.lower.size(); ++v)
    crossed = data.upper[v] - data.lower[v] >= 0 ? crossed : 1.0;  // Equal infinities give NaN.
  return crossed == 0;
}

// One member's results, in the problem's own sense, with NaN where a field is void.
struct MemberResults {
  const Task& task;
  const Index member;
  const Index m = task.rows, n = task.columns;

  void write(const Data& data, const Evidence& found, double objective) const {
    const Outcome outcome = found.outcome;
    const bool is_infeasible = outcome == Outcome::infeasible,
               is_unbounded = outcome == Outcome::unbounded;
    const bool has_point = !is_infeasible && outcome != Outcome::lost;
    const bool has_prices = has_point && !is_unbounded;
    const double sense = task.maximize ? -1 : 1;
    fill(task.x, n, has_point, [&](Index j) { return found.x[j]; });
    fill(task.row_activity, m, has_point, [&](Index i) { return found.activity[i].value; });
    fill(task.row_dual, m, has_prices, [&](Index i) { return sense * found.y[i]; });
    fill(task.reduced_cost, n, has_prices, [&](Index j) {
      const double reduced = data.cost[j] - found.price[j].value;
      return std::abs(reduced) <= tolerance::refined * found.price[j].size ? 0.0 : sense * reduced;
    });
    fill(task.farkas, m, is_infeasible, [&](Index i) { return found.y[i]; });
    fill(task.ray, n, is_unbounded, [&](Index j) { return found.ray[j]; });
    std::copy(found.side.begin(), found.side.end(),
              reinterpret_cast<Side*>(task.basis) + member * (n + m));

    const double minimum = is_infeasible  ? inf
                           : is_unbounded ? -inf
                           : has_point    ? objective
                                          : not_a_number();
    task.objective[member] = sense * minimum + task.offset.data[member * task.offset.stride];
    set_status(status_of(outcome));
  }

  // For an LP that is too late, or whose bounds cross. That needs no other proof than zeros.
  void write_without_pivots(const Data& data, Status status) const {
    Evidence nothing{int(m), int(n)};
    nothing.outcome = status == Status::infeasible ? Outcome::infeasible : Outcome::lost;
    choose_slack_basis(data, int(n), nothing.side);
    write(data, nothing, 0);
    set_status(status);
  }

 private:
  void set_status(Status status) const { task.status[member] = static_cast<signed char>(status); }

  static Status status_of(Outcome outcome) {
    constexpr Status statuses[] = {Status::optimal, Status::infeasible, Status::unbounded,
                                   Status::limit, Status::numerical};
    return statuses[int(outcome)];
  }

  // Adding zero turns -0.0 into 0.0.
  template <class Entry>
  GPULP_INLINE void fill(double* field, Index size, bool applies, Entry entry) const {
    double* __restrict const to = field + member * size;
    if (!applies) return void(std::fill_n(to, size, not_a_number()));
    for (Index k = 0; k < size; ++k) to[k] = entry(k) + 0.0;
  }
};

}  // namespace gpulp::sparse
