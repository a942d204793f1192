// A transport problem around the method that solves it: its reading, its check and its results.
#pragma once

#include "table.h"

namespace gpulp::network {

// A method owns one. It fills the plan and the duals of the lines that have mass, or else marks a
// cut.
template <class Team>
struct Transport : Table<Team> {
  double* plan;
  double *supply, *demand;  // With equal totals.
  double total = 0;
  double *cut_rows, *cut_columns;  // One for those in the cut, and zero for the others.

  GPULP_INLINE Transport(Team& team, int rows, int columns, Arena& arena)
      : Table<Team>(team, rows, columns, arena),
        plan(arena.take<Team, double>(Index(rows) * this->padded(columns))),
        supply(arena.take<Team, double>(this->padded(rows))),
        demand(arena.take<Team, double>(this->padded(columns))),
        cut_rows(arena.take<Team, double>(this->padded(rows))),
        cut_columns(arena.take<Team, double>(this->padded(columns))) {}

  GPULP_INLINE double* plan_row(int i) const { return plan + Index(i) * this->stride; }

  GPULP_INLINE void clear_plan() {
    this->team.each_cell(this->m, this->n, [&](int i, int j) {
      Team::store(plan_row(i) + j, typename Team::Pack{});
    });
  }
};

template <class Team, class Method>
class TransportSolver : Method {
 public:
  GPULP_INLINE TransportSolver(Team& team, const Task& task, Arena& arena)
      : Method(team, int(task.m), int(task.n), arena),
        team(team),
        task(task),
        m(int(task.m)),
        n(int(task.n)) {}

  GPULP_INLINE void prepare() {}

  GPULP_INLINE void solve(Index item, bool opens_chain) {
    const bool is_too_late = team.should_stop(Index(m) * n);
    const bool has_new_costs = !is_too_late && (opens_chain || task.cost.stride != 0);
    if (has_new_costs)
      are_costs = problem.read(row_of(task.cost, item), n, m, n, 1, /*is_transposed=*/false);
    Method::begin(opens_chain, has_new_costs);
    Ending ending = is_too_late ? Ending::limit : Ending::bad_number;
    double objective = not_a_number();
    barrier = infinity<double>();
    for (bool is_second_try = false; !is_too_late && read_masses(item) && are_costs;
         is_second_try = true) {
      if (is_second_try && !balance_parts()) break;
      ending = solve_read();
      if (ending == Ending::optimal) ending = judge_plan(item, objective);
      if (ending == Ending::infeasible) ending = judge_cut(item);
      if (ending != Ending::unproved || is_second_try) break;
    }
    write(item, ending, ending == Ending::infeasible ? infinity<double>() : objective);
  }

 private:
  using Pack = typename Team::Pack;
  using Method::problem;

  Team& team;
  const Task& task;
  const int m, n;
  bool are_costs = false;
  double barrier = 0;  // Cells of this cost are forbidden, or too dear to take up any rounding.

  GPULP_INLINE bool read_masses(Index item) {
    const auto read = [&](const double* given, int count, double* to) {
      team.each(problem.padded(count), [=](int k) { to[k] = k < count ? given[k] : 0.0; });
      return team.holds_everywhere(1, count, [=](int, int k) {
        return (Team::load(to + k) >= 0.0) & (Team::load(to + k) < tolerance::infinite_bound);
      });
    };
    const bool are_supplies = read(row_of(task.supply, item), m, problem.supply);
    return read(row_of(task.demand, item), n, problem.demand) && are_supplies;
  }

  GPULP_INLINE void scale(double* masses, int count, double factor) {
    team.each_pack(count, [=](int k) { Team::store(masses + k, factor * Team::load(masses + k)); });
  }

  // Totals that agree within the tolerance meet half way.
  GPULP_INLINE Ending solve_read() {
    const double supplied = team.sum(m, [&](int i) { return Team::load(problem.supply + i); });
    const double demanded = team.sum(n, [&](int j) { return Team::load(problem.demand + j); });
    const double excess = Rule::margin(supplied - demanded, supplied + demanded);
    if (Judge(task).proves_infeasible(magnitude(supplied - demanded), supplied + demanded)) {
      team.each(m, [&](int i) { problem.cut_rows[i] = 1; });
      team.each(problem.padded(n), [&](int j) { problem.cut_columns[j] = 1; });
      return Ending::infeasible;
    }
    if (magnitude(excess) > tolerance::equal_totals) {
      scale(problem.supply, m, 1 - excess);
      scale(problem.demand, n, 1 + excess);
    }
    problem.total = supplied;
    Allowance allowance{task.max_iterations, 1000 * Index(m + n)};
    return Method::solve(allowance);
  }

