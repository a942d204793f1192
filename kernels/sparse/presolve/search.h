// Finds the reductions that hold for every member of a batch.
//
// It sees only the hull of their data, which it takes through each step as the members will take
// their own. Rows are numbered as variables here, after the columns.
#pragma once

#include <tuple>

#include "../units.h"
#include "editable_matrix.h"
#include "hull.h"
#include "steps.h"

namespace gpulp::sparse {

class ReductionSearch {
 public:
  // `scaled` is a typical member in `units`, which tell small entries and far data.
  ReductionSearch(const Matrix& given, Hull given_hull, const Units& units, const Data& scaled)
      : n(given.n),
        variables(given.variables()),
        A(given),
        hull(std::move(given_hull)),
        units(units),
        far_bound(magnitude_of_bounds(scaled).far),
        dear_cost(tolerance::far * magnitude_of_costs(scaled, n).typical),
        most_work(100 * (Index(given.entries()) + variables) + 100000),
        is_gone(variables),
        is_waiting(variables),
        implied(variables) {
    found.m = given.m;
    found.n = n;
  }

  Reduction run() && {
    for (int v = variables - 1; v >= 0; --v) look_again(v);
    reduce_lines();
    for (int pass = 0; pass < most_passes && substitute_free_columns(); ++pass) {
    }
    gather_what_is_left();
    return std::move(found);
  }

 private:
  using Kind = Step::Kind;
  static constexpr int none = -1, most_passes = 4;
  // A free column is substituted if that adds at most so many entries.
  static constexpr int most_fill = 2;

  // The least and the greatest activity of a row in any member, apart from the infinite terms.
  struct Activity {
    Sum least, greatest;
    int endless_below = 0, endless_above = 0;
  };

  const int n, variables;
  EditableMatrix A;
  Hull hull;
  const Units& units;
  const double far_bound, dear_cost;
  const Index most_work;  // Long lines that are read again and again must not take for ever.
  Reduction found;
  std::vector<char> is_gone, is_waiting;
  Indices waiting, in_hand;
  // A row's activity is kept until the row changes, since each of its columns asks for it.
  struct KnownActivity {
    Activity activity;
    bool is_known = false;
  };
  std::vector<KnownActivity> implied;

  void look_again(int line) {
    implied[line].is_known = false;
    if (!is_gone[line] && !std::exchange(is_waiting[line], true)) waiting.push_back(line);
  }

  void look_across(int line) {
    A.for_each(line, [&](int across, double) { look_again(across); });
  }

  // In sweeps, so that a long row is read once for many changes.
  void reduce_lines() {
    while (!waiting.empty() && A.work() < most_work) {
      in_hand.swap(waiting);
      waiting.clear();
      for (const int line : in_hand) {
        is_waiting[line] = false;
        if (is_gone[line] || A.work() >= most_work) continue;
        line < n ? reduce_column(line) : reduce_row(line);
      }
    }
  }

  // ---- Which step applies

  void reduce_row(int row) {
    if (A.length(row) == 0) return remove_row(Kind::empty_row, row);
    if (A.length(row) == 1) return remove_singleton_row(row);
    const VariableHull& bounds = hull[row];
    const Activity activity = activity_of(row);
    const bool has_least = activity.endless_below == 0, has_greatest = activity.endless_above == 0;
    const bool keeps_lower = bounds.lower.greatest == -inf ||
                             (has_least && activity.least.value >= bounds.lower.greatest);
    const bool keeps_upper = bounds.upper.least == inf ||
                             (has_greatest && activity.greatest.value <= bounds.upper.least);
    if (keeps_lower && keeps_upper) return remove_row(Kind::redundant_row, row);
    if (has_least && activity.least.value >= bounds.upper.greatest) return force(row, Side::upper);
    if (has_greatest && activity.greatest.value <= bounds.lower.least)
      return force(row, Side::lower);
    if (bounds.is_fixed && A.length(row) == 2) substitute_in_doubleton(row);
  }

