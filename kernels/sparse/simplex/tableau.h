// The rows and columns of the simplex tableau, B^-1 [A, -I], computed as they are needed.
#pragma once

#include "vertex.h"

namespace gpulp::sparse {

class Tableau {
 public:
  const Matrix& A;
  Vertex vertex;
  Vector column;       // By position.
  Vector inverse_row;  // Of B^-1, by row.
  Vector row;          // By variable, for those that are nonbasic and not fixed.
  double markowitz_threshold = tolerance::markowitz_threshold;

  explicit Tableau(const Matrix& A)
      : A(A), vertex(A.m, A.n), column(A.m), inverse_row(A.m), row(A.variables()), space(A.m) {}

  // Dependent columns leave the basis for the activities of rows. Returns whether none had to.
  bool factorise() {
    const Elimination& elimination = markowitz.eliminate(A, vertex.basic, markowitz_threshold);
    const auto stand_ins = elimination.pivots.end() - elimination.dependent_columns;
    for (auto pivot = stand_ins; pivot != elimination.pivots.end(); ++pivot) {
      const int leaving = vertex.basic[pivot->position];
      const double at = vertex.point[leaving];
      const bool is_lower = at - vertex.data.lower[leaving] <= vertex.data.upper[leaving] - at;
      vertex.position[leaving] = Vertex::nonbasic;
      vertex.rest_near(leaving, is_lower ? Side::lower : Side::upper);
    }
    for (auto pivot = stand_ins; pivot != elimination.pivots.end(); ++pivot) {
      vertex.make_basic(A.n + pivot->row, pivot->position);
      vertex.row_weights[pivot->position] = 1;
      vertex.has_edge_weights = false;
    }
    vertex.factors.load(elimination);
    return elimination.dependent_columns == 0;
  }

  bool is_fresh() const { return vertex.factors.updates() == 0; }

  // New factors come with a new point and new duals, which take a few passes over the LP.
  bool is_stale() const {
    return vertex.factors.are_stale(2 * Index(A.entries()) + 8 * A.variables());
  }

  // About how many nanoseconds a pivot takes just now, with its share of the factorisations.
  double pivot_work() const {
    const Vertex::Densities& mean = vertex.densities;
    const double solves = mean.column + mean.row + mean.weights;
    return 1000 + solves * (1.5 * vertex.factors.entries() + 12.0 * A.m) +
           std::min(mean.row, 0.4) * (2.0 * A.entries() + 10.0 * A.n);
  }

  // The same for one solve that has had this result.
  double solve_work(const Vector& result) const { return 50 + A.m / 50 + 20.0 * result.count(); }

  // B^-1 x, for a vector of entries near `size`. `density` follows the results of one kind.
  void solve(Vector& x, double size, double& density, Partial* partial = nullptr) {
    vertex.factors.solve(x, space, is_dense(x, density), tolerance::dropped * size, partial);
    learn(x, density);
  }

  void solve_transposed(Vector& y, double size, double& density, Partial* partial = nullptr) {
    vertex.factors.solve_transposed(y, space, is_dense(y, density), tolerance::dropped * size,
                                    partial);
    learn(y, density);
  }

  void find_column(int variable) {
    column.clear();
    A.for_column(variable, [&](int i, double entry) { column.set(i, entry); });
    solve(column, 1, vertex.densities.column, &spike);
  }

  void find_inverse_row(int position) {
    inverse_row.clear();
    inverse_row.set(position, 1);
    solve_transposed(inverse_row, 1, vertex.densities.row, &combination);
  }

  // From `inverse_row`, by whichever of A's rows and columns are fewer to read.
  void find_row() {
    row.clear();
    Index by_rows = 0;
    for (const int i : inverse_row) by_rows += A.rows.length(i);
    const signed char* const way = vertex.way.data();
    if (by_rows < 0.4 * A.entries() + 0.5 * A.n) {
      for (const int i : inverse_row) {
        const double factor = inverse_row[i];
        A.rows.for_each(i, [&](int j, double entry) { row.add(j, factor * entry); });
      }
      row.filter([=](int j, double entry) {
        return (way[j] != 0) & (std::abs(entry) > tolerance::dropped);
      });
    } else {
      for (int j = 0; j < A.n; ++j) {
        if (way[j] == 0) continue;
        const double entry = A.columns.dot(j, inverse_row.data());
        if (std::abs(entry) > tolerance::dropped) row.set(j, entry);
      }
    }
    for (const int i : inverse_row) {
      if (way[A.n + i] != 0) row.set(A.n + i, -inverse_row[i]);
    }
  }

  // Whether the row and the column that are in hand agree on the entry that they share.
  bool agree_on_pivot(int position, int entering) const {
    const double by_column = column[position], by_row = row[entering];
    return std::abs(by_column - by_row) <= tolerance::pivot_disagreement * std::abs(by_column);
  }

  // Moves the duals along the row in hand, until `entering` has none.
  void move_duals(int position, int entering) {
    double* const dual = vertex.dual.data();
    const double step = dual[entering] / row[entering];
    if (step != 0) {
      for (const int variable : row) dual[variable] -= step * row[variable];
    }
    dual[entering] = 0;
    dual[vertex.basic[position]] = -step;
  }

  // The row and the column in hand must be those of this pivot.
  void exchange(int position, int entering, Side leaves_at) {
    const int leaving = vertex.basic[position];
    vertex.position[leaving] = Vertex::nonbasic;
    vertex.rest_at(leaving, leaves_at);
    vertex.make_basic(entering, position);
    vertex.factors.update(position, spike, combination, column[position]);
  }

 private:
  static constexpr double dense_share = 0.15, learning_rate = 0.1;

  Markowitz markowitz;
  Factors::Workspace space;
  Partial spike, combination;

  bool is_dense(const Vector& given, double density) const {
    return density > dense_share || given.count() > dense_share * A.m;
  }

  void learn(const Vector& result, double& density) const {
    density += learning_rate * (double(result.count()) / (A.m + 1) - density);
  }
};

}  // namespace gpulp::sparse
