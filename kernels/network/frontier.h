// Dijkstra's method over the columns of a table, in its reduced costs.
#pragma once

#include "table.h"

namespace gpulp::network {

// Each step is given the table. A reference to it here would be one from a solver into itself, and
// a GPU would then keep that solver in memory, not in registers.
template <class Team>
struct Frontier {
  using Pack = typename Team::Pack;

  Team& team;
  double* distance;      // NaN once a column is settled, which no comparison then selects.
  double* reached_from;  // A row, kept as a double to sit in packs.
  double* rank;          // Among equally near columns, those that would end the search come first.
  int* settled;
  double* settled_distance;
  int settled_count = 0;

  GPULP_INLINE Frontier(const Table<Team>& table, int columns, Arena& arena)
      : team(table.team),
        distance(arena.take<Team, double>(table.padded(columns))),
        reached_from(arena.take<Team, double>(table.padded(columns))),
        rank(arena.take<Team, double>(table.padded(columns))),
        settled(arena.take<Team, int>(columns)),
        settled_distance(arena.take<Team, double>(columns)) {}

  GPULP_INLINE void open_all(const Table<Team>& table) {
    team.each_pack(table.n, [&](int j) { Team::store(rank + j, Team::indices(j)); });
  }

  // To be called by one member of the team.
  GPULP_INLINE void fill(const Table<Team>& table, int column) {
    rank[column] = column + table.stride;
  }

  // Each of these returns the nearest column that is not settled. Its distance may be infinite.

  GPULP_INLINE Best<double> start_from(const Table<Team>& table, int row) {
    settled_count = 0;
    const double* const costs = table.row(row);
    return nearest(table, [&](int j) {
      const Pack direct = Team::load(costs + j) - Team::load(table.column_dual + j);
      Team::store(distance + j, direct);
      Team::store(reached_from + j, Team::splat(row));
      return direct;
    });
  }

  // Goes on through `row`, which was reached at the settled `column`.
  GPULP_INLINE Best<double> go_through(const Table<Team>& table, int row, Best<double> column) {
    const double* const costs = table.row(row);
    const double offset = column.value - table.row_dual[row], just_settled = column.index;
    return nearest(table, [&](int j) {
      const Pack known = choose(Team::indices(j) == just_settled, Team::splat(not_a_number()),
                                Team::load(distance + j));
      const Pack through = (Team::load(costs + j) - Team::load(table.column_dual + j)) + offset;
      const auto is_nearer = through < known;
      const Pack least = choose(is_nearer, through, known);
      Team::store(distance + j, least);
      Team::store(reached_from + j,
                  choose(is_nearer, Team::splat(row), Team::load(reached_from + j)));
      return least;
    });
  }

  // Settles a column through which no new row is reached.
  GPULP_INLINE Best<double> go_past(const Table<Team>& table, Best<double> column) {
    team.once([&] { distance[column.index] = not_a_number(); });
    return nearest(table, [&](int j) { return Team::load(distance + j); });
  }

  GPULP_INLINE void settle(Best<double> column) {
    team.once([&] {
      settled[settled_count] = column.index;
      settled_distance[settled_count] = column.value;
    });
    ++settled_count;
  }

 private:
  template <class Distance>
  GPULP_INLINE Best<double> nearest(const Table<Team>& table, Distance distance_of) {
    Best<double> found = team.least(table.n, distance_of, distance, rank);
    found.index -= found.index >= table.stride ? table.stride : 0;
    return found;
  }
};

}  // namespace gpulp::network