  void reduce_column(int column) {
    const VariableHull& own = hull[column];
    if (own.is_fixed) return fix(column, Side::lower);
    bool may_fall = own.cost.least >= 0 && is_near(own.lower, column);
    bool may_rise = own.cost.greatest <= 0 && is_near(own.upper, column);
    int last_row = none;
    double last_entry = 0;
    A.for_each(column, [&](int row, double entry) {
      const bool has_lower = hull[row].lower.greatest > -inf,
                 has_upper = hull[row].upper.least < inf;
      may_fall &= !(entry > 0 ? has_lower : has_upper);
      may_rise &= !(entry > 0 ? has_upper : has_lower);
      last_row = row;
      last_entry = entry;
    });
    // Neither its cost nor any row objects to going all the way.
    if (may_fall || may_rise) return fix(column, may_fall ? Side::lower : Side::upper);
    if (A.length(column) == 1 && A.length(last_row) <= longest_row_for_slack &&
        can_substitute(last_row, column, last_entry))
      substitute(last_row, column, last_entry);
  }

  static constexpr int longest_row_for_slack = 1000;

  bool is_near(Range bound, int variable) const {
    return bound.magnitude() < inf && bound.magnitude() <= far_bound * units.primal[variable];
  }

  Activity activity_of(int row) {
    KnownActivity& known = implied[row];
    if (known.is_known) return known.activity;
    Activity activity;
    A.for_each(row, [&](int column, double entry) {
      const Range term = Range{hull[column].lower.least, hull[column].upper.greatest}.times(entry);
      term.least == -inf ? void(++activity.endless_below) : activity.least.add(term.least);
      term.greatest == inf ? void(++activity.endless_above) : activity.greatest.add(term.greatest);
    });
    known = {activity, true};
    return activity;
  }

  bool can_substitute(int row, int column, double entry) {
    if (!hull[row].is_fixed || hull[column].cost.magnitude() > dear_cost * units.dual[column])
      return false;
    double largest = 0;
    A.for_each(row, [&](int other, double value) {
      largest = std::max(largest, std::abs(value) * units.primal[other]);
    });
    return std::abs(entry) * units.primal[column] >= tolerance::least_eliminating_entry * largest;
  }

  void substitute_in_doubleton(int row) {
    std::pair<int, double> terms[2];
    int count = 0;
    A.for_each(row, [&](int column, double entry) { terms[count++] = {column, entry}; });
    if (A.length(terms[1].first) < A.length(terms[0].first)) std::swap(terms[0], terms[1]);
    for (const auto& [column, entry] : terms) {
      if (can_substitute(row, column, entry)) return substitute(row, column, entry);
    }
  }

  // Whether the rows keep a column within its bounds, in every member.
  bool is_implied_free(int column) {
    const VariableHull& own = hull[column];
    bool keeps_lower = own.lower.greatest == -inf, keeps_upper = own.upper.least == inf;
    A.for_each(column, [&](int row, double entry) {
      if (keeps_lower && keeps_upper) return;
      const Activity activity = activity_of(row);
      const Range term = Range{own.lower.least, own.upper.greatest}.times(entry);
      // What the other terms leave for this one. It is worth nothing if a far bound has swamped it.
      const auto left = [](double bound, Sum all, int endless, double own_term, double otherwise) {
        const bool is_endless = std::abs(own_term) == inf;
        if (endless > int(is_endless)) return otherwise;
        const double rest = bound - (all.value - (is_endless ? 0 : own_term));
        const double doubt = rest == 0 && all.size == 0 ? 0 : 1e-15 * all.size;
        return rest + std::copysign(doubt, otherwise);
      };
      const Range allowed = Range{left(hull[row].lower.least, activity.greatest,
                                       activity.endless_above, term.greatest, -inf),
                                  left(hull[row].upper.greatest, activity.least,
                                       activity.endless_below, term.least, inf)}
                                .over(entry);
      keeps_lower |= allowed.least >= own.lower.greatest;
      keeps_upper |= allowed.greatest <= own.upper.least;
    });
    return keeps_lower && keeps_upper;
  }

  // Returns whether it has found any.
  bool substitute_free_columns() {
    const std::size_t before = found.steps.size();
    for (int column = 0; column < n; ++column) {
      if (is_gone[column] || A.work() >= most_work) continue;
      int best = none;
      double best_entry = 0;
      const int in_column = A.length(column);
      A.for_each(column, [&](int row, double entry) {
        const int in_row = A.length(row);
        const Index fill = Index(in_row - 1) * (in_column - 1) - (in_row + in_column - 1);
        if (fill > most_fill || !hull[row].is_fixed || (best != none && in_row >= A.length(best)))
          return;
        best = row;
        best_entry = entry;
      });
      if (best == none || !is_implied_free(column) || !can_substitute(best, column, best_entry))
        continue;
      substitute(best, column, best_entry);
      remove_row(Kind::redundant_row, best);
    }
    reduce_lines();
    return found.steps.size() > before;
  }

