// The assignment problem, by shortest augmenting paths.
//
// The table's rows are the shorter side, and each must be matched. With a threshold, a row may take
// a column of its own at that cost instead, which stands for staying unmatched. The duals stay
// feasible throughout, and each row in turn takes the shortest path to a free column.
#pragma once

#include "frontier.h"

namespace gpulp::network {

template <class Team>
class AssignmentSolver {
 public:
  GPULP_INLINE AssignmentSolver(Team& team, const Task& task, Arena& arena)
      : team(team),
        task(task),
        table(team, int(smaller(task.m, task.n)), int(larger(task.m, task.n)), arena),
        frontier(table, int(larger(task.m, task.n)), arena),
        column_of(arena.take<Team, int>(smaller(task.m, task.n))),
        row_of_column(arena.take<Team, int>(larger(task.m, task.n))) {}

  GPULP_INLINE void prepare() {}

  GPULP_INLINE void solve(Index item, bool /*opens_chain*/) {
    const int rows = int(*row_of(task.rows, item)), columns = int(*row_of(task.columns, item));
    sign = task.maximize ? -1 : 1;
    threshold = sign * *row_of(task.threshold, item);
    is_transposed = rows > columns;
    Ending ending = team.should_stop(task.m * task.n) ? Ending::limit
                    : read(item, rows, columns)       ? match_all(item)
                                                      : Ending::bad_number;
    double objective = not_a_number();
    if (ending == Ending::optimal) ending = judge_matching(objective);
    if (ending == Ending::infeasible) ending = judge_cut();
    write(item, ending, ending == Ending::infeasible ? infinity<double>() : objective);
  }

 private:
  using Pack = typename Team::Pack;
  static constexpr int unmatched = -1, waiting = -2;
  // Reading a small table takes longer than solving it, so the next is fetched meanwhile.
  static constexpr Index most_prefetched = 1 << 14;

  Team& team;
  const Task& task;
  Table<Team> table;
  Frontier<Team> frontier;
  int *column_of, *row_of_column;
  double sign = 1, threshold = 0;
  bool is_transposed = false;
  int stuck_row = 0;

  GPULP_INLINE bool needs_all_columns() const {
    return table.m == table.n && threshold == infinity<double>();
  }

  GPULP_INLINE bool read(Index item, int rows, int columns) {
    return table.read(row_of(task.cost, item), task.n, smaller(rows, columns),
                      larger(rows, columns), sign, is_transposed);
  }

  GPULP_INLINE Ending match_all(Index item) {
    start_duals();
    Allowance allowance{task.max_iterations, table.m};
    const bool has_next =
        item + 1 < task.count && task.m * task.n <= most_prefetched && table.m > 0;
    const Index share = has_next ? unsigned(task.cost.stride) / unsigned(table.m) : 0;
    // Most rows find their best column free, and these searches do not wait for each other.
    for (int row = 0; row < table.m; ++row) {
      Team::prefetch(row_of(task.cost, item + has_next) + row * share, share);
      const Best<double> column = frontier.start_from(table, row);
      const bool is_free = column.value < threshold && row_of_column[column.index] == unmatched;
      team.once([&] {
        column_of[row] = is_free ? column.index : waiting;
        table.row_dual[row] = column.value;
        if (!is_free) return;
        row_of_column[column.index] = row;
        frontier.fill(table, column.index);
      });
    }
    for (int row = 0; row < table.m; ++row) {
      if (column_of[row] != waiting) continue;
      if (!allowance.permits(team, Index(table.m) * table.n / 4)) return allowance.refusal();
      stuck_row = row;
      if (!augment_from(row)) return Ending::infeasible;
    }
    return Ending::optimal;
  }

  // A column that may stay unmatched must start with no dual.
  GPULP_INLINE void start_duals() {
    const int rows = needs_all_columns() ? table.m : 0;
    team.each_pack(table.n, [&](int j) {
      Pack least = Team::splat(infinity<double>());
      for (int i = 0; i < rows; ++i) least = smaller(Team::load(table.row(i) + j), least);
      Team::store(table.column_dual + j, choose(least < infinity<double>(), least, Pack{}));
    });
    team.each(table.n, [&](int j) { row_of_column[j] = unmatched; });
    frontier.open_all(table);
  }

  // Returns false if no path exists.
  GPULP_INLINE bool augment_from(int first_row) {
    Best<double> giving_up{threshold, first_row};  // The row that could best do without a column.
    Best<double> column = frontier.start_from(table, first_row);
    while (column.value < giving_up.value && row_of_column[column.index] != unmatched) {
      const int row = row_of_column[column.index];
      const double to_own_column = column.value + (threshold - table.row_dual[row]);
      if (to_own_column < giving_up.value) giving_up = {to_own_column, row};
      frontier.settle(column);
      column = frontier.go_through(table, row, column);
    }
    const bool ends_at_column = column.value < giving_up.value;
    const double length = ends_at_column ? column.value : giving_up.value;
    if (length == infinity<double>()) return false;

    team.each(frontier.settled_count, [&](int k) {
      const double rest = larger(length - frontier.settled_distance[k], 0.0);
      table.column_dual[frontier.settled[k]] -= rest;
      table.row_dual[row_of_column[frontier.settled[k]]] += rest;
    });
    team.once([&] {
      table.row_dual[first_row] = length;
      int freed = ends_at_column ? column.index : column_of[giving_up.index];
      ends_at_column ? frontier.fill(table, freed) : void(column_of[giving_up.index] = unmatched);
      while (freed != waiting) {
        const int row = row_of_column[freed] = int(frontier.reached_from[freed]);
        const int before = column_of[row];
        column_of[row] = freed;
        freed = before;
      }
    });
    return true;
  }

