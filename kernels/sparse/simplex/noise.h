// Removes the violations that are only rounding, without a change of basis.
//
// A degenerate zero is often the difference of two large terms, so it may come out as -1e-13, or as
// -1e-7 after a division by a small entry. No pivot mends that, and setting it to zero breaks the
// small rows that it is in. But the large row from which the error came can take it back: on a copy
// of the vertex, that row's activity enters the basis in exchange for the variable, and is then off
// its bound by a share of its terms that the judge allows. Reduced costs are mended likewise.
#pragma once

#include "refinement.h"

namespace gpulp::sparse {

class NoiseRemoval {
 public:
  NoiseRemoval(Tableau& tableau, Refinement& refinement)
      : tableau(tableau), vertex(tableau.vertex), refinement(refinement), original(0, 0) {}

  // Refines the point. Violations above `ceiling` are real, and are not looked into.
  void clean_point(double ceiling) {
    refinement.refine_point();
    for (int pass = 0; pass < most_passes && absorb_violations(ceiling); ++pass)
      refinement.refine_point();
    if (!std::exchange(is_on_copy, false)) return;
    for (const int variable : original.basic) original.point[variable] = vertex.point[variable];
    std::swap(vertex, original);
  }

  void clean_duals(double ceiling) {
    refinement.refine_duals();
    for (int pass = 0; pass < most_passes && absorb_gains(ceiling); ++pass)
      refinement.refine_duals();
    if (!std::exchange(is_on_copy, false)) return;
    original.dual = vertex.dual;
    for (const int variable : original.basic) original.dual[variable] = 0;
    std::swap(vertex, original);
  }

 private:
  static constexpr int most_passes = 6;

  Tableau& tableau;
  Vertex& vertex;
  Refinement& refinement;
  Vertex original;
  bool is_on_copy = false;

  // An entry that is itself noise would make the copy's basis singular.
  static bool is_pivot(const Vector& line, int at) {
    return at >= 0 && std::abs(line[at]) > tolerance::least_pivot * line.largest_magnitude();
  }

  // Returns whether the factors have room for an exchange, with the row and column in hand.
  bool prepare_exchange() {
    if (!std::exchange(is_on_copy, true)) original = vertex;
    if (!vertex.factors.are_full()) return true;
    tableau.factorise();
    return false;
  }

  // Each returns whether it has made an exchange.

  bool absorb_violations(double ceiling) {
    bool has_exchanged = false;
    for (int position = 0; position < tableau.A.m; ++position) {
      const int variable = vertex.basic[position];
      const double at = vertex.point[variable];
      const double lower = vertex.data.lower[variable], upper = vertex.data.upper[variable];
      const Side nearer = at - lower <= upper - at ? Side::lower : Side::upper;
      const double off = at - (nearer == Side::lower ? lower : upper);
      // Noise on the right side of a bound matters too, if it shows in the objective.
      const bool matters =
          vertex.violation(variable) > 0 || (off != 0 && vertex.data.cost[variable] != 0);
      if (!(matters && std::abs(off) <= ceiling)) continue;
      if (is_on_copy && original.side[variable] != Side::basic) continue;
      tableau.find_inverse_row(position);
      const Refinement::NoiseSource source = refinement.noisiest_row();
      if (std::abs(off) > source.reach() || !is_pivot(tableau.inverse_row, source.at)) continue;
      has_exchanged = true;
      if (!prepare_exchange()) continue;
      const int entering = tableau.A.n + source.at;
      tableau.find_column(entering);
      if (tableau.column[position] == 0) continue;
      const double step = off / tableau.column[position];
      for (const int other : tableau.column) {
        double& value = vertex.point[vertex.basic[other]];
        value = clean_sum(value, -step * tableau.column[other]);
      }
      tableau.exchange(position, entering, nearer);
    }
    return has_exchanged;
  }

  bool absorb_gains(double ceiling) {
    bool has_exchanged = false;
    for (int variable = 0; variable < tableau.A.variables(); ++variable) {
      const double gain = vertex.gain(variable);
      if (!(gain > 0 && gain <= ceiling)) continue;
      if (is_on_copy && original.side[variable] == Side::basic) continue;
      tableau.find_column(variable);
      const Refinement::NoiseSource source = refinement.noisiest_column();
      if (gain > source.reach() || !is_pivot(tableau.column, source.at)) continue;
      has_exchanged = true;
      if (!prepare_exchange()) continue;
      tableau.find_inverse_row(source.at);
      tableau.find_row();
      if (tableau.row[variable] == 0) continue;
      const double step = vertex.dual[variable] / tableau.row[variable];
      for (const int v : tableau.row)
        vertex.dual[v] = clean_sum(vertex.dual[v], -step * tableau.row[v]);
      tableau.exchange(source.at, variable, Side::zero);
    }
    return has_exchanged;
  }
};

}  // namespace gpulp::sparse
