// Takes one member's data through the steps of a reduction, and its answer back.
#pragma once

#include "steps.h"

namespace gpulp::sparse {

class ReducedMember {
 public:
  Data data;  // Of the reduced LP.

  explicit ReducedMember(const Reduction& reduction)
      : data(reduction.reduced.variables()),
        reduction(reduction),
        n(reduction.n),
        whole(reduction.n + reduction.m),
        notes(reduction.steps.size()) {}

  void reduce(const Data& given, Changes changes) {
    if (changes.costs) reduce_costs(given);
    if (changes.bounds) reduce_bounds(given);
  }

  // Whether some step has found bounds that cannot be met. There is then no reduced LP.
  bool has_conflict() const { return conflict != none; }

  void restore(const Answer& reduced, Answer& answer) const {
    answer.outcome = reduced.outcome;
    const auto spread = [&](const auto& of_reduced, auto& of_whole, auto otherwise) {
      std::fill(of_whole.begin(), of_whole.end(), otherwise);
      for (std::size_t v = 0; v < of_reduced.size(); ++v)
        of_whole[reduction.kept[v]] = of_reduced[v];
    };
    spread(reduced.side, answer.side, Side::basic);
    spread(reduced.dual, answer.dual, 0.0);
    const Duals kind = !reduced.has_duals()                     ? Duals::none
                       : reduced.outcome == Outcome::infeasible ? Duals::farkas
                                                                : Duals::prices;
    if (kind == Duals::none) std::fill(answer.dual.begin(), answer.dual.end(), 0.0);
    restore_duals(steps(), kind, answer.side, answer.dual);
    if (reduced.has_point()) {
      spread(reduced.point, answer.point, 0.0);
      restore_point(answer.point);
    }
    if (reduced.outcome == Outcome::unbounded) {
      spread(reduced.ray, answer.ray, 0.0);
      restore_ray(answer.ray);
    }
  }

  // The Farkas vector that adds up the bounds which conflict.
  void explain_conflict(const Data& given, Answer& answer) const {
    const Step& step = reduction.steps[conflict];
    const auto pressing = [&](int variable, double sign, int steps_taken) {
      Numbers dual(answer.dual.size());
      dual[variable] = sign;
      restore_duals(steps_taken, Duals::farkas, answer.side, dual);
      return dual;
    };
    if (step.kind == Kind::empty_row) {
      answer.dual = pressing(n + step.row, whole.lower[n + step.row] > 0 ? 1 : -1, conflict);
    } else {
      answer.dual = pressing(step.column, 1, conflict + 1);
      const Numbers other = pressing(step.column, -1, conflict + 1);
      for (std::size_t v = 0; v < other.size(); ++v)
        answer.dual[v] = clean_sum(answer.dual[v], other[v]);
    }
    answer.outcome = Outcome::infeasible;
    choose_slack_basis(given, n, answer.side);
  }

 private:
  using Kind = Step::Kind;
  static constexpr int none = -1;
  enum class Duals { prices, farkas, none };

  // What a step has to remember of this member.
  struct Note {
    double shift = 0;
    bool gave_lower = false, gave_upper = false;  // A singleton row, to its column.
  };

  const Reduction& reduction;
  const int n;
  Data whole;  // Each variable's data as they were when it left the LP.
  std::vector<Note> notes;
  int conflict = none;

  int steps() const { return int(reduction.steps.size()); }

  // ---- Forwards

  void reduce_costs(const Data& given) {
    Numbers& cost = whole.cost = given.cost;
    for (int s = 0; s < steps(); ++s) {
      const Step& step = reduction.steps[s];
      if (step.kind != Kind::substitution || cost[step.column] == 0) continue;
      reduction.row_terms.for_each(s, [&](int j, double weight) {
        cost[j] = clean_sum(cost[j], cost[step.column] * weight);
      });
    }
    for (int j = 0; j < reduction.reduced.n; ++j) data.cost[j] = cost[reduction.kept[j]];
  }

  void reduce_bounds(const Data& given) {
    whole.lower = given.lower;
    whole.upper = given.upper;
    for (conflict = 0; conflict < steps(); ++conflict) {
      if (!take_step(conflict)) return;
    }
    conflict = none;
    for (std::size_t v = 0; v < reduction.kept.size(); ++v) {
      data.lower[v] = whole.lower[reduction.kept[v]];
      data.upper[v] = whole.upper[reduction.kept[v]];
    }
  }

  void shift_bounds(int variable, double by) {
    whole.lower[variable] = clean_sum(whole.lower[variable], by);
    whole.upper[variable] = clean_sum(whole.upper[variable], by);
  }

  void move_into_bounds(int s, double value) {
    notes[s].shift = value;
    if (value == 0) return;
    reduction.column_terms.for_each(
        s, [&](int i, double entry) { shift_bounds(n + i, value * -entry); });
  }

