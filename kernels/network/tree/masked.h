// The subtrees of a small spanning tree, each as a set of bits.
//
// A pivot then changes only the sets along its cycle, and moves a subtree's prices in a few packs.
#pragma once

#include "../task.h"

namespace gpulp::network {

template <class Team, int Words>
class MaskedSubtrees {
 public:
  static constexpr int most_nodes = 64 * Words;

  GPULP_INLINE MaskedSubtrees(int nodes, Arena& arena)
      : nodes(nodes), below(arena.take<Team, Set>(nodes)) {}

  // `order` lists the tree's nodes, each after its parent.
  GPULP_INLINE void build(const int* order, int count, const int* parent) {
    for (int k = 0; k < count; ++k) {
      below[order[k]] = Set{};
      below[order[k]].words[word_of(order[k])] = Word(1) << (order[k] & 63);
    }
    for (int k = count - 1; k > 0; --k) below[parent[order[k]]].toggle(below[order[k]]);
  }

  // Gives a test of whether a climb from one of two nodes has reached the other's ancestors.
  GPULP_INLINE auto meeting(int, int, const int*) const {
    return [sets = below](int climber, int other) {
      return (sets[climber].words[word_of(other)] >> (other & 63)) & 1;
    };
  }

  GPULP_INLINE void shift(int top, double* prices, double by) const {
    const Set moved = below[top];
    for (int node = 0; node < nodes; node += Team::width) {
      const auto price = Team::load(prices + node);
      Team::store(prices + node, choose(Team::lanes_of(moved.words[word_of(node)] >> (node & 63)),
                                        price + by, price));
    }
  }

  // The subtree at the end of `stem` is hung up by the stem's first node instead.
  template <class Cycle>
  GPULP_INLINE void move(const Cycle& cycle, const int* stem, int length, int, const int*) {
    const Set moved = below[stem[length - 1]];
    for (int k = 0; k < cycle.count; ++k) below[cycle.nodes[k]].toggle(moved);
    for (int k = length - 1; k > 0; --k) below[stem[k]] = below[stem[k - 1]];
    below[stem[0]] = moved;
  }

 private:
  using Word = unsigned long long;
  struct Set {
    Word words[Words];

    GPULP_INLINE void toggle(const Set& other) {
      for (int w = 0; w < Words; ++w) words[w] ^= other.words[w];
    }
  };

  const int nodes;
  Set* const below;

  GPULP_INLINE static int word_of(int node) { return Words == 1 ? 0 : node >> 6; }
};

}  // namespace gpulp::network
