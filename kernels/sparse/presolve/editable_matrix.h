// A sparse matrix from which presolve removes entries, and to which it adds some.
#pragma once

#include "../algebra/active_matrix.h"

namespace gpulp::sparse {

// Its lines are numbered as variables are: the columns, then the rows. A removed entry stays in its
// lines, as a zero, until the next walk along them.
class EditableMatrix {
 public:
  explicit EditableMatrix(const Matrix& A) : n(A.n), lengths(A.variables()) {
    lines.reset(A.variables());
    entries.reserve(A.entries());
    for (int j = 0; j < n; ++j) lines.reserve(j, A.columns.length(j));
    for (int i = 0; i < A.m; ++i) {
      lines.reserve(n + i, A.rows.length(i));
      A.rows.for_each(i, [&](int j, double value) { insert(n + i, j, value); });
    }
  }

  int length(int line) const { return lengths[line]; }

  // How many entries have been read so far.
  Index work() const { return entries_read; }

  // Calls visit(the line across, the entry). It must not add entries.
  template <class Visit>
  void for_each(int line, Visit visit) {
    entries_read += lines.length(line);
    for (int* id = lines.begin(line); id != lines.end(line);) {
      const Entry& entry = entries[*id];
      if (entry.value == 0) {
        lines.remove(line, id);
      } else {
        visit(entry.row + entry.column - line, entry.value);
        ++id;
      }
    }
  }

  void clear_line(int line) {
    for (const int* id = lines.begin(line); id != lines.end(line); ++id) {
      if (entries[*id].value != 0) remove(entries[*id]);
    }
  }

  void add(int row, int column, double term) {
    const int shorter = lengths[row] < lengths[column] ? row : column;
    entries_read += lines.length(shorter);
    for (const int* id = lines.begin(shorter); id != lines.end(shorter); ++id) {
      Entry& entry = entries[*id];
      if (entry.row != row || entry.column != column || entry.value == 0) continue;
      entry.value = clean_sum(entry.value, term);
      if (entry.value == 0) remove(entry);
      return;
    }
    if (term != 0) insert(row, column, term);
  }

 private:
  struct Entry {
    int row, column;
    double value;
  };

  int n;
  std::vector<Entry> entries;
  GrowingLines<int> lines;
  Indices lengths;
  Index entries_read = 0;

  void insert(int row, int column, double value) {
    for (const int line : {row, column}) {
      lines.add(line, int(entries.size()));
      ++lengths[line];
    }
    entries.push_back({row, column, value});
  }

  void remove(Entry& entry) {
    entry.value = 0;
    --lengths[entry.row];
    --lengths[entry.column];
  }
};

}  // namespace gpulp::sparse