  // Names each line with mass after the first row that cells below the barrier connect it to. The
  // names borrow the memory of the cut.
  GPULP_INLINE void find_parts() {
    double *const of_row = problem.cut_rows, *const of_column = problem.cut_columns;
    const auto is_open = [&](int i, int j) {
      return (problem.row(i)[j] < barrier) & (problem.supply[i] > 0) & (problem.demand[j] > 0);
    };
    team.each(m, [=](int i) { of_row[i] = i; });
    for (double before = infinity<double>(); !team.should_stop(Index(m) * n);) {
      team.each(n, [&](int j) {
        of_column[j] = m;
        for (int i = 0; i < m; ++i)
          of_column[j] = smaller(of_column[j], is_open(i, j) ? of_row[i] : m);
      });
      team.each(m, [&](int i) {
        for (int j = 0; j < n; ++j)
          of_row[i] = smaller(of_row[i], is_open(i, j) ? of_column[j] : m);
      });
      const double names = team.sum_of(m, [=](int i) { return of_row[i]; });
      if (names == before) return;
      before = names;
    }
  }

  // Where the table falls into parts, the totals of each meet half way by themselves. Returns
  // whether there are several, and all agree within the tolerance.
  GPULP_INLINE bool balance_parts() {
    find_parts();
    if (team.should_stop(0)) return false;
    int parts = 0;
    for (int part = 0; part < m; ++part) {
      if (problem.cut_rows[part] != part || problem.supply[part] == 0) continue;
      const auto total = [&](const double* masses, const double* names, int count) {
        return team.sum_of(count, [=](int k) { return names[k] == part ? masses[k] : 0.0; });
      };
      const auto scale_part = [&](double* masses, const double* names, int count, double factor) {
        team.each(count, [=](int k) { masses[k] *= names[k] == part ? factor : 1.0; });
      };
      const double supplied = total(problem.supply, problem.cut_rows, m),
                   demanded = total(problem.demand, problem.cut_columns, n);
      const double excess = Rule::margin(supplied - demanded, supplied + demanded);
      if (magnitude(excess) > Judge(task).decisive_margin) return false;
      scale_part(problem.supply, problem.cut_rows, m, 1 - excess);
      scale_part(problem.demand, problem.cut_columns, n, 1 + excess);
      ++parts;
    }
    return parts > 1;
  }

  // An empty line takes the greatest dual that its cells allow.
  GPULP_INLINE void price_empty_lines() {
    const auto finite = [](auto dual) {
      return choose(dual < infinity<double>(), dual, decltype(dual){});
    };
    const auto is_empty = [&](const double* masses, int count) {
      return !team.holds_everywhere(1, count, [=](int, int k) {
        return (Team::load(masses + k) > 0.0) | (Team::indices(k) >= double(count));
      });
    };
    const int rows = is_empty(problem.demand, n) ? m : 0;
    team.each_pack(n, [&](int j) {
      Pack least = Team::splat(infinity<double>());
      for (int i = 0; i < rows; ++i) {
        if (problem.supply[i] > 0)
          least = smaller(Team::load(problem.row(i) + j) - problem.row_dual[i], least);
      }
      const Pack found = Team::load(problem.column_dual + j);
      Team::store(problem.column_dual + j,
                  choose(Team::load(problem.demand + j) > 0.0, found, finite(least)));
    });
    if (!is_empty(problem.supply, m)) return;
    team.each(m, [&](int i) {
      if (problem.supply[i] > 0) return;
      double least = infinity<double>();
      for (int j = 0; j < n; ++j)
        least = smaller(problem.row(i)[j] - problem.column_dual[j], least);
      problem.row_dual[i] = finite(least);
    });
  }

  // With equal totals.
  GPULP_INLINE bool are_masses_whole() const {
    const auto mass = [&](int k) { return k < m ? problem.supply[k] : -problem.demand[k - m]; };
    return 0 == team.largest_of(m + n, [&](int k) { return !is_whole(mass(k)); }) &&
           0 == team.sum_of(m + n, mass) && problem.total < 0x1p53;
  }

  // Against the caller's own masses.
  GPULP_INLINE bool plan_is_feasible(const Judge& judge, Index item) {
    read_masses(item);
    const bool meets_demands = team.holds_everywhere(1, n, [&](int, int j) {
      Pack total{}, least{};
      for (int i = 0; i < m; ++i) {
        total += Team::load(problem.plan_row(i) + j);
        least = smaller(least, Team::load(problem.plan_row(i) + j));
      }
      return judge.is_balanced(total, total, Team::load(problem.demand + j)) & (least == 0.0);
    });
    return meets_demands && 0 == team.largest_of(m, [&](int i) {
      const double total = Team::total_alone(problem.plan_row(i), n);
      return double(!judge.is_balanced(total, total, problem.supply[i]));
    });
  }

