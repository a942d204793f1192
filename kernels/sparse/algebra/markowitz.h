// Gaussian elimination of a basis, in an order that keeps the factors sparse.
//
// Columns and rows with one entry go first, which is most of an LP's basis. In the nucleus that
// remains, each pivot has the least Markowitz count, (row length - 1) (column length - 1), among
// the large entries of a few short lines.
#pragma once

#include "active_matrix.h"

namespace gpulp::sparse {

// B = L U, in the order of the pivots. A column of B is known by its position in the basis.
struct Elimination {
  struct Pivot {
    int row, position;
    double value;
  };
  std::vector<Pivot> pivots;
  Lines lower;  // For each pivot, the rows below it with their multipliers.
  Lines upper;  // For each pivot, the positions to its right with their entries.
  // The last pivots stand in for so many dependent columns: each is the -1 of its row's activity.
  int dependent_columns = 0;
  Index work = 0;
};

class Markowitz {
 public:
  const Elimination& eliminate(const Matrix& A, const Indices& basic, double threshold) {
    start(A, basic);
    take_column_singletons();
    take_row_singletons();
    if (int(result.pivots.size()) < m) {
      load_nucleus();
      while (pivot_in_nucleus(threshold)) {
      }
      replace_dependent_columns();
    }
    return result;
  }

 private:
  struct Entry {
    int row;
    double value;
  };
  struct Choice {
    int row = -1, position = -1;
    Index count = std::numeric_limits<Index>::max();
  };
  static constexpr int done = -1;
  // The search for a pivot ends after so many lines that offer one.
  static constexpr int lines_searched = 4;

  int m = 0;
  Elimination result;
  Lines basis_columns, basis_rows;
  Indices row_length, column_length;  // Within what is left to eliminate, or `done`.
  Indices singletons;

  GrowingLines<Entry> columns;
  GrowingLines<int> rows;
  LinesByLength short_columns, short_rows;
  Numbers largest_in_column;  // Negative where it is not known.
  Numbers multiplier;         // By row, for the pivot in hand.
  Indices last_updated;       // By row: the last update of a column that had an entry there.
  int updates = 0;

  void start(const Matrix& A, const Indices& basic) {
    m = A.m;
    result.pivots.clear();
    result.lower.clear();
    result.upper.clear();
    result.dependent_columns = 0;
    basis_columns.clear();
    for (const int variable : basic) {
      A.for_column(variable, [&](int row, double entry) { basis_columns.add(row, entry); });
      basis_columns.close_line();
    }
    basis_rows.transpose(basis_columns, m);
    row_length.resize(m);
    column_length.resize(m);
    for (int k = 0; k < m; ++k) {
      row_length[k] = basis_rows.length(k);
      column_length[k] = basis_columns.length(k);
    }
    result.work = 4 * Index(m + basis_rows.entries());
  }

  void close_pivot(int row, int position, double value) {
    result.pivots.push_back({row, position, value});
    result.lower.close_line();
    result.upper.close_line();
    row_length[row] = column_length[position] = done;
  }

  void list_singletons(const Indices& lengths) {
    singletons.clear();
    for (int k = 0; k < m; ++k) {
      if (lengths[k] == 1) singletons.push_back(k);
    }
  }

  // The one entry of a line that lies across a line which is not done.
  static Entry remaining_entry(const Lines& lines, int line, const Indices& lengths_across) {
    Entry found{done, 0};
    lines.for_each(line, [&](int at, double entry) {
      if (lengths_across[at] != done) found = {at, entry};
    });
    return found;
  }

  void take_column_singletons() {
    list_singletons(column_length);
    for (std::size_t next = 0; next < singletons.size(); ++next) {
      const int position = singletons[next];
      const auto [row, pivot] = remaining_entry(basis_columns, position, row_length);
      if (std::abs(pivot) < tolerance::singular) continue;
      basis_rows.for_each(row, [&](int other, double entry) {
        if (other == position) return;
        result.upper.add(other, entry);
        if (--column_length[other] == 1) singletons.push_back(other);
      });
      close_pivot(row, position, pivot);
    }
  }

  void take_row_singletons() {
    list_singletons(row_length);
    for (std::size_t next = 0; next < singletons.size(); ++next) {
      const int row = singletons[next];
      const Entry only = remaining_entry(basis_rows, row, column_length);
      if (std::abs(only.value) < tolerance::singular) continue;
      basis_columns.for_each(only.row, [&](int other, double entry) {
        if (other == row || row_length[other] == done) return;
        result.lower.add(other, entry / only.value);
        if (--row_length[other] == 1) singletons.push_back(other);
      });
      close_pivot(row, only.row, only.value);
    }
  }

  void load_nucleus() {
    columns.reset(m);
    rows.reset(m);
    short_columns.reset(m);
    short_rows.reset(m);
    largest_in_column.assign(m, -1);
    multiplier.assign(m, 0);
    last_updated.assign(m, 0);
    updates = 0;
    for (int row = 0; row < m; ++row) {
      if (row_length[row] == done) continue;
      rows.reserve(row, row_length[row] + 2);
      short_rows.add(row, row_length[row]);
    }
    for (int position = 0; position < m; ++position) {
      if (column_length[position] == done) continue;
      columns.reserve(position, column_length[position] + 2);
      basis_columns.for_each(position, [&](int row, double entry) {
        if (row_length[row] == done) return;
        columns.add(position, {row, entry});
        rows.add(row, position);
      });
      short_columns.add(position, columns.length(position));
    }
  }

