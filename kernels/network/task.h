// What one call hands to a network kernel, and what all of those kernels share.
//
// The kernels are templates over a team, as those of kernels/simplex/ are, and keep to the contract
// in its team.h. Their teams have fewer steps, all in float64:
//
//   Pack, width, load(p), store(p, pack), splat(x), indices(j), prefetch(p, count)
//   once(h), each(count, f), each_pack(count, g), each_cell(rows, count, g)
//   total_alone(numbers, count)               the sum of whole packs, by the member that calls it
//   copy_table(...)                           as Table::read describes
//   sum(count, g), largest(count, g)          over packs; `largest` is at least zero
//   sum_of(count, f), largest_of(count, f)    over single indices
//   least(count, g, stored, ranks)            the least that g gives and leaves in `stored`, with
//   the
//                                             least rank that has it; NaN is ignored
//   holds_everywhere(rows, count, g)          g(i, j) gives a condition for a pack of row i
//   should_stop(work)
#pragma once

#include "../simplex/rule.h"

namespace gpulp::network {

// gpulp/network/task.py fills it, so every member is eight bytes wide.
struct Task {
  Operand cost, supply, demand, lower, capacity;
  Operand rows, columns, threshold, source, sink;  // One number for each item.

  signed char* status;
  double *objective, *flow, *row_dual, *column_dual;  // A node's price is its row's dual.
  Index *column_of_row, *row_of_column;
  bool* cut;

  const int *tails, *heads;
  Index m, n;  // The rows and columns of a table of costs, or the nodes and arcs of a graph.
  Index maximize, has_reverse_arcs;
  Index has_reduced_costs;  // They are what an earlier answer's duals have left of the caller's.
  Index count, chain_length, max_iterations;
  double tolerance, data_tolerance;  // The second allows for data that arrived as float32.
};

// The first five are those of gpulp.Status. An item that is `unproved` goes to the LP solver.
enum class Ending : signed char {
  optimal,
  limit,
  infeasible,
  unbounded,
  unproved,
  bad_number,  // NaN, a negative mass and the like, which Python will find and name.
  swamped      // Optimal, but the small costs may be lost in the rounding of a huge one.
};

GPULP_INLINE bool has_optimum(Ending ending) {
  return ending == Ending::optimal || ending == Ending::swamped;
}

GPULP_INLINE const double* row_of(Operand operand, Index item) {
  return operand.data + item * operand.stride;
}

namespace tolerance {

using namespace gpulp::tolerance;

// What is left of a sum below this share of its terms is rounding, and becomes zero.
constexpr double cancelled = 0x1p-44;
// A reduced cost counts as negative from this share of the largest price.
constexpr double pricing = 0x1p-46;
// Totals that differ by less than this share are equal but for the rounding of their sums.
constexpr double equal_totals = 0x1p-50;
// A cost is lost beside prices that are this many times as large.
constexpr double swamping = 0x1p30;

}  // namespace tolerance

// The most that rounding may have left of a sum. Whole numbers add up exactly as far as float64
// holds them all, so there a whole unit is never rounding.
GPULP_INLINE double noise_of(double terms, double share = tolerance::cancelled) {
  const double noise = share * terms;
  if (__builtin_expect(noise >= 1, false) && terms < 0x1p53) return 0.75;
  return noise;
}

GPULP_INLINE double without_noise(double sum, double terms) {
  return magnitude(sum) <= noise_of(terms) ? 0.0 : sum;
}

GPULP_INLINE bool is_whole(double number) {
  return !(magnitude(number) < 0x1p53) || number == double(Index(number));
}

// How many pivots or augmentations an item may still take.
struct Allowance {
  Index callers, own;

  template <class Team>
  GPULP_INLINE bool permits(Team& team, Index work) {
    if (team.should_stop(work)) callers = 0;
    return (--callers >= 0) & (--own >= 0);
  }

  GPULP_INLINE Ending refusal() const { return callers < 0 ? Ending::limit : Ending::unproved; }
};

}  // namespace gpulp::network
