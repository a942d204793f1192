// An LP with generalized upper bounds, restated over its linking rows alone.
//
// A row is such a bound if it shares no variable with another one, and says that its variables,
// each measured from one of its bounds, divide some amount among them:  u1 + u2 + ... = amount,
// with every u >= 0. The row's own activity may be one of them.
#pragma once

#include <numeric>
#include <optional>

#include "../simplex/vertex.h"

namespace gpulp::sparse {

struct GubForm {
  // One for each variable that is not fixed: first those of the sets, set by set, then the others.
  struct Choice {
    int variable;
    int set;    // Or `no_set`.
    Side base;  // In a set, the bound at which u is zero.
    double cost, lower, upper;
  };
  static constexpr int no_set = -1;

  std::vector<Choice> choices;
  Indices set_start{0};
  Numbers amounts;
  Matrix linking;      // Its columns are the choices, the linking rows' activities among them.
  Numbers right_side;  // linking u = right_side.

  int sets() const { return int(amounts.size()); }

  // Nothing, unless the sets are many beside the linking rows.
  static std::optional<GubForm> of(const Matrix& A, const Vertex& vertex) {
    GubForm form;
    const std::vector<char> is_set_row = form.find_sets(A, vertex);
    const int linking_rows = A.m - form.sets();
    if (form.sets() < fewest_sets || form.sets() < sets_per_linking_row * linking_rows) return {};
    form.restate(A, vertex, is_set_row);
    return form;
  }

 private:
  static constexpr int fewest_sets = 50, sets_per_linking_row = 4;

  Numbers step;  // By choice: how far its variable moves for one unit of u.
  std::vector<char> is_in_set;

  template <class Visit>
  static void for_terms(const Matrix& A, int row, Visit visit) {
    A.rows.for_each(row, visit);
    visit(A.n + row, -1.0);
  }

  std::vector<char> find_sets(const Matrix& A, const Vertex& vertex) {
    Indices rows(A.m);
    std::iota(rows.begin(), rows.end(), 0);
    std::stable_sort(rows.begin(), rows.end(),
                     [&](int a, int b) { return A.rows.length(a) < A.rows.length(b); });
    is_in_set.assign(A.variables(), false);
    std::vector<char> is_set_row(A.m);
    for (const int row : rows)
      is_set_row[row] = try_set(A, vertex, row, 1) || try_set(A, vertex, row, -1);
    return is_set_row;
  }

  // `sign` turns the row so that each term grows with its u.
  bool try_set(const Matrix& A, const Vertex& vertex, int row, double sign) {
    const Data& data = vertex.data;
    const auto base = [&](int v, double entry) {
      return sign * entry > 0 ? data.lower[v] : data.upper[v];
    };
    double amount = 0, least_room = inf;
    bool suits = true;
    for_terms(A, row, [&](int v, double entry) {
      amount -= sign * entry * base(v, entry);
      if (data.lower[v] == data.upper[v]) return;
      suits &= !is_in_set[v] && vertex.is_near(base(v, entry));
      least_room = std::min(least_room, std::abs(entry) * (data.upper[v] - data.lower[v]));
    });
    // Any one of them must be able to take the whole amount.
    if (!suits || !(amount > 0 && amount < inf) || least_room < (1 - tolerance::crossing) * amount)
      return false;
    const std::size_t before = choices.size();
    for_terms(A, row, [&](int v, double entry) {
      if (data.lower[v] == data.upper[v]) return;
      is_in_set[v] = true;
      step.push_back(sign / entry);
      choices.push_back({v, sets(), sign * entry > 0 ? Side::lower : Side::upper,
                         data.cost[v] * step.back(), 0, inf});
    });
    if (choices.size() == before) return false;
    set_start.push_back(int(choices.size()));
    amounts.push_back(amount);
    return true;
  }

  void restate(const Matrix& A, const Vertex& vertex, const std::vector<char>& is_set_row) {
    const Data& data = vertex.data;
    Indices linking_row(A.m);
    int rows = 0;
    for (int i = 0; i < A.m; ++i) linking_row[i] = is_set_row[i] ? -1 : rows++;
    right_side.assign(rows, 0);
    const auto move_to_right_side = [&](int v, double value) {
      A.for_column(v, [&](int i, double entry) {
        if (!is_set_row[i]) right_side[linking_row[i]] -= entry * value;
      });
    };
    for (const Choice& choice : choices)
      move_to_right_side(choice.variable,
                         (choice.base == Side::lower ? data.lower : data.upper)[choice.variable]);
    for (int v = 0; v < A.variables(); ++v) {
      if (is_in_set[v]) continue;
      // The activity of a linking equation is fixed too, but the first basis needs it.
      if (data.lower[v] == data.upper[v] && (v < A.n || is_set_row[v - A.n])) {
        move_to_right_side(v, data.lower[v]);
      } else {
        step.push_back(1);
        choices.push_back({v, no_set, Side::zero, data.cost[v], data.lower[v], data.upper[v]});
      }
    }
    linking.m = rows;
    linking.n = int(choices.size());
    for (int c = 0; c < linking.n; ++c) {
      A.for_column(choices[c].variable, [&](int i, double entry) {
        if (!is_set_row[i]) linking.columns.add(linking_row[i], entry * step[c]);
      });
      linking.columns.close_line();
    }
    linking.rows.transpose(linking.columns, rows);
  }
};

}  // namespace gpulp::sparse
