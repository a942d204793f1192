// The sparse engine, as its callers see it: a batch of LPs that share one sparse matrix.
#pragma once

#include <memory>

#include "../cpu/watch.h"
#include "lp.h"

namespace gpulp::sparse {

struct Family;
class Order;

// Where the data of reduced LPs go. An array that the batch shares has room for one LP.
struct ReducedArrays {
  double *c, *row_lower, *row_upper, *lower, *upper;
};

class Batch {
 public:
  // Surveys, scales and presolves. `task` must outlive it, and its dense matrix is not used. A warm
  // start is a basis of the whole LP, so that is then not presolved.
  Batch(const Task& task, Lines rows);
  ~Batch();

  // The first, cold solve: of a lone LP, or else of the centre that the members will start from.
  // Returns false if it has taken more work than `patience`, which is in nanoseconds.
  bool begin(cpu::Watch& watch, double patience);

  // Then any number of threads may take the chains that their watches hand out.
  bool needs_chains() const { return task.count > 1; }
  void solve_chains(cpu::Watch& watch) const;

  // In place of those two, another engine may solve the reduced LPs, as minimisations.
  const Matrix* reduced_matrix() const;
  void write_reduced(Index first, Index count, ReducedArrays to) const;
  // The watch hands out items of `solved`. An answer that the judge refuses on the caller's data is
  // mended on the whole LP if `may_pivot`, and is otherwise left `numerical`.
  void restore(Index first, const Task& solved, bool may_pivot, cpu::Watch& watch) const;

 private:
  const Task& task;
  std::unique_ptr<Family> family;
  std::unique_ptr<Order> order;
};

}  // namespace gpulp::sparse
