// The dual simplex method on the linking rows of an LP with generalized upper bounds.
//
// After Dantzig and Van Slyke, each set has one basic *key*, which takes what the others leave of
// the amount. Only the other basic variables form the working basis, one for each linking row. The
// ratio test passes a set's breakpoint by changing its key, as the usual one passes a bound by
// flipping it. So one step does the work of hundreds of pivots, and their number follows the
// linking rows and not the sets.
//
// It only proposes a basis. The general method goes on from there, and finds the answer.
#pragma once

#include "../simplex/budget.h"
#include "form.h"

namespace gpulp::sparse {

class GubDual {
 public:
  GubDual(GubForm given, const Vertex& vertex, const Room& room)
      : form(std::move(given)),
        G(form.linking),
        room(room),
        vertex(vertex),
        key(form.sets()),
        working_in_set(form.sets()),
        side(G.n, Side::lower),
        dual(G.n),
        rate(G.n),
        values(G.m),
        inverse_row(G.m),
        space(G.m) {}

  // Changes `sides`, the whole LP's slack basis, into the one that it reaches.
  void run(Budget& budget, Sides& sides) {
    start(int(sides.size()) - G.m - form.sets());
    const double work = 1.0 * G.entries() + 6.0 * G.n;
    // A step reads everything, which pays only while it saves as much in ordinary pivots.
    for (double saving = 2; saving >= 1 && factorise() && budget.permits_a_pivot(work);) {
      const std::optional<Leaving> leaving = choose_leaving();
      if (!leaving) break;
      const int touched = find_rates(*leaving);
      const std::optional<Breakpoint> entering = pass_breakpoints(leaving->violation);
      if (!entering) break;
      exchange(*leaving, *entering);
      ++budget.used;
      saving += 0.1 * (std::min((1.0 + passed) * (touched + 200.0) / G.n, 10.0) - saving);
    }
    write(sides);
  }

 private:
  struct Leaving {
    int position;
    double violation, sign;  // The sign is 1 if it lies above its bounds.
    bool is_key;             // Then the position is that of another member of its set.
  };
  struct Breakpoint {
    double step, rate;
    int choice;

    bool operator<(const Breakpoint& other) const { return step > other.step; }  // For a heap.
  };
  static constexpr std::size_t rows_weighed = 24;

  GubForm form;
  const Matrix& G;
  const Room room;
  const Vertex& vertex;
  Indices key, working_in_set, working;
  Sides side;
  Numbers dual;  // Without the sets' own duals: a member's reduced cost is its less its key's.
  Numbers rate;  // How fast each of those falls along the step.
  Vector values, inverse_row;
  Matrix basis;
  Markowitz markowitz;
  Factors factors;
  Factors::Workspace space;
  std::vector<Breakpoint> heap;
  int passed = 0;

  int set_of(int choice) const { return form.choices[choice].set; }

  double resting_value(int c) const {
    const GubForm::Choice& choice = form.choices[c];
    return side[c] == Side::lower ? choice.lower : side[c] == Side::upper ? choice.upper : 0.0;
  }

  void raise(int choice, double by) {
    G.columns.for_each(choice, [&](int i, double entry) { form.right_side[i] -= entry * by; });
  }

  // The activities are basic, and each set's cheapest member is its key. A cost that suits no bound
  // is left out.
  void start(int whole_columns) {
    for (int c = 0; c < G.n; ++c) {
      const GubForm::Choice& choice = form.choices[c];
      const double perturbation = tolerance::perturbation * room.dual * scattered(c);
      dual[c] = choice.cost + perturbation;
      if (choice.set != GubForm::no_set) {
        if (c == form.set_start[choice.set] || dual[c] < dual[key[choice.set]]) key[choice.set] = c;
      } else if (choice.variable >= whole_columns) {
        working.push_back(c);
        side[c] = Side::basic;
        dual[c] = 0;
      } else {
        const bool has_lower = vertex.is_near(choice.lower),
                   has_upper = vertex.is_near(choice.upper);
        side[c] = has_upper && (dual[c] < 0 || !has_lower) ? Side::upper
                  : has_lower                              ? Side::lower
                                                           : Side::zero;
        if (side[c] == Side::zero) dual[c] = 0;
        if (side[c] == Side::lower) dual[c] = std::max(dual[c], perturbation);
        if (side[c] == Side::upper) dual[c] = std::min(dual[c], -perturbation);
        raise(c, resting_value(c));
      }
    }
    for (int set = 0; set < form.sets(); ++set) raise(key[set], form.amounts[set]);
  }

