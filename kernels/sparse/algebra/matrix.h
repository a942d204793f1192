// Sparse matrices, stored line by line.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "../../simplex/team.h"
#include "../tolerances.h"

namespace gpulp::sparse {

using Numbers = std::vector<double>;
using Indices = std::vector<int>;

constexpr double inf = std::numeric_limits<double>::infinity();

// A sum, with the magnitudes of its terms.
struct Sum {
  double value = 0, size = 0;

  void add(double term) {
    value += term;
    size += std::abs(term);
  }

  double without_noise() const {
    return std::abs(value) <= tolerance::cancelled * size ? 0 : value;
  }
};

// a + b, or zero if only rounding is left of it. Infinite `a` stays.
inline double clean_sum(double a, double b) {
  const double sum = a + b;
  return std::abs(sum) <= tolerance::cancelled * std::abs(b) ? 0 : sum;
}

// The rows of a matrix, or its columns.
struct Lines {
  Indices start{0};
  Indices index;
  Numbers value;

  int count() const { return int(start.size()) - 1; }
  int entries() const { return int(index.size()); }
  int length(int line) const { return start[line + 1] - start[line]; }

  void clear() {
    start.resize(1);
    index.clear();
    value.clear();
  }

  // Entries go to a last, open line until it is closed.
  void add(int at, double entry) {
    index.push_back(at);
    value.push_back(entry);
  }

  void close_line() { start.push_back(entries()); }

  template <class Visit>
  GPULP_INLINE void for_each(int line, Visit visit) const {
    const int* const at = index.data();
    const double* const entry = value.data();
    for (int e = start[line], end = start[line + 1]; e < end; ++e) visit(at[e], entry[e]);
  }

  GPULP_INLINE double dot(int line, const double* factors) const {
    double sum = 0;
    for_each(line, [&](int at, double entry) { sum += entry * factors[at]; });
    return sum;
  }

  GPULP_INLINE Sum sized_dot(int line, const double* factors) const {
    Sum sum;
    for_each(line, [&](int at, double entry) { sum.add(entry * factors[at]); });
    return sum;
  }

  // Becomes the transpose of `other`, whose lines are `width` long.
  void transpose(const Lines& other, int width) {
    start.assign(width + 2, 0);
    index.resize(other.entries());
    value.resize(other.entries());
    for (const int at : other.index) ++start[at + 2];
    for (int line = 0; line < width; ++line) start[line + 2] += start[line + 1];
    for (int line = 0; line < other.count(); ++line) {
      other.for_each(line, [&](int at, double entry) {
        const int place = start[at + 1]++;
        index[place] = line;
        value[place] = entry;
      });
    }
    start.pop_back();
  }
};

// The matrix A of an LP, both ways.
//
// The LP's variables are its n columns and then its m rows' activities, so that its equations are
// [A, -I] z = 0 and all other data are bounds and costs of variables.
struct Matrix {
  int m = 0, n = 0;
  Lines rows, columns;

  Matrix() = default;

  Matrix(Lines given_rows, int num_columns)
      : m(given_rows.count()), n(num_columns), rows(std::move(given_rows)) {
    columns.transpose(rows, n);
  }

  int variables() const { return n + m; }
  int entries() const { return rows.entries(); }

  // The entries of a variable's column of [A, -I].
  template <class Visit>
  GPULP_INLINE void for_column(int variable, Visit visit) const {
    if (variable < n) {
      columns.for_each(variable, visit);
    } else {
      visit(variable - n, -1.0);
    }
  }

  GPULP_INLINE double column_dot(int variable, const double* by_row) const {
    return variable < n ? columns.dot(variable, by_row) : -by_row[variable - n];
  }
};

// Adds up the lines times their factors. It passes over the lines whose factor is zero, and in an
// LP's answer most are.
inline void combine_lines(const Lines& lines, const double* factors, std::vector<Sum>& sums) {
  std::fill(sums.begin(), sums.end(), Sum{});
  Sum* const sum = sums.data();
  for (int line = 0, count = lines.count(); line < count; ++line) {
    const double factor = factors[line];
    if (factor != 0)
      lines.for_each(line, [=](int at, double entry) { sum[at].add(entry * factor); });
  }
}

}  // namespace gpulp::sparse