  GPULP_INLINE double paid_by(int row) const {
    return column_of[row] < 0 ? threshold : table.row(row)[column_of[row]];
  }

  GPULP_INLINE double price_for(int row) const {
    return column_of[row] < 0 ? 0.0 : table.column_dual[column_of[row]];
  }

  // Takes the rounding of the updates out of the duals, and returns the largest.
  GPULP_INLINE double settle_duals() {
    double* const v = table.column_dual;
    const double largest =
        team.largest(table.n, [&](int j) { return magnitude(Team::load(v + j)); });
    team.each_pack(table.n, [&](int j) {
      const Pack dual = Team::load(v + j);
      Team::store(v + j, choose(magnitude(dual) <= tolerance::pricing * largest, Pack{}, dual));
    });
    team.each(table.m, [&](int i) {
      table.row_dual[i] = without_noise(paid_by(i) - price_for(i), magnitude(paid_by(i)));
    });
    return larger(largest,
                  team.largest_of(table.m, [&](int i) { return magnitude(table.row_dual[i]); }));
  }

  GPULP_INLINE Ending judge_matching(double& objective) {
    const double largest_dual = settle_duals();
    const Judge judge(task);
    const double* const u = table.row_dual;
    const auto any_row = [&](auto test) {
      return 0 < team.largest_of(table.m, [&](int i) { return double(test(i)); });
    };
    const bool meets_a_cost =
        any_row([&](int i) { return judge.meets_its_cost(paid_by(i), u[i], price_for(i)); });
    const double most = meets_a_cost ? infinity<double>() : judge.of_costs.outgrown;

    const bool has_bad_row = any_row([&](int i) {
      const bool is_paired = column_of[i] < 0 || row_of_column[column_of[i]] == i;
      const double gap = judge.gap_of_cell(1.0, paid_by(i), u[i], price_for(i), most);
      return !(is_paired & (gap == 0) & judge.is_priced_fairly(threshold, u[i], 0.0, most));
    });
    const bool has_bad_column =
        !needs_all_columns() && !team.holds_everywhere(1, table.n, [&](int, int j) {
          const Pack dual = Team::load(table.column_dual + j);
          return (dual == 0.0) |
                 ((dual < 0.0) & (Team::load(frontier.rank + j) >= double(table.stride)));
        });
    objective = team.sum_of(table.m, [&](int i) { return column_of[i] < 0 ? 0.0 : paid_by(i); });
    if (has_bad_row || has_bad_column || !is_finite(objective) ||
        !table.is_priced_fairly(judge, most))
      return Ending::unproved;
    const bool is_swamped = table.is_swamped(largest_dual, [&](auto test) {
      return any_row([&](int i) { return test(magnitude(paid_by(i))); });
    });
    return is_swamped ? Ending::swamped : Ending::optimal;
  }

  // The search that failed has reached one row more than it has columns. Its distances become a
  // mask of those columns.
  GPULP_INLINE Ending judge_cut() {
    team.each_pack(table.n, [&](int j) { Team::store(frontier.distance + j, Pack{}); });
    team.each(frontier.settled_count, [&](int k) { frontier.distance[frontier.settled[k]] = 1; });
    const auto has_row = [&](int i) { return double(cut_has_row(i)); };
    const double columns =
        team.sum(table.n, [&](int j) { return Team::load(frontier.distance + j); });
    const bool is_proof =
        team.sum_of(table.m, has_row) > columns && table.is_closed(has_row, frontier.distance);
    return is_proof ? Ending::infeasible : Ending::unproved;
  }

  GPULP_INLINE bool cut_has_row(int i) const {
    return i == stuck_row || (column_of[i] >= 0 && frontier.distance[column_of[i]] != 0);
  }

  GPULP_INLINE void write(Index item, Ending ending, double objective) {
    const bool is_optimal = has_optimum(ending), has_cut = ending == Ending::infeasible;
    const double shift = threshold < infinity<double>() ? threshold : 0.0;
    // The caller's rows, or the caller's columns.
    const auto write_side = [&](bool is_callers_rows, int count, const int* partners,
                                const double* duals, double less, auto is_in_cut) {
      const int size = int(is_callers_rows ? task.m : task.n);
      Index* const to_partners =
          (is_callers_rows ? task.column_of_row : task.row_of_column) + item * size;
      double* const to_duals = (is_callers_rows ? task.row_dual : task.column_dual) + item * size;
      bool* const to_cut = task.cut + item * (task.m + task.n) + (is_callers_rows ? 0 : task.m);
      const int known = is_optimal ? count : 0;
      const double factor = sign, otherwise = is_optimal ? 0.0 : not_a_number();
      team.each(known, [=](int k) {
        to_partners[k] = partners[k];
        to_duals[k] = factor * (duals[k] - less) + 0.0;
      });
      team.each(size - known, [=](int k) {
        to_partners[known + k] = unmatched;
        to_duals[known + k] = otherwise;
      });
      team.each(size, [=](int k) { to_cut[k] = false; });
      if (has_cut) team.each(count, [&](int k) { to_cut[k] = is_in_cut(k); });
    };
    write_side(!is_transposed, table.m, column_of, table.row_dual, shift,
               [&](int i) { return cut_has_row(i); });
    write_side(is_transposed, table.n, row_of_column, table.column_dual, 0.0,
               [&](int j) { return frontier.distance[j] != 0; });
    team.once([&] {
      task.status[item] = static_cast<signed char>(ending);
      task.objective[item] = sign * objective + 0.0;
    });
  }
};

}  // namespace gpulp::network
