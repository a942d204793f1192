// Units in which an LP's entries, bounds and costs are near one, whatever units it came in.
#pragma once

#include <numeric>

#include "magnitudes.h"

namespace gpulp::sparse {

// Powers of two for the columns and then the rows, as in gpulp/units/typical.py.
class Units {
 public:
  Numbers primal;  // The true values and bounds are the scaled ones times this.
  Numbers dual;    // And the true costs and duals.
  // Parts of the LP that share no row have unrelated units. This numbers each variable's part.
  Indices component;
  int components = 0;

  Units() = default;

  Units(const Matrix& A, const Data& typical) : primal(A.variables()), dual(A.variables()) {
    balance_logarithms(A);
    equilibrate(A);
    find_components(A);
    fit_to_data(A.n, typical);
  }

  Matrix scaled(const Matrix& A) const {
    Lines rows = A.rows;
    for (int i = 0; i < A.m; ++i) {
      for (int e = rows.start[i]; e < rows.start[i + 1]; ++e)
        rows.value[e] *= primal[rows.index[e]] / primal[A.n + i];
    }
    return Matrix(std::move(rows), A.n);
  }

  void scale(const Data& given, Changes changes, Data& scaled) const {
    const int variables = int(primal.size());
    for (int v = 0; changes.costs && v < variables; ++v) scaled.cost[v] = given.cost[v] / dual[v];
    for (int v = 0; changes.bounds && v < variables; ++v) {
      scaled.lower[v] = given.lower[v] / primal[v];
      scaled.upper[v] = given.upper[v] / primal[v];
    }
  }

  // The parts of a proof are weighed so that they add up to the same lead as before.
  void unscale(Answer& answer) const {
    const int variables = int(primal.size());
    for (int v = 0; answer.has_point() && v < variables; ++v) answer.point[v] *= primal[v];
    if (answer.outcome == Outcome::unbounded) {
      for (int v = 0; v < variables; ++v) answer.ray[v] *= primal[v];
    } else if (answer.outcome == Outcome::infeasible) {
      for (int v = 0; v < variables; ++v) answer.dual[v] /= primal[v];
    } else {
      for (int v = 0; v < variables; ++v) answer.dual[v] *= dual[v];
    }
  }

 private:
  // The least squares are solved until no row's mean exponent is further than this from zero.
  static constexpr double balanced = 0.02;
  static constexpr int most_steps = 200;
  // Products of three units must stay finite.
  static constexpr double largest_exponent = 300;

  static double power_of_two(double exponent) {
    return std::ldexp(1.0,
                      int(std::lrint(std::clamp(exponent, -largest_exponent, largest_exponent))));
  }

  // Curtis and Reid's scaling: the least sum of squares of the scaled entries' logarithms, at which
  // the scaled matrix is the same however it came scaled. Conjugate gradients find the rows'
  // exponents, and each column's is then the mean of what its entries ask for.
  void balance_logarithms(const Matrix& A) {
    Numbers row_sum(A.m), column_sum(A.n), by_column(A.n);
    for (int i = 0; i < A.m; ++i) {
      A.rows.for_each(i, [&](int j, double entry) {
        const double exponent = std::log2(std::abs(entry));
        row_sum[i] += exponent;
        column_sum[j] += exponent;
      });
    }
    const auto total = [](const Lines& lines, int line, const Numbers& values) {
      double sum = 0;
      lines.for_each(line, [&](int at, double) { sum += values[at]; });
      return sum;
    };
    const auto in_row = [&](int i) { return double(std::max(A.rows.length(i), 1)); };
    const auto in_column = [&](int j) { return double(std::max(A.columns.length(j), 1)); };

    Numbers row(A.m), residual(A.m), search(A.m), image(A.m);
    for (int j = 0; j < A.n; ++j) by_column[j] = column_sum[j] / in_column(j);
    for (int i = 0; i < A.m; ++i) residual[i] = row_sum[i] - total(A.rows, i, by_column);
    double energy_before = 1;
    for (int step = 0; step < most_steps; ++step) {
      double energy = 0, worst = 0, curvature = 0;
      for (int i = 0; i < A.m; ++i) {
        energy += residual[i] * residual[i] / in_row(i);
        worst = std::max(worst, std::abs(residual[i]) / in_row(i));
      }
      if (worst <= balanced) break;
      for (int i = 0; i < A.m; ++i)
        search[i] = residual[i] / in_row(i) + energy / energy_before * search[i];
      for (int j = 0; j < A.n; ++j) by_column[j] = total(A.columns, j, search) / in_column(j);
      for (int i = 0; i < A.m; ++i) {
        image[i] = A.rows.length(i) * search[i] - total(A.rows, i, by_column);
        curvature += search[i] * image[i];
      }
      if (!(curvature > 0)) break;
      for (int i = 0; i < A.m; ++i) {
        row[i] += energy / curvature * search[i];
        residual[i] -= energy / curvature * image[i];
      }
      energy_before = energy;
    }
    for (int i = 0; i < A.m; ++i) primal[A.n + i] = power_of_two(row[i]);
    for (int j = 0; j < A.n; ++j)
      primal[j] = power_of_two((total(A.columns, j, row) - column_sum[j]) / in_column(j));
  }

  // Brings the largest entry of each column, and then of each row, near one.
  void equilibrate(const Matrix& A) {
    for (int j = 0; j < A.n; ++j) {
      double largest = 0;
      A.columns.for_each(
          j, [&](int i, double a) { largest = std::max(largest, std::abs(a) / primal[A.n + i]); });
      if (largest > 0) primal[j] = power_of_two(-std::log2(largest));
    }
    for (int i = 0; i < A.m; ++i) {
      double largest = 0;
      A.rows.for_each(
          i, [&](int j, double a) { largest = std::max(largest, std::abs(a) * primal[j]); });
      if (largest > 0) primal[A.n + i] = power_of_two(std::log2(largest));
    }
  }

  void find_components(const Matrix& A) {
    constexpr int unseen = -1;
    component.assign(A.variables(), unseen);
    Indices waiting;
    const auto reach = [&](int variable) {
      if (component[variable] != unseen) return;
      component[variable] = components;
      waiting.push_back(variable);
    };
    for (int first = 0; first < A.variables(); ++first) {
      if (component[first] != unseen) continue;
      for (reach(first); !waiting.empty();) {
        const int variable = waiting.back();
        waiting.pop_back();
        if (variable < A.n) {
          A.columns.for_each(variable, [&](int i, double) { reach(A.n + i); });
        } else {
          A.rows.for_each(variable - A.n, [&](int j, double) { reach(j); });
        }
      }
      ++components;
    }
  }

  void fit_to_data(int n, const Data& typical) {
    std::vector<MagnitudeSurvey> bounds(components), costs(components);
    const auto unit = [&](int v) { return primal[v]; };
    survey_bounds(typical, [&](int v) -> MagnitudeSurvey& { return bounds[component[v]]; }, unit);
    survey_costs(typical, n, [&](int v) -> MagnitudeSurvey& { return costs[component[v]]; }, unit);
    Numbers bound_unit(components), cost_unit(components);
    for (int part = 0; part < components; ++part) {
      bound_unit[part] = power_of_two(std::log2(bounds[part].result().typical));
      cost_unit[part] = power_of_two(std::log2(costs[part].result().typical));
    }
    for (std::size_t v = 0; v < primal.size(); ++v) {
      dual[v] = cost_unit[component[v]] / primal[v];
      primal[v] *= bound_unit[component[v]];
    }
  }
};

}  // namespace gpulp::sparse
