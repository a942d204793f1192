// The basis of the network simplex method: a rooted spanning tree, with a price for each node.
//
// Bases are strongly feasible: more flow could go from the root to every node. Pivots keep that,
// and so cannot cycle, if the arc that leaves is the first to block, going round from the cycle's
// apex.
#pragma once

#include "masked.h"
#include "threaded.h"

namespace gpulp::network {

// `Link` describes the arc between a node and its parent. Its reversed() is the same arc as seen
// from the other end.
template <class Team, class Subtrees, class Link>
class Tree {
 public:
  static constexpr int no_parent = -1, absent = -2;

  // The nodes whose links lie on a cycle: up from one end of its entering arc, then from the other.
  struct Cycle {
    int* nodes;
    int first_count, count;
  };

  const int nodes;
  int* const parent;
  Link* const link;
  double* const price;
  int* const order;  // After list_top_down(): each node after its parent.
  int count = 0;

  GPULP_INLINE Tree(int nodes, Arena& arena)
      : nodes(nodes),
        parent(arena.take<Team, int>(nodes)),
        link(arena.take<Team, Link>(nodes)),
        price(arena.take<Team, double>(round_up(nodes, Team::width))),
        order(arena.take<Team, int>(nodes + 1)),
        scratch(arena.take<Team, int>(nodes + 1)),
        subtrees(nodes, arena) {}

  // It peels off leaves, and so fills the list from its end.
  GPULP_INLINE void list_top_down() {
    int* const children = scratch + 1;  // The root counts as a child of node -1.
    count = 0;
    for (int node = no_parent; node < nodes; ++node) children[node] = 0;
    for (int node = 0; node < nodes; ++node) {
      const bool is_present = parent[node] != absent;
      children[is_present ? parent[node] : no_parent] += 1;
      count += is_present;
    }
    int first = count;
    for (int node = 0; node < nodes && first > 0; ++node) {
      order[first - 1] = node;
      first -= (children[node] == 0) & (parent[node] != absent);
    }
    for (int k = count - 1; first > 0; --k) {
      const int above = order[first - 1] = parent[order[k]];
      first -= --children[above] == 0;
    }
  }

  GPULP_INLINE void index_subtrees() { subtrees.build(order, count, parent); }

  // Calls on_first(place, node) on the way up from `first`, and then on_second likewise.
  template <class OnFirst, class OnSecond>
  GPULP_INLINE Cycle trace(int first, int second, OnFirst on_first, OnSecond on_second) {
    const auto has_met = subtrees.meeting(first, second, parent);
    int* const path = scratch;
    int length = 0, node = first;
    for (; !has_met(node, second); node = parent[node]) {
      on_first(length, node);
      path[length++] = node;
    }
    const int first_count = length, apex = node;
    for (node = second; node != apex; node = parent[node]) {
      on_second(length, node);
      path[length++] = node;
    }
    return {path, first_count, length};
  }

  // The link at place `leaving` of the cycle goes, and what hung on it hangs on `entering` instead,
  // from `new_parent`. Its prices move by `shift`.
  GPULP_INLINE void exchange(const Cycle& cycle, int leaving, int new_parent, Link entering,
                             double shift) {
    const int start = leaving < cycle.first_count ? 0 : cycle.first_count,
              length = leaving - start + 1;
    const int* const stem = cycle.nodes + start;
    subtrees.shift(stem[length - 1], price, shift);
    subtrees.move(cycle, stem, length, new_parent, parent);
    for (int k = 0; k < length; ++k) {
      const Link before = link[stem[k]];
      link[stem[k]] = entering;
      parent[stem[k]] = new_parent;
      entering = before.reversed();
      new_parent = stem[k];
    }
  }

 private:
  int* const scratch;
  Subtrees subtrees;
};

// Costs above a cap count as the cap. Forbidden and artificial arcs so get a big M, and a dear arc
// that carries nothing cannot leave its size in the prices.
struct CostCap {
  // Sums of such costs along a path cannot overflow.
  static constexpr double highest = 0x1p980;

  // No path of so many nodes at costs within `largest` can make up for an arc at this cost.
  GPULP_INLINE static double above(double largest, int nodes) {
    return smaller(4.0 * nodes * largest, highest);
  }

  // Whether prices are needlessly large, beside the largest cost that is paid or negative.
  GPULP_INLINE static bool is_too_high(double largest_price, double largest_paid, int nodes) {
    return largest_price > 0x1p6 * above(largest_paid, nodes);
  }
};

// Pricing goes on from fresh prices if the largest has shrunk by this factor since the pass began.
constexpr double price_shrinkage = 0x1p-12;
constexpr int most_passes = 12;

}  // namespace gpulp::network