  // Returns whether the bounds can still be met.
  GPULP_INLINE bool take_step(int s) {
    const Step& step = reduction.steps[s];
    const int row = n + step.row;
    switch (step.kind) {
      case Kind::fixed_column:
        move_into_bounds(s, (step.side == Side::lower ? whole.lower : whole.upper)[step.column]);
        return true;
      case Kind::singleton_row:
        return tighten_column(step, notes[s]);
      case Kind::empty_row:
        return whole.lower[row] <= 0 && whole.upper[row] >= 0;
      case Kind::substitution:
        move_into_bounds(s, whole.lower[row] == 0 ? 0 : whole.lower[row] / step.entry);
        whole.lower[row] = clean_sum(whole.lower[step.column], -notes[s].shift);
        whole.upper[row] = clean_sum(whole.upper[step.column], -notes[s].shift);
        return true;
      default:
        return true;
    }
  }

  bool tighten_column(const Step& step, Note& note) {
    const double from_lower = whole.lower[n + step.row] / step.entry;
    const double from_upper = whole.upper[n + step.row] / step.entry;
    double &lower = whole.lower[step.column], &upper = whole.upper[step.column];
    note.gave_lower = std::min(from_lower, from_upper) > lower;
    note.gave_upper = std::max(from_lower, from_upper) < upper;
    lower = std::max(lower, std::min(from_lower, from_upper));
    upper = std::min(upper, std::max(from_lower, from_upper));
    if (lower <= upper) return true;
    if (lower - upper > tolerance::crossing * std::abs(lower)) return false;
    note.gave_lower ? lower = upper : upper = lower;
    return true;
  }

  // ---- Backwards

  void restore_point(Numbers& x) const {
    for (int s = steps() - 1; s >= 0; --s) {
      const Step& step = reduction.steps[s];
      if (step.kind == Kind::fixed_column) x[step.column] = notes[s].shift;
      if (step.kind != Kind::substitution) continue;
      Sum sum = reduction.row_terms.sized_dot(s, x.data());
      sum.add(notes[s].shift);
      double value = sum.without_noise();
      for (const double bound : {whole.upper[step.column], whole.lower[step.column]}) {
        if (std::abs(sum.value - bound) <= tolerance::cancelled * sum.size) value = bound;
      }
      x[step.column] = value;
    }
  }

  void restore_ray(Numbers& ray) const {
    for (int s = steps() - 1; s >= 0; --s) {
      const Step& step = reduction.steps[s];
      if (step.kind == Kind::substitution)
        ray[step.column] = reduction.row_terms.sized_dot(s, ray.data()).without_noise();
    }
  }

  // Undoes the first so many steps, in the basis and in the duals.
  void restore_duals(int steps_taken, Duals kind, Sides& side, Numbers& dual) const {
    const double* const y = dual.data() + n;
    // The reduced cost of a step's column, without its row.
    const auto price = [&](int s, int column) {
      Sum sum = reduction.column_terms.sized_dot(s, y);
      sum.value = -sum.value;
      if (kind == Duals::prices) sum.add(whole.cost[column]);
      return sum;
    };
    for (int s = steps_taken - 1; s >= 0; --s) {
      const Step& step = reduction.steps[s];
      const int j = step.column, row = n + step.row;
      if (step.kind == Kind::fixed_column) {
        dual[j] = price(s, j).without_noise();
        side[j] = whole.lower[j] == whole.upper[j] ? pressed_side(dual[j]) : step.side;
      } else if (step.kind == Kind::substitution) {
        Sum rest = price(s, j);
        rest.add(-dual[row]);
        dual[j] = std::exchange(dual[row], rest.without_noise() / step.entry);
        side[j] = std::exchange(side[row], pressed_side(dual[row]));
      } else if (step.kind == Kind::singleton_row) {
        restore_singleton_row(step, notes[s], kind, side, dual);
      } else if (step.kind == Kind::forcing_row) {
        restore_forcing_row(s, side, dual);
      }
    }
  }

  static Side pressed_side(double dual) { return dual < 0 ? Side::upper : Side::lower; }

  // A bound that came from the row is the row's again.
  void restore_singleton_row(const Step& step, Note note, Duals kind, Sides& side,
                             Numbers& dual) const {
    const auto is_the_rows = [&](Side bound) {
      return bound == Side::lower ? note.gave_lower : bound == Side::upper && note.gave_upper;
    };
    const int j = step.column, row = n + step.row;
    if (is_the_rows(kind == Duals::farkas ? pressed_side(dual[j]) : side[j]))
      dual[row] = std::exchange(dual[j], 0.0) / step.entry;
    if (is_the_rows(side[j])) {
      side[row] = (side[j] == Side::lower) == (step.entry > 0) ? Side::lower : Side::upper;
      side[j] = Side::basic;
    }
  }

  // The row takes the least multiplier that holds all its columns where it has put them.
  void restore_forcing_row(int s, Sides& side, Numbers& dual) const {
    const Step& step = reduction.steps[s];
    const double sign = step.side == Side::lower ? 1 : -1;
    double needed = 0;
    int neediest = none;
    reduction.row_terms.for_each(s, [&](int j, double entry) {
      side[j] = sign * entry < 0 ? Side::lower : Side::upper;
      if (dual[j] == 0 || sign * dual[j] / entry <= needed) return;
      needed = sign * dual[j] / entry;
      neediest = j;
    });
    if (neediest == none) return;
    reduction.row_terms.for_each(
        s, [&](int j, double entry) { dual[j] = clean_sum(dual[j], -sign * needed * entry); });
    dual[n + step.row] += sign * needed;
    side[n + step.row] = step.side;
    side[neediest] = Side::basic;
  }
};

}  // namespace gpulp::sparse
