// The first tree of a transport problem.
//
// Each shipment is as large as its row and its column still allow, and so uses up one of them,
// which becomes the other's child. Any such sequence gives a feasible tree. It follows the tree of
// the item before as far as that goes, and takes cheap cells for the rest.
#pragma once

#include "transport.h"
#include "tree/tree.h"

namespace gpulp::network {

struct Shipment {
  double flow;

  GPULP_INLINE Shipment reversed() const { return *this; }
};

template <class Team, class Subtrees>
using TransportTree = Tree<Team, Subtrees, Shipment>;

template <class Team, class Subtrees>
class TransportStart {
 public:
  GPULP_INLINE TransportStart(const Transport<Team>& problem, TransportTree<Team, Subtrees>& tree,
                              int m, int n, Arena& arena)
      : problem(problem),
        tree(tree),
        m(m),
        first_row(problem.padded(n)),
        left(arena.take<Team, double>(first_row + m)),
        surcharge(arena.take<Team, double>(first_row)),
        open_rows(arena.take<Team, int>(m)),
        old_links(arena.take<Team, OldLink>(first_row + m)) {}

  GPULP_INLINE void forget() {
    old_count = 0;
    credit = cold_pivots = 0;
  }

  // Old trees are used for as long as they have saved pivots, on the whole.
  GPULP_INLINE void learn(bool is_optimal, Index pivots) {
    if (old_count == 0) cold_pivots = pivots;
    if (old_count > 0) credit += cold_pivots - pivots;
    old_count = is_optimal && 2 * credit >= -cold_pivots ? tree.count - 1 : 0;
    for (int k = 0; k < old_count; ++k) {
      const int node = tree.order[tree.count - 1 - k];
      old_links[k] = {larger(node, tree.parent[node]), smaller(node, tree.parent[node])};
    }
  }

  GPULP_INLINE void grow(const double* costs) {
    open_lines();
    for (int k = 0; k < old_count; ++k) {
      if (is_open(old_links[k].row) && is_open(old_links[k].column))
        ship(old_links[k].row, old_links[k].column);
    }
    int open_count = 0;
    for (int row = first_row; row < first_row + m; ++row) {
      open_rows[open_count] = row;
      open_count += is_open(row);
    }
    // In rounds, so that each row gets a cheap cell before any takes its second.
    while (open_count > 0) {
      int kept = 0;
      for (int k = 0; k < open_count; ++k) {
        const int row = open_rows[kept] = open_rows[k];
        kept += ship(row, cheapest_column(costs, row));
      }
      open_count = kept;
    }
    for (int column = 0; column < first_row; ++column) {
      if (is_open(column)) close(column, root, left[column]);
    }
    tree.parent[root] = tree.no_parent;
    tree.list_top_down();
  }

 private:
  using Pack = typename Team::Pack;
  struct OldLink {
    int row, column;
  };
  static constexpr double closed = -1;
  // The root keeps this share of its mass to the end, so that no other row is short of a column.
  static constexpr double reserve = 0x1p-24;

  const Transport<Team>& problem;
  TransportTree<Team, Subtrees>& tree;
  const int m, first_row;
  double* const left;
  double* const
      surcharge;  // On a column's costs: a guess at its price, or infinity once it is full.
  int* const open_rows;
  OldLink* const old_links;  // From the leaves up.
  int root = 0, old_count = 0;
  Index credit = 0, cold_pivots = 0;

  GPULP_INLINE bool is_open(int node) const { return left[node] != closed; }

  // The largest source is the root. It ships last, and so takes up the rounding of the totals.
  GPULP_INLINE void open_lines() {
    root = first_row;
    for (int node = 0; node < first_row + m; ++node) {
      const double mass =
          node < first_row ? problem.demand[node] : problem.supply[node - first_row];
      left[node] = mass > 0 ? mass : closed;
      tree.parent[node] = tree.absent;
      root = node > first_row && mass > left[root] ? node : root;
    }
    for (int j = 0; j < first_row; j += Team::width) {
      Pack guess = old_count > 0 ? Team::load(tree.price + j) : Pack{};
      guess = choose(magnitude(guess) < infinity<double>(), guess, Pack{});
      Team::store(surcharge + j, choose(Team::load(problem.demand + j) > 0.0, guess,
                                        Team::splat(infinity<double>())));
    }
  }

  // -1 if none is open, or if the sums overflow.
  GPULP_INLINE int cheapest_column(const double* costs, int row) const {
    const double* const own = costs + Index(row - first_row) * first_row;
    typename Team::LeastWithPlace least;
    for (int j = 0; j < first_row; j += Team::width)
      least.offer(Team::load(own + j) + Team::load(surcharge + j));
    const Best<double> best = least.result();
    return best.value < infinity<double>() && is_open(best.index) ? best.index : -1;
  }

  GPULP_INLINE void close(int node, int parent, double flow) {
    tree.parent[node] = parent;
    tree.link[node].flow = flow;
    left[parent] -= flow;
    left[node] = closed;
  }

  // If both are used up, the column stays open. A link without flow then leads down to it, as a
  // strongly feasible tree needs. Returns whether the row should look for another column.
  GPULP_INLINE bool ship(int row, int column) {
    if (column < 0) return false;
    const bool fills_column =
        left[column] < left[row] - (row == root ? reserve * problem.supply[root - first_row] : 0.0);
    if (!fills_column && row == root) return false;
    const int child = fills_column ? column : row;
    close(child, row + column - child, left[child]);
    surcharge[column] = fills_column ? infinity<double>() : surcharge[column];
    return fills_column;
  }
};

}  // namespace gpulp::network
