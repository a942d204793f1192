// A table of costs with the duals of its rows and columns, in a team's workspace.
#pragma once

#include "judge.h"

namespace gpulp::network {

template <class Team>
struct Table {
  using Pack = typename Team::Pack;

  Team& team;
  int m = 0, n = 0;
  int stride = 0;  // Whole packs. The cells beyond a row's end are forbidden.
  double *cost, *row_dual, *column_dual;

  // With room for so many rows, each of at most so many columns.
  GPULP_INLINE Table(Team& team, int rows, int columns, Arena& arena)
      : team(team),
        cost(arena.take<Team, double>(Index(rows) * padded(columns))),
        row_dual(arena.take<Team, double>(padded(rows))),
        column_dual(arena.take<Team, double>(padded(columns))) {}

  GPULP_INLINE static int padded(int count) { return round_up(count, Team::width); }

  GPULP_INLINE double* row(int i) const { return cost + Index(i) * stride; }

  // Reads the first rows and columns of `given`, whose lines are `width` long, times `sign`. If
  // `is_transposed`, those lines are this table's columns. Returns whether all are costs: finite,
  // or infinite to forbid a cell.
  GPULP_INLINE bool read(const double* given, Index width, int rows, int columns, double sign,
                         bool is_transposed) {
    m = rows;
    n = columns;
    stride = padded(columns);
    team.copy_table(given, width, cost, stride, m, n, sign, is_transposed);
    return team.holds_everywhere(
        m, n, [&](int i, int j) { return Team::load(row(i) + j) > -infinity<double>(); });
  }

  // Dual feasibility. `most` is as in Rule::allowance.
  GPULP_INLINE bool is_priced_fairly(const Judge& judge, double most) const {
    return team.holds_everywhere(m, n, [&](int i, int j) {
      return judge.is_priced_fairly(Team::load(row(i) + j), Team::splat(row_dual[i]),
                                    Team::load(column_dual + j), most);
    });
  }

  // Whether a cost is lost beside these duals. Those in use tell, unless all of them are zero or as
  // large as the duals: `any_in_use(test)` says whether one's magnitude passes a test.
  template <class AnyInUse>
  GPULP_INLINE bool is_swamped(double largest_dual, AnyInUse any_in_use) const {
    const double lost = largest_dual / tolerance::swamping;
    if (any_in_use([=](double size) { return (size > 0) & (size < 0.5 * largest_dual); }))
      return any_in_use([=](double size) { return (size > 0) & (size < lost); });
    return has_cost_below(lost);
  }

  // In magnitude, and other than zero.
  GPULP_INLINE bool has_cost_below(double limit) const {
    return !team.holds_everywhere(m, n, [&](int i, int j) {
      const Pack size = magnitude(Team::load(row(i) + j));
      return (size == 0.0) | (size >= limit);
    });
  }

  // Whether no cell leads from a row that is `in_set` to a column that is not.
  template <class InSet>
  GPULP_INLINE bool is_closed(InSet has_row, const double* has_column) const {
    return team.holds_everywhere(m, n, [&](int i, int j) {
      const Pack is_outside =
          choose(Team::load(has_column + j) == 0.0, Team::splat(has_row(i)), Pack{});
      return (is_outside == 0.0) | (Team::load(row(i) + j) == infinity<double>());
    });
  }
};

}  // namespace gpulp::network