  GPULP_INLINE Ending judge_plan(Index item, double& objective) {
    price_empty_lines();
    const Judge judge(task);
    if (!plan_is_feasible(judge, item)) return Ending::unproved;
    // `measure(flow, cost, row dual, column dual)`, added up over the cells that the plan uses.
    const auto over_plan = [&](auto measure) {
      return Method::sum_over_plan([&](int i, int j, double flow) {
        return double(
            measure(flow, problem.row(i)[j], problem.row_dual[i], problem.column_dual[j]));
      });
    };
    const double value =
        over_plan([](double flow, double cost, double, double) { return flow * cost; });
    const double terms =
        over_plan([](double flow, double cost, double, double) { return flow * magnitude(cost); });
    const bool meets_a_cost = 0 < over_plan([&](double, double cost, double u, double v) {
                                return judge.meets_its_cost(cost, u, v);
                              });
    const double most = meets_a_cost ? infinity<double>() : judge.of_costs.outgrown;
    const double gap = over_plan([&](double flow, double cost, double u, double v) {
      return judge.gap_of_cell(flow, cost, u, v, most);
    });
    const double dear = over_plan([&](double flow, double cost, double, double) {
      return judge.is_dear_trickle(flow, cost, problem.total, terms) ? cost : 0.0;
    });
    // Between masses that are nearly the same, only trickles cost anything, but none is dear.
    if (dear > 0 && Judge::heeds_trickles(task, are_masses_whole()) &&
        problem.has_cost_below(dear / tolerance::far)) {
      barrier = dear / (2 * smaller(m, n));
      return Ending::unproved;
    }
    // With reduced costs, the earlier duals prove any feasible plan that costs no more than theirs.
    if (!judge.is_closed(gap, value, terms) || !problem.is_priced_fairly(judge, most))
      return task.has_reduced_costs ? Ending::swamped : Ending::unproved;

    objective = value;
    const auto largest_dual = [&](const double* duals, const double* masses, int count) {
      return team.largest(count, [=](int k) {
        return choose(Team::load(masses + k) > 0.0, magnitude(Team::load(duals + k)), Pack{});
      });
    };
    const double largest = larger(largest_dual(problem.row_dual, problem.supply, m),
                                  largest_dual(problem.column_dual, problem.demand, n));
    const bool is_swamped = problem.is_swamped(largest, [&](auto test) {
      return 0 <
             over_plan([&](double, double cost, double, double) { return test(magnitude(cost)); });
    });
    return is_swamped ? Ending::swamped : Ending::optimal;
  }

  // Its sources can ship only to its own sinks, and have too much; or it is all, with too little.
  GPULP_INLINE Ending judge_cut(Index item) {
    read_masses(item);
    const double supplied =
        team.sum_of(m, [&](int i) { return problem.cut_rows[i] * problem.supply[i]; });
    const double demanded =
        team.sum_of(n, [&](int j) { return problem.cut_columns[j] * problem.demand[j]; });
    const bool has_all_sources = m == team.sum_of(m, [&](int i) { return problem.cut_rows[i]; });
    const double lead = has_all_sources ? magnitude(supplied - demanded) : supplied - demanded;
    const bool is_closed =
        problem.is_closed([&](int i) { return problem.cut_rows[i]; }, problem.cut_columns);
    return is_closed && Judge(task).proves_infeasible(lead, supplied + demanded)
               ? Ending::infeasible
               : Ending::unproved;
  }

  GPULP_INLINE void write(Index item, Ending ending, double objective) {
    const bool is_optimal = has_optimum(ending), has_cut = ending == Ending::infeasible;
    const auto write_line = [&](double* to, const double* from, int count) {
      if (is_optimal) team.each(count, [=](int k) { to[k] = from[k] + 0.0; });
      if (!is_optimal) team.each(count, [=](int k) { to[k] = not_a_number(); });
    };
    for (int i = 0; i < m; ++i) write_line(task.flow + (item * m + i) * n, problem.plan_row(i), n);
    write_line(task.row_dual + item * m, problem.row_dual, m);
    write_line(task.column_dual + item * n, problem.column_dual, n);
    bool* const cut = task.cut + item * (m + n);
    team.each(m + n, [=](int k) { cut[k] = false; });
    if (has_cut)
      team.each(m + n, [&](int k) {
        cut[k] = (k < m ? problem.cut_rows[k] : problem.cut_columns[k - m]) != 0;
      });
    team.once([&] {
      task.status[item] = static_cast<signed char>(ending);
      task.objective[item] = objective + 0.0;
    });
  }
};

}  // namespace gpulp::network
