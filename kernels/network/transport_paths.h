// The transport problem by successive shortest paths, which is a GPU's method.
//
// A pivot of the network simplex method is a walk along a tree, which would leave all lanes of a
// warp but one idle. Here nearly all the work is Dijkstra's, with a lane to a column. Each source
// in turn ships along shortest paths to sinks that still lack something, rerouting earlier
// shipments.
#pragma once

#include "frontier.h"
#include "transport.h"

namespace gpulp::network {

template <class Team>
class TransportPaths {
 public:
  Transport<Team> problem;

  GPULP_INLINE TransportPaths(Team& team, int m, int n, Arena& arena)
      : problem(team, m, n, arena),
        team(team),
        frontier(problem, n, arena),
        lacking(arena.take<Team, double>(n)),
        reached_at(arena.take<Team, int>(m)),
        row_distance(arena.take<Team, double>(m)) {}

  GPULP_INLINE void begin(bool, bool) {}

  GPULP_INLINE Ending solve(Allowance& allowance) {
    start();
    // The largest source goes last and fills every sink, so the totals' rounding ends up with it.
    const double largest = team.largest_of(problem.m, [&](int i) { return problem.supply[i]; });
    const int last = int(
        team.largest_of(problem.m, [&](int i) { return problem.supply[i] == largest ? i : 0.0; }));
    for (int turn = 1; turn <= problem.m && largest > 0; ++turn) {
      const int row = last + turn - (last + turn >= problem.m ? problem.m : 0);
      const Ending ending = ship_from(row, row == last, allowance);
      if (ending != Ending::optimal) return ending;
    }
    remove_noise_from_duals();
    return Ending::optimal;
  }

  template <class Measure>
  GPULP_INLINE double sum_over_plan(Measure measure) const {
    return team.sum_of(problem.n, [&](int j) {
      double sum = 0;
      for (int i = 0; i < problem.m; ++i) {
        if (const double flow = problem.plan_row(i)[j]; flow != 0) sum += measure(i, j, flow);
      }
      return sum;
    });
  }

 private:
  static constexpr int unreached = -1, origin = -2;
  // A remainder below this share of its line's mass is rounding, and must force no dear shipment.
  static constexpr double negligible = 0x1p-38;

  Team& team;
  Frontier<Team> frontier;
  double* lacking;
  int* reached_at;  // For each row, the column whose shipment from it a path would reroute.
  double* row_distance;
  int open_sinks = 0;

  // An empty sink is too far away ever to be reached.
  GPULP_INLINE void start() {
    problem.clear_plan();
    frontier.open_all(problem);
    team.each(problem.n, [&](int j) {
      lacking[j] = problem.demand[j];
      problem.column_dual[j] = lacking[j] > 0 ? 0.0 : -infinity<double>();
    });
    team.each(problem.m, [&](int i) { problem.row_dual[i] = 0; });
    open_sinks = int(team.sum_of(problem.n, [&](int j) { return double(lacking[j] > 0); }));
  }

  GPULP_INLINE Ending ship_from(int row, bool fills_all, Allowance& allowance) {
    const double mass = problem.supply[row], noise = noise_of(mass, negligible);
    for (double left = mass; open_sinks > 0 && (fills_all || left > noise);) {
      if (!allowance.permits(team, Index(problem.m) * problem.n / 4)) return allowance.refusal();
      const Best<double> sink = search_from(row);
      if (sink.value == infinity<double>()) return left > noise ? mark_cut() : Ending::optimal;
      move_duals(sink.value);
      left -= ship_to(sink.index, fills_all ? infinity<double>() : left);
    }
    return Ending::optimal;
  }

  GPULP_INLINE Best<double> search_from(int first_row) {
    team.each(problem.m, [&](int i) {
      reached_at[i] = i == first_row ? origin : unreached;
      row_distance[i] = problem.row_dual[i];
    });
    Best<double> column = frontier.start_from(problem, first_row);
    while (column.value < infinity<double>() && lacking[column.index] == 0) {
      const Best<double> full = column;
      bool leads_on = false;
      frontier.settle(full);
      team.for_those(
          problem.m,
          [&](int i) { return reached_at[i] == unreached && problem.plan_row(i)[full.index] > 0; },
          [&](int i) {
            team.once([&] {
              reached_at[i] = full.index;
              row_distance[i] = full.value;
            });
            column = frontier.go_through(problem, i, full);
            leads_on = true;
          });
      if (!leads_on) column = frontier.go_past(problem, full);
    }
    return column;
  }

  GPULP_INLINE void move_duals(double length) {
    team.each(frontier.settled_count, [&](int k) {
      problem.column_dual[frontier.settled[k]] -= length - frontier.settled_distance[k];
    });
    team.each(problem.m, [&](int i) {
      if (reached_at[i] == origin) problem.row_dual[i] = length;
      if (reached_at[i] >= 0) problem.row_dual[i] += length - row_distance[i];
    });
  }

  // Returns how much the path has taken.
  GPULP_INLINE double ship_to(int sink, double most) {
    double amount = smaller(most, lacking[sink]);
    for (int row = int(frontier.reached_from[sink]); reached_at[row] != origin;
         row = int(frontier.reached_from[reached_at[row]]))
      amount = smaller(amount, problem.plan_row(row)[reached_at[row]]);
    const bool fills = lacking[sink] - amount <= noise_of(problem.demand[sink], negligible);
    team.once([&] {
      lacking[sink] = fills ? 0.0 : lacking[sink] - amount;
      if (fills) frontier.fill(problem, sink);
      for (int column = sink; column != origin;) {
        const int row = int(frontier.reached_from[column]);
        problem.plan_row(row)[column] += amount;
        column = reached_at[row];
        if (column != origin)
          problem.plan_row(row)[column] =
              without_noise(problem.plan_row(row)[column] - amount, amount);
      }
    });
    open_sinks -= fills;
    return amount;
  }

  // What the failed search has reached, with the empty sinks.
  GPULP_INLINE Ending mark_cut() {
    team.each(problem.m, [&](int i) { problem.cut_rows[i] = reached_at[i] != unreached; });
    team.each(problem.n, [&](int j) { problem.cut_columns[j] = problem.demand[j] == 0; });
    team.each(frontier.settled_count, [&](int k) { problem.cut_columns[frontier.settled[k]] = 1; });
    return Ending::infeasible;
  }

  GPULP_INLINE void remove_noise_from_duals() {
    const double noise = tolerance::cancelled * team.largest_of(problem.m, [&](int i) {
      return magnitude(problem.row_dual[i]);
    });
    const auto clean = [=](double& dual) { dual = magnitude(dual) <= noise ? 0.0 : dual; };
    team.each(problem.m, [&](int i) { clean(problem.row_dual[i]); });
    team.each(problem.n, [&](int j) { clean(problem.column_dual[j]); });
  }
};

}  // namespace gpulp::network
