// The point and the duals of a basis, to the last digits that the judge looks at.
//
// The judge measures each sum against its own terms. So a degenerate zero must be exactly zero, and
// a row of small terms must hold to their size, even beside large ones. Each step therefore
// corrects only the sums that are off by more than their own rounding, and clears what is noise.
#pragma once

#include "tableau.h"

namespace gpulp::sparse {

class Refinement {
 public:
  // The sums whose rounding can move an entry of the answer.
  struct NoiseSource {
    int at = -1;  // The one that can move it most.
    double greatest = 0, total = 0;

    void add(int sum, double effect) {
      total += effect;
      if (effect > greatest) at = sum;
      greatest = std::max(greatest, effect);
    }

    // How far off the entry may be by their rounding, if the greatest is to take that back.
    double reach() const {
      return std::min(tolerance::sum_rounding * total, tolerance::absorbed * greatest);
    }
  };

  // An entry below this share of the largest is taken for noise, unless a sum proves to need it.
  double noise = tolerance::noise_levels[0];

  explicit Refinement(Tableau& tableau)
      : tableau(tableau),
        vertex(tableau.vertex),
        A(tableau.A),
        correction(A.m),
        row_sums(A.m),
        column_sums(A.n),
        y(A.m) {}

  // One step, which is enough to pivot on.
  void estimate_point() {
    if (!find_row_residuals(off_from(0))) return;
    tableau.solve(correction, correction.largest_magnitude(), vertex.densities.other);
    for (const int at : correction) vertex.point[vertex.basic[at]] += correction[at];
  }

  void estimate_duals() { find_duals(1); }

  void refine_point() {
    Numbers& z = vertex.point;
    double largest = 0;
    for (int j = 0; j < A.n; ++j) largest = std::max(largest, std::abs(z[j]));
    for (const int v : vertex.basic) z[v] = snapped(v, z[v], noise * largest);
    for (int step = 0; find_row_residuals(off_from(step)) && step < most_steps; ++step) {
      tableau.solve(correction, correction.largest_magnitude(), vertex.densities.other);
      const double limit = noise_limit(step, largest);
      for (const int at : correction) {
        const int v = vertex.basic[at];
        z[v] = snapped(v, z[v] + correction[at], limit);
      }
    }
    for (int i = 0; i < A.m; ++i) {
      const int v = A.n + i;
      if (vertex.side[v] == Side::basic) z[v] = snapped(v, z[v], tolerance::met * row_sums[i].size);
    }
  }

  void refine_duals() { find_duals(most_steps); }

  // For the basic variable whose row of B^-1 is in hand: a row that is not basic.
  NoiseSource noisiest_row() const {
    NoiseSource source;
    for (const int i : tableau.inverse_row) {
      if (vertex.side[A.n + i] != Side::basic)
        source.add(i, std::abs(tableau.inverse_row[i]) * row_sums[i].size);
    }
    return source;
  }

  // For the reduced cost whose column of the tableau is in hand: the position of a basic column.
  NoiseSource noisiest_column() const {
    NoiseSource source;
    for (const int at : tableau.column) {
      const int j = vertex.basic[at];
      if (j < A.n) source.add(at, std::abs(tableau.column[at]) * column_sums[j].size);
    }
    return source;
  }

  // The sizes of the sums are those of another vertex from here on.
  void forget_sums() {
    std::fill(row_sums.begin(), row_sums.end(), Sum{});
    std::fill(column_sums.begin(), column_sums.end(), Sum{});
  }

 private:
  static constexpr int most_steps = 8;
  // For so many steps, what is small beside the largest entry counts as noise. After them, only
  // what is small beside the correction does.
  static constexpr int coarse_steps = 2;
  static constexpr double noise_of_correction = 1e-10;

  Tableau& tableau;
  Vertex& vertex;
  const Matrix& A;
  Vector correction;
  std::vector<Sum> row_sums, column_sums;
  Numbers y;

  // The share of its terms from which a sum is corrected. A first correction is thorough.
  static double off_from(int step) {
    return step == 0 ? tolerance::first_correction : tolerance::later_correction;
  }

  // Also gives the basic rows their activities. Returns whether any other row is off.
  bool find_row_residuals(double share) {
    Numbers& z = vertex.point;
    combine_lines(A.columns, z.data(), row_sums);
    correction.clear();
    for (int i = 0; i < A.m; ++i) {
      const Sum sum = row_sums[i];
      if (vertex.side[A.n + i] == Side::basic) {
        z[A.n + i] = sum.value;
      } else if (std::abs(z[A.n + i] - sum.value) > share * sum.size) {
        correction.set(i, z[A.n + i] - sum.value);
      }
    }
    return correction.count() > 0;
  }

  GPULP_INLINE double snapped(int variable, double value, double limit) const {
    const double lower = vertex.data.lower[variable], upper = vertex.data.upper[variable];
    const double or_zero = std::abs(value) <= limit ? 0 : value;
    const double or_upper = std::abs(value - upper) <= limit ? upper : or_zero;
    return std::abs(value - lower) <= limit ? lower : or_upper;
  }

  // For the correction in hand. `largest` takes it in.
  double noise_limit(int step, double& largest) const {
    const double change = correction.largest_magnitude();
    largest = std::max(largest, change);
    return std::min(noise * largest, step < coarse_steps ? inf : noise_of_correction * change);
  }

  // Returns whether the reduced cost of any basic column is off.
  bool find_column_residuals(double share) {
    correction.clear();
    for (int at = 0; at < A.m; ++at) {
      const int j = vertex.basic[at];
      if (j >= A.n) continue;
      const double residual = vertex.data.cost[j] - column_sums[j].value;
      if (std::abs(residual) > share * column_sums[j].size) correction.set(at, residual);
    }
    return correction.count() > 0;
  }

  void find_duals(int steps) {
    const Numbers& cost = vertex.data.cost;
    std::fill(y.begin(), y.end(), 0.0);
    correction.clear();
    for (int at = 0; at < A.m; ++at) {
      if (const double entry = cost[vertex.basic[at]]; entry != 0) correction.set(at, entry);
    }
    double largest = 0;
    for (int step = 0; step < steps; ++step) {
      tableau.solve_transposed(correction, correction.largest_magnitude(), vertex.densities.other);
      const double limit = noise_limit(step, largest);
      for (const int i : correction) {
        const double value = y[i] + correction[i];
        y[i] = std::abs(value) <= limit ? 0 : value;
      }
      for (int i = 0; i < A.m; ++i)
        y[i] = vertex.side[A.n + i] == Side::basic ? -cost[A.n + i] : y[i];
      combine_lines(A.rows, y.data(), column_sums);
      if (steps == 1 || !find_column_residuals(off_from(step))) break;
    }
    Numbers& dual = vertex.dual;
    for (int j = 0; j < A.n; ++j) {
      const double reduced = cost[j] - column_sums[j].value;
      dual[j] = std::abs(reduced) <= tolerance::met * column_sums[j].size ? 0 : reduced;
    }
    for (int i = 0; i < A.m; ++i) dual[A.n + i] = cost[A.n + i] + y[i];
    for (const int variable : vertex.basic) dual[variable] = 0;
  }
};

}  // namespace gpulp::sparse