  // ---- The steps

  void record(Kind kind, int row, int column, double entry = 0, Side side = Side::basic) {
    found.steps.push_back({kind, side, row - n, column, entry});
    found.row_terms.close_line();
    found.column_terms.close_line();
  }

  void remove_line(int line) {
    look_across(line);
    A.clear_line(line);
    is_gone[line] = true;
  }

  void remove_row(Kind kind, int row) {
    record(kind, row, none);
    remove_line(row);
  }

  void fix(int column, Side side) {
    const Range value = side == Side::lower ? hull[column].lower : hull[column].upper;
    A.for_each(column, [&](int row, double entry) {
      found.column_terms.add(row - n, entry);
      hull[row].shift_bounds(value.times(-entry));
    });
    record(Kind::fixed_column, none, column, 0, side);
    remove_line(column);
  }

  void remove_singleton_row(int row) {
    int column = none;
    double entry = 0;
    A.for_each(row,
               [&](int only, double value) { std::tie(column, entry) = std::pair(only, value); });
    const VariableHull& given = hull[row];
    const Range lower = (entry > 0 ? given.lower : given.upper).over(entry);
    const Range upper = (entry > 0 ? given.upper : given.lower).over(entry);
    VariableHull& own = hull[column];
    own.lower = {std::max(own.lower.least, lower.least),
                 std::max(own.lower.greatest, lower.greatest)};
    own.upper = {std::min(own.upper.least, upper.least),
                 std::min(own.upper.greatest, upper.greatest)};
    // A member in which they cross never gets past this step.
    own.is_fixed |= given.is_fixed || own.lower.least >= own.upper.greatest;
    if (own.is_fixed) {
      own.lower = own.upper = {std::min(own.lower.least, own.upper.greatest),
                               std::max(own.lower.least, own.upper.greatest)};
    }
    record(Kind::singleton_row, row, column, entry);
    remove_line(row);
    look_across(column);
  }

  void force(int row, Side side) {
    const int step = int(found.steps.size());
    A.for_each(row, [&](int column, double entry) { found.row_terms.add(column, entry); });
    record(Kind::forcing_row, row, none, 0, side);
    found.row_terms.for_each(step, [&](int column, double entry) {
      fix(column, (entry > 0) == (side == Side::upper) ? Side::lower : Side::upper);
    });
    remove_row(Kind::empty_row, row);
  }

  void substitute(int row, int column, double pivot) {
    const int step = int(found.steps.size());
    A.for_each(row, [&](int other, double entry) {
      if (other != column) found.row_terms.add(other, -entry / pivot);
    });
    A.for_each(column, [&](int other, double entry) {
      if (other != row) found.column_terms.add(other - n, entry);
    });
    record(Kind::substitution, row, column, pivot);
    remove_line(column);
    A.clear_line(row);

    const Range shift = hull[row].lower.over(pivot);
    found.row_terms.for_each(step, [&](int other, double weight) {
      A.add(row, other, weight);
      hull[other].cost = hull[other].cost.plus(hull[column].cost.times(weight));
      look_again(other);
    });
    found.column_terms.for_each(step, [&](int i, double entry) {
      hull[n + i].shift_bounds(shift.times(-entry));
      found.row_terms.for_each(
          step, [&](int other, double weight) { A.add(n + i, other, entry * weight); });
    });
    hull[row] = hull[column];
    hull[row].shift_bounds(shift.times(-1));
  }

  void gather_what_is_left() {
    Indices number(n);
    for (int j = 0; j < n; ++j) {
      number[j] = int(found.kept.size());
      if (!is_gone[j]) found.kept.push_back(j);
    }
    const int columns = int(found.kept.size());
    Lines rows;
    for (int row = n; row < variables; ++row) {
      if (is_gone[row]) continue;
      found.kept.push_back(row);
      A.for_each(row, [&](int column, double entry) { rows.add(number[column], entry); });
      rows.close_line();
    }
    found.reduced = Matrix(std::move(rows), columns);
  }
};

}  // namespace gpulp::sparse