  double least_pivot(int position, double threshold) {
    double& largest = largest_in_column[position];
    if (largest < 0) {
      largest = 0;
      for (const Entry* e = columns.begin(position); e != columns.end(position); ++e)
        largest = std::max(largest, std::abs(e->value));
    }
    return std::max(threshold * largest, tolerance::singular);
  }

  Entry* find(int row, int position) {
    Entry* entry = columns.begin(position);
    while (entry->row != row) ++entry;
    return entry;
  }

  Index markowitz_count(int row, int position) const {
    return Index(rows.length(row) - 1) * (columns.length(position) - 1);
  }

  void search_column(int position, double threshold, Choice& best) {
    const double least = least_pivot(position, threshold);
    for (const Entry* e = columns.begin(position); e != columns.end(position); ++e) {
      const Index count = markowitz_count(e->row, position);
      if (count < best.count && std::abs(e->value) >= least) best = {e->row, position, count};
    }
  }

  void search_row(int row, double threshold, Choice& best) {
    for (const int* position = rows.begin(row); position != rows.end(row); ++position) {
      const Index count = markowitz_count(row, *position);
      if (count >= best.count) continue;
      if (std::abs(find(row, *position)->value) >= least_pivot(*position, threshold))
        best = {row, *position, count};
    }
  }

  Choice choose_pivot(double threshold) {
    Choice best;
    int searched = 0;
    const int left = m - int(result.pivots.size());
    for (int length = 1; length <= left; ++length) {
      const auto is_good_enough = [&] {
        return best.row >= 0 &&
               (++searched >= lines_searched || best.count <= Index(length - 1) * (length - 1));
      };
      for (int at = short_columns.first(length); at >= 0; at = short_columns.after(at)) {
        search_column(at, threshold, best);
        if (is_good_enough()) return best;
      }
      for (int at = short_rows.first(length); at >= 0; at = short_rows.after(at)) {
        search_row(at, threshold, best);
        if (is_good_enough()) return best;
      }
      if (best.count <= Index(length) * length) break;
    }
    return best;
  }

  // Returns false once no pivot is left.
  bool pivot_in_nucleus(double threshold) {
    const Choice choice = choose_pivot(threshold);
    if (choice.row < 0) return false;
    const double pivot = find(choice.row, choice.position)->value;
    short_rows.remove(choice.row);
    short_columns.remove(choice.position);

    Lines& lower = result.lower;
    const int first = lower.entries();
    for (const Entry* e = columns.begin(choice.position); e != columns.end(choice.position); ++e) {
      remove_from_row(e->row, choice.position);
      if (e->row == choice.row) continue;
      multiplier[e->row] = e->value / pivot;
      lower.add(e->row, multiplier[e->row]);
    }
    for (int k = 0; k < rows.length(choice.row); ++k)
      update_column(rows.begin(choice.row)[k], choice.row, first);
    for (int e = first; e < lower.entries(); ++e) {
      multiplier[lower.index[e]] = 0;
      short_rows.move(lower.index[e], rows.length(lower.index[e]));
    }
    close_pivot(choice.row, choice.position, pivot);
    result.work += 40;
    return true;
  }

  void remove_from_row(int row, int position) {
    rows.remove(row, std::find(rows.begin(row), rows.end(row), position));
  }

  // Subtracts the multipliers, which start at `first` in the lower factor, from one column.
  void update_column(int position, int pivot_row, int first) {
    Entry* const in_pivot_row = find(pivot_row, position);
    const double factor = in_pivot_row->value;
    columns.remove(position, in_pivot_row);
    result.upper.add(position, factor);

    const Lines& lower = result.lower;
    int missing = lower.entries() - first;
    result.work += 4 + columns.length(position) + missing;
    ++updates;
    for (Entry* e = columns.begin(position); missing > 0 && e != columns.end(position); ++e) {
      if (multiplier[e->row] == 0) continue;
      --missing;
      last_updated[e->row] = updates;
      const double change = multiplier[e->row] * factor;
      e->value -= change;
      if (std::abs(e->value) > tolerance::dropped * std::abs(change)) continue;
      remove_from_row(e->row, position);
      columns.remove(position, e--);
    }
    columns.reserve(position, missing);
    for (int e = first; missing > 0 && e < lower.entries(); ++e) {
      const int row = lower.index[e];
      if (last_updated[row] == updates) continue;
      --missing;
      columns.add(position, {row, -lower.value[e] * factor});
      rows.add(row, position);
    }
    largest_in_column[position] = -1;
    short_columns.move(position, columns.length(position));
  }

  void replace_dependent_columns() {
    result.dependent_columns = m - int(result.pivots.size());
    if (result.dependent_columns == 0) return;
    for (int e = 0; e < result.upper.entries(); ++e) {
      if (column_length[result.upper.index[e]] != done) result.upper.value[e] = 0;
    }
    for (int row = 0, position = 0; row < m; ++row) {
      if (row_length[row] == done) continue;
      while (column_length[position] == done) ++position;
      close_pivot(row, position, -1);
    }
  }
};

}  // namespace gpulp::sparse
