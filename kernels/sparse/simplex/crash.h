// A first basis that is triangular, and has columns in place of the equations' fixed activities.
//
// Each of those would have to leave the basis by a pivot of its own. Columns with wide bounds go
// first, since they are the likeliest to stay.
#pragma once

#include <numeric>

#include "vertex.h"

namespace gpulp::sparse {

// `vertex` has its data, and `side` holds the slack basis. The dual method must keep its duals
// feasible, so for it only columns without a cost are taken, and free ones.
inline void crash(const Matrix& A, const Vertex& vertex, bool is_for_dual, Sides& side) {
  constexpr double least_share = 0.1;
  const Data& data = vertex.data;
  const auto near_bounds = [&](int j) {
    return int(vertex.is_near(data.lower[j])) + int(vertex.is_near(data.upper[j]));
  };
  Indices candidates;
  for (int j = 0; j < A.n; ++j) {
    const bool suits_method = !is_for_dual || data.cost[j] == 0 || near_bounds(j) == 0;
    if (suits_method && data.lower[j] < data.upper[j]) candidates.push_back(j);
  }
  std::stable_sort(candidates.begin(), candidates.end(), [&](int a, int b) {
    return std::pair(near_bounds(a), A.columns.length(a)) <
           std::pair(near_bounds(b), A.columns.length(b));
  });

  // A column's pivot lies in a row that no column before it has touched.
  std::vector<char> is_touched(A.m);
  for (const int j : candidates) {
    int pivot_row = -1;
    double pivot = 0, largest = 0;
    A.columns.for_each(j, [&](int i, double entry) {
      largest = std::max(largest, std::abs(entry));
      const bool is_equation = data.lower[A.n + i] == data.upper[A.n + i];
      if (is_touched[i] || !is_equation || std::abs(entry) <= pivot) return;
      pivot = std::abs(entry);
      pivot_row = i;
    });
    if (pivot_row < 0 || pivot < least_share * largest) continue;
    side[j] = Side::basic;
    side[A.n + pivot_row] = Side::lower;
    A.columns.for_each(j, [&](int i, double) { is_touched[i] = true; });
  }
}

}  // namespace gpulp::sparse
