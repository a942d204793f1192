// Keeps dear costs from drowning the others in their rounding.
//
// Once a penalty of 1e15 is basic, the ordinary reduced costs are noise, and pivots on them go in
// circles. But the penalty only has to come first, which a far smaller one mostly does too.
#pragma once

#include <array>

#include "tableau.h"

namespace gpulp::sparse {

// Narrows each gap in the sizes above `typical` to the factor from which a cost is far. Costs that
// no such gap parts keep their ratios. Returns whether there was one.
inline bool narrow_gaps(Numbers& costs, double typical) {
  constexpr int exponents = 2048;
  const auto exponent_of = [](double cost) {
    return int(__builtin_bit_cast(std::uint64_t, cost) >> 52) % exponents;
  };
  const double far = tolerance::far * typical;
  if (std::none_of(costs.begin(), costs.end(), [&](double c) { return std::abs(c) > far; }))
    return false;

  std::array<bool, exponents> occurs{};
  for (const double cost : costs) occurs[exponent_of(cost)] = true;
  std::array<int, exponents> drop{};
  const int widest_gap = std::ilogb(tolerance::far);
  int before = exponent_of(typical);
  for (int exponent = before + 1; exponent < exponents; ++exponent) {
    if (!occurs[exponent]) continue;
    drop[exponent] = drop[before] + std::max(exponent - before - widest_gap, 0);
    before = exponent;
  }
  if (drop[before] == 0) return false;
  for (double& cost : costs) cost = std::ldexp(cost, -drop[exponent_of(cost)]);
  return true;
}

// Exchanges each dear column that is basic at zero for a row's activity. The point stays where it
// is, and the duals come down to the size of the other costs. Returns whether there was one.
inline bool expel_dear_columns(Tableau& tableau) {
  Vertex& vertex = tableau.vertex;
  const Data& data = vertex.data;
  const auto is_idle_and_dear = [&](int v) {
    if (!(std::abs(data.cost[v]) > vertex.costs.far)) return false;
    const double pressed = data.cost[v] > 0 ? data.lower[v] : data.upper[v];
    return pressed == 0 && vertex.point[v] == 0;
  };
  Indices columns;
  std::copy_if(vertex.basic.begin(), vertex.basic.end(), std::back_inserter(columns),
               is_idle_and_dear);
  for (const int column : columns) {
    if (tableau.is_stale()) tableau.factorise();
    const int position = vertex.position[column];
    if (position == Vertex::nonbasic) continue;
    tableau.find_inverse_row(position);
    int entering = Vertex::nonbasic;
    double largest = tolerance::doubtful_pivot;
    for (const int i : tableau.inverse_row) {
      const double size = std::abs(tableau.inverse_row[i]);
      if (size <= largest || vertex.side[tableau.A.n + i] == Side::basic) continue;
      entering = tableau.A.n + i;
      largest = size;
    }
    if (entering == Vertex::nonbasic) continue;
    tableau.find_column(entering);
    if (std::abs(tableau.column[position]) < 0.5 * largest) continue;
    tableau.exchange(position, entering, data.cost[column] > 0 ? Side::lower : Side::upper);
    vertex.has_edge_weights = false;
  }
  return !columns.empty();
}

}  // namespace gpulp::sparse