  // Also finds the working variables' values. Returns false if their basis is singular.
  bool factorise() {
    basis.m = basis.n = G.m;
    basis.columns.clear();
    for (const int c : working) {
      values.clear();
      G.columns.for_each(c, [&](int i, double entry) { values.add(i, entry); });
      if (set_of(c) != GubForm::no_set)
        G.columns.for_each(key[set_of(c)], [&](int i, double entry) { values.add(i, -entry); });
      for (const int i : values) {
        if (std::abs(values[i]) > tolerance::dropped) basis.columns.add(i, values[i]);
      }
      basis.columns.close_line();
    }
    Indices all(G.m);
    std::iota(all.begin(), all.end(), 0);
    const Elimination& elimination =
        markowitz.eliminate(basis, all, tolerance::careful_markowitz_threshold);
    if (elimination.dependent_columns > 0) return false;
    factors.load(elimination);
    values.clear();
    for (int i = 0; i < G.m; ++i) values.set(i, form.right_side[i]);
    factors.solve(values, space, /*is_dense=*/true, 0, nullptr);
    return true;
  }

  // Of the worst violations, the steepest.
  std::optional<Leaving> choose_leaving() {
    std::vector<Leaving> violated;
    for (int at = 0; at < G.m; ++at) {
      const GubForm::Choice& choice = form.choices[working[at]];
      if (choice.lower - values[at] > room.primal)
        violated.push_back({at, choice.lower - values[at], -1, false});
      if (values[at] - choice.upper > room.primal)
        violated.push_back({at, values[at] - choice.upper, 1, false});
      if (choice.set == GubForm::no_set) continue;
      double excess = -form.amounts[choice.set];
      for (int other = 0; other < G.m; ++other)
        excess += set_of(working[other]) == choice.set ? values[other] : 0;
      if (excess > room.primal) violated.push_back({at, excess, -1, true});
    }
    const auto end = violated.begin() + std::min(violated.size(), rows_weighed);
    std::partial_sort(violated.begin(), end, violated.end(),
                      [](auto a, auto b) { return a.violation > b.violation; });
    std::optional<Leaving> best;
    double steepest = 0;
    for (auto leaving = violated.begin(); leaving != end; ++leaving) {
      find_inverse_row(*leaving);
      const double merit = leaving->violation * leaving->violation / inverse_row.squared_norm();
      if (merit > steepest) best = *leaving;
      steepest = std::max(steepest, merit);
    }
    if (best && best->is_key) {
      change_key(set_of(working[best->position]), working[best->position], best->position);
      best->is_key = false;
      if (!factorise()) return {};
    }
    return best;
  }

  void find_inverse_row(const Leaving& leaving) {
    inverse_row.clear();
    for (int at = 0; at < G.m; ++at) {
      const bool takes_from_key =
          leaving.is_key && set_of(working[at]) == set_of(working[leaving.position]);
      if (at == leaving.position || takes_from_key) inverse_row.set(at, leaving.sign);
    }
    factors.solve_transposed(inverse_row, space, /*is_dense=*/true, tolerance::dropped, nullptr);
  }

  // If the new key was a working variable, the old one takes its `position`.
  void change_key(int set, int choice, std::optional<int> position = {}) {
    const int old_key = std::exchange(key[set], choice);
    raise(old_key, -form.amounts[set]);
    raise(choice, form.amounts[set]);
    if (!position) return;
    working[*position] = old_key;
    std::swap(side[old_key], side[choice]);
  }

