// Maximum flows by Dinic's method, with the minimum cut that proves them.
//
// Each arc is two edges of the residual graph: one with the room that is left, and one back with
// the flow. So a huge capacity never enters the flow's own digits.
#pragma once

#include "graph.h"
#include "judge.h"

namespace gpulp::network {

template <class Team>
class MaxFlowSolver {
 public:
  GPULP_INLINE MaxFlowSolver(Team& team, const Task& task, Arena& arena)
      : team(team),
        task(task),
        judge(task),
        nodes(int(task.m)),
        arcs(int(task.n)),
        edges(nodes, 2 * arcs, arena),
        place(arena.take<Team, int>(2 * arcs)),
        target(arena.take<Team, int>(2 * arcs)),
        twin(arena.take<Team, int>(2 * arcs)),
        room(arena.take<Team, double>(2 * arcs)),
        level(arena.take<Team, int>(nodes)),
        next_edge(arena.take<Team, int>(nodes)),
        queue(arena.take<Team, int>(nodes + 1)),
        balances(arena.take<Team, Balance>(nodes)) {}

  // Edges are numbered node by node. Arc a is the edges at place[2 a] and, backwards, place[2 a +
  // 1].
  GPULP_INLINE void prepare() {
    const auto start_of = [&](int half) {
      return half % 2 ? task.heads[half / 2] : task.tails[half / 2];
    };
    edges.build(nodes, 2 * arcs, start_of);
    for (int e = 0; e < 2 * arcs; ++e) place[edges.arc[e]] = e;
    for (int e = 0; e < 2 * arcs; ++e) {
      target[e] = start_of(edges.arc[e] ^ 1);
      twin[e] = place[edges.arc[e] ^ 1];
    }
  }

  GPULP_OUTLINE void solve(Index item, bool /*opens_chain*/) {
    source = int(*row_of(task.source, item));
    sink = int(*row_of(task.sink, item));
    const double* const capacity = row_of(task.capacity, item);
    double* const flow = task.flow + item * arcs;
    bool* const cut = task.cut + item * nodes;
    double value = not_a_number();
    Ending ending = read(capacity) ? saturate() : Ending::bad_number;
    if (ending == Ending::optimal) {
      for (int a = 0; a < arcs; ++a)
        flow[a] =
            (room[place[2 * a]] == 0 ? capacity[a] : smaller(room[place[2 * a + 1]], capacity[a])) +
            0.0;
      for (int v = 0; v < nodes; ++v) cut[v] = level[v] != unreached;
      if (!is_proved(capacity, flow, cut, value)) ending = Ending::unproved;
    }
    for (int a = 0; ending != Ending::optimal && a < arcs; ++a) flow[a] = not_a_number();
    for (int v = 0; ending != Ending::optimal && v < nodes; ++v) cut[v] = false;
    task.status[item] = static_cast<signed char>(ending);
    task.objective[item] = value;
  }

 private:
  static constexpr int unreached = -1;

  Team& team;
  const Task& task;
  const Judge judge;
  const int nodes, arcs;
  Adjacency<Team> edges;
  int *const place, *const target, *const twin;
  double* const room;
  int *const level, *const next_edge, *const queue;
  Balance* const balances;
  int source = 0, sink = 0;

  GPULP_INLINE bool read(const double* capacity) {
    int bad = 0;
    for (int a = 0; a < arcs; ++a) {
      bad += !(capacity[a] >= 0);
      room[place[2 * a]] = with_infinity(capacity[a]);
      room[place[2 * a + 1]] = 0;
    }
    return bad == 0;
  }

  GPULP_INLINE Ending saturate() {
    if (team.should_stop(arcs)) return Ending::limit;
    Allowance allowance{task.max_iterations, Index(1) << 60};
    while (find_levels()) {
      const Ending ending = push_blocking_flow(allowance);
      if (ending != Ending::optimal) return ending;
    }
    return Ending::optimal;
  }

  // Breadth first from the source. Returns whether it has reached the sink.
  GPULP_INLINE bool find_levels() {
    for (int v = 0; v < nodes; ++v) {
      level[v] = unreached;
      next_edge[v] = edges.first[v];
    }
    level[queue[0] = source] = 0;
    for (int k = 0, count = 1; k < count && level[sink] == unreached; ++k) {
      const int next_level = level[queue[k]] + 1;
      for (int e = edges.first[queue[k]], end = edges.first[queue[k] + 1]; e < end; ++e) {
        const int v = queue[count] = target[e];
        const bool is_new = (room[e] > 0) & (level[v] == unreached);
        level[v] += -int(is_new) & (next_level - unreached);
        count += is_new;
      }
    }
    return level[sink] != unreached;
  }

  // Depth first, backwards from the sink, where each step is sure to have a way to the source.
  GPULP_INLINE Ending push_blocking_flow(Allowance& allowance) {
    int* const path = queue;  // Edges towards the source, against the flow.
    for (int length = 0, node = sink;;) {
      if (node == source) {
        if (!allowance.permits(team, 8 * length)) return allowance.refusal();
        length = augment(path, length);
        if (length < 0) return Ending::unproved;  // The LP solver proves that it is unbounded.
      } else {
        const int end = edges.first[node + 1], wanted = level[node] - 1;
        int e = next_edge[node];
        while (e < end && !((level[target[e]] == wanted) & (room[twin[e]] > 0))) ++e;
        next_edge[node] = e;
        if (e < end) {
          path[length++] = e;
        } else if (length == 0) {
          team.should_stop(arcs);
          return Ending::optimal;
        } else {
          level[node] = unreached;
          --length;
        }
      }
      node = length == 0 ? sink : target[path[length - 1]];
    }
  }

  // Returns how much of the path is before its first full edge, or -1 if nothing limits it.
  GPULP_INLINE int augment(const int* path, int length) {
    double amount = infinity<double>();
    for (int k = 0; k < length; ++k) amount = smaller(amount, room[twin[path[k]]]);
    if (amount == infinity<double>()) return -1;
    int first_full = length;
    for (int k = length - 1; k >= 0; --k) {
      double& left = room[twin[path[k]]];
      left = without_noise(left - amount, amount + room[path[k]]);
      room[path[k]] += amount;
      first_full = left == 0 ? k : first_full;
    }
    return first_full;
  }

  // The flow is conserved, and its value is the cut's capacity.
  GPULP_INLINE bool is_proved(const double* capacity, const double* flow, const bool* cut,
                              double& value) {
    find_balances(task, flow, balances);
    bool is_conserved = cut[source] && !cut[sink];
    for (int v = 0; v < nodes; ++v)
      is_conserved &=
          (v == source) | (v == sink) | judge.is_balanced(balances[v].net, balances[v].size, 0.0);
    double limit = 0;
    for (int a = 0; a < arcs; ++a)
      limit += cut[task.tails[a]] > cut[task.heads[a]] ? with_infinity(capacity[a]) : 0.0;
    const Balance sent = balances[source];
    if (!is_conserved || !judge.is_closed(magnitude(limit - sent.net), sent.net, sent.size))
      return false;
    value = limit;
    return true;
  }
};

}  // namespace gpulp::network
