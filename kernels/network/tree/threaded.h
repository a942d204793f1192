// The subtrees of a spanning tree of any size, as runs of a ring that lists the nodes in preorder.
#pragma once

#include "../task.h"

namespace gpulp::network {

// It has the members of MaskedSubtrees.
template <class Team>
class ThreadedSubtrees {
 public:
  GPULP_INLINE ThreadedSubtrees(int nodes, Arena& arena)
      : next(arena.take<Team, int>(nodes)),
        previous(arena.take<Team, int>(nodes)),
        last(arena.take<Team, int>(nodes)),
        size(arena.take<Team, int>(nodes)),
        runs(arena.take<Team, Run>(2 * Index(nodes))) {}

  // From the leaves up, each finished subtree joins the end of its parent's run.
  GPULP_INLINE void build(const int* order, int count, const int* parent) {
    for (int k = 0; k < count; ++k) {
      last[order[k]] = order[k];
      size[order[k]] = 1;
    }
    for (int k = count - 1; k > 0; --k) {
      const int node = order[k], above = parent[node];
      link(last[above], node);
      last[above] = last[node];
      size[above] += size[node];
    }
    link(last[order[0]], order[0]);
  }

  GPULP_INLINE auto meeting(int a, int b, const int* parent) const {
    while (a != b) size[a] < size[b] ? a = parent[a] : b = parent[b];
    return [apex = a](int climber, int) { return climber == apex; };
  }

  GPULP_INLINE void shift(int top, double* prices, double by) const {
    // From both ends at once, since each step waits for the one before.
    int forwards = top, backwards = last[top];
    for (int pairs = size[top] / 2; pairs > 0; --pairs) {
      prices[forwards] += by;
      prices[backwards] += by;
      forwards = next[forwards];
      backwards = previous[backwards];
    }
    if (size[top] % 2) prices[forwards] += by;
  }

  template <class Cycle>
  GPULP_INLINE void move(const Cycle& cycle, const int* stem, int length, int new_parent,
                         const int* parent) {
    const int top = stem[length - 1];
    cut_out(top, parent);
    const int end = turn_over(stem, length);
    link(end, next[new_parent]);
    link(new_parent, stem[0]);
    for (int node = new_parent; node >= 0 && last[node] == new_parent; node = parent[node])
      last[node] = end;

    const int moved = size[top], change = stem < cycle.nodes + cycle.first_count ? -moved : moved;
    for (int k = 0; k < cycle.count; ++k)
      size[cycle.nodes[k]] += k < cycle.first_count ? change : -change;
    for (int k = length - 1; k > 0; --k) size[stem[k]] = -size[stem[k - 1]];
    size[stem[0]] = moved;
  }

 private:
  struct Run {
    int first, last;
  };

  int *const next, *const previous, *const last, *const size;
  Run* const runs;

  GPULP_INLINE void link(int before, int after) {
    next[before] = after;
    previous[after] = before;
  }

  GPULP_INLINE void cut_out(int top, const int* parent) {
    const int before = previous[top], end = last[top];
    link(before, next[end]);
    for (int node = parent[top]; node >= 0 && last[node] == end; node = parent[node])
      last[node] = before;
  }

  // Each node of the stem follows its former child, with what it had before and after that child.
  // Returns the last node of all.
  GPULP_INLINE int turn_over(const int* stem, int length) {
    int count = 0, end = last[stem[0]];
    for (int k = 1; k < length; ++k) {
      const int child = stem[k - 1];
      runs[count++] = {stem[k], previous[child]};
      if (last[child] != last[stem[k]]) runs[count++] = {next[last[child]], last[stem[k]]};
    }
    for (int k = 0; k < count; ++k) {
      link(end, runs[k].first);
      end = runs[k].last;
    }
    for (int k = 0; k < length; ++k) last[stem[k]] = end;
    return end;
  }
};

}  // namespace gpulp::network
