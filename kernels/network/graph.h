// Graphs in a team's workspace.
#pragma once

#include "task.h"

namespace gpulp::network {

// The arcs that leave each node.
template <class Team>
struct Adjacency {
  int *const first, *const arc;  // Node v's are arc[first[v]], ..., arc[first[v + 1] - 1].

  GPULP_INLINE Adjacency(int nodes, int arcs, Arena& arena)
      : first(arena.take<Team, int>(nodes + 2)), arc(arena.take<Team, int>(arcs)) {}

  template <class TailOf>
  GPULP_INLINE void build(int nodes, int arcs, TailOf tail_of) {
    for (int v = 0; v < nodes + 2; ++v) first[v] = 0;
    for (int a = 0; a < arcs; ++a) ++first[tail_of(a) + 2];
    for (int v = 0; v < nodes; ++v) first[v + 2] += first[v + 1];
    for (int a = 0; a < arcs; ++a) arc[first[tail_of(a) + 1]++] = a;
  }
};

// Each arc's flow goes from zero to its capacity. Loops without capacity fill up the last pack.
template <class Team>
struct Graph {
  const int nodes, arcs;
  int *const tail, *const head;
  double *const cost, *const capacity, *const flow;
  double* const way;  // In which an arc outside the tree may change: 1 if empty, -1 if full, or 0.
  double *const supply, *const supply_terms;  // With the magnitudes that each was added up from.

  GPULP_INLINE Graph(int nodes, int arcs, Arena& arena)
      : nodes(nodes),
        arcs(arcs),
        tail(arena.take<Team, int>(arcs)),
        head(arena.take<Team, int>(arcs)),
        cost(arena.take<Team, double>(arcs)),
        capacity(arena.take<Team, double>(arcs)),
        flow(arena.take<Team, double>(arcs)),
        way(arena.take<Team, double>(arcs)),
        supply(arena.take<Team, double>(nodes)),
        supply_terms(arena.take<Team, double>(nodes)) {}
};

// What the arcs take out of a node, less what they bring in, and the two together.
struct Balance {
  double net, size;
};

GPULP_INLINE void find_balances(const Task& task, const double* flow, Balance* balances) {
  for (Index v = 0; v < task.m; ++v) balances[v] = {0, 0};
  for (Index a = 0; a < task.n; ++a) {
    const double amount = task.tails[a] == task.heads[a] ? 0.0 : flow[a];
    Balance &tail = balances[task.tails[a]], &head = balances[task.heads[a]];
    tail = {tail.net + amount, tail.size + magnitude(amount)};
    head = {head.net - amount, head.size + magnitude(amount)};
  }
}

GPULP_INLINE double with_infinity(double bound) {
  return magnitude(bound) >= tolerance::infinite_bound ? bound * infinity<double>() : bound;
}

}  // namespace gpulp::network