  // Returns how many choices have one.
  int find_rates(const Leaving& leaving) {
    find_inverse_row(leaving);
    std::fill(rate.begin(), rate.end(), 0.0);
    for (const int i : inverse_row) {
      const double factor = inverse_row[i];
      G.rows.for_each(i, [&](int c, double entry) { rate[c] += factor * entry; });
    }
    return int(G.n - std::count(rate.begin(), rate.end(), 0.0));
  }

  // The first member whose reduced cost falls to its key's.
  void offer_set(int set) {
    const double key_dual = dual[key[set]], key_rate = rate[key[set]];
    Breakpoint first{inf, 0, 0};
    for (int c = form.set_start[set]; c < form.set_start[set + 1]; ++c) {
      const double closing = rate[c] - key_rate;
      const double step = std::max(dual[c] - key_dual, 0.0) / closing;
      const bool is_first =
          (closing > tolerance::doubtful_pivot) & (side[c] != Side::basic) & (step < first.step);
      first = is_first ? Breakpoint{step, closing, c} : first;
    }
    if (first.step < inf) heap.push_back(first);
  }

  void offer_other(int c) {
    const double way = side[c] == Side::lower   ? 1
                       : side[c] == Side::upper ? -1
                                                : std::copysign(1.0, rate[c]);
    const bool can_move = side[c] != Side::basic && form.choices[c].lower < form.choices[c].upper;
    if (can_move && way * rate[c] > tolerance::doubtful_pivot)
      heap.push_back({std::max(way * dual[c], 0.0) / (way * rate[c]), way * rate[c], c});
  }

  // How far a choice can move without a pivot.
  double free_move(int c) const {
    const GubForm::Choice& choice = form.choices[c];
    if (choice.set != GubForm::no_set)
      return working_in_set[choice.set] ? inf : form.amounts[choice.set];
    return vertex.is_near(choice.lower) && vertex.is_near(choice.upper)
               ? choice.upper - choice.lower
               : inf;
  }

  // Returns the one at which the violation is used up.
  std::optional<Breakpoint> pass_breakpoints(double violation) {
    heap.clear();
    for (int set = 0; set < form.sets(); ++set) offer_set(set);
    for (int c = form.set_start.back(); c < G.n; ++c) offer_other(c);
    std::make_heap(heap.begin(), heap.end());
    for (passed = 0; !heap.empty(); ++passed) {
      std::pop_heap(heap.begin(), heap.end());
      const Breakpoint point = heap.back();
      heap.pop_back();
      violation -= point.rate * free_move(point.choice);
      if (!(violation > 0)) return point;
      const int c = point.choice;
      if (set_of(c) == GubForm::no_set) {
        raise(c, -resting_value(c));
        side[c] = side[c] == Side::lower ? Side::upper : Side::lower;
        raise(c, resting_value(c));
      } else {
        change_key(set_of(c), c);
        const std::size_t before = heap.size();
        offer_set(set_of(c));
        if (heap.size() > before) std::push_heap(heap.begin(), heap.end());
      }
    }
    return {};
  }

  void exchange(const Leaving& leaving, const Breakpoint& entering) {
    for (int c = 0; c < G.n; ++c) dual[c] -= entering.step * rate[c];
    const int in = entering.choice, out = std::exchange(working[leaving.position], in);
    raise(in, -resting_value(in));
    side[in] = Side::basic;
    side[out] = leaving.sign > 0 ? Side::upper : Side::lower;
    raise(out, resting_value(out));
    if (set_of(in) != GubForm::no_set) ++working_in_set[set_of(in)];
    if (set_of(out) != GubForm::no_set) --working_in_set[set_of(out)];
  }

  void write(Sides& sides) const {
    std::fill(sides.begin(), sides.end(), Side::lower);
    for (int c = 0; c < G.n; ++c) {
      const GubForm::Choice& choice = form.choices[c];
      const bool is_member = choice.set != GubForm::no_set;
      const bool is_basic = side[c] == Side::basic || (is_member && key[choice.set] == c);
      sides[choice.variable] = is_basic ? Side::basic : is_member ? choice.base : side[c];
    }
  }
};

}  // namespace gpulp::sparse
