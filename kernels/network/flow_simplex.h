// The network simplex method on a graph whose arcs have flows from zero to a capacity.
//
// The root is a node of its own, joined to the others by artificial arcs: a free one to a node that
// lacks flow, and one at a big M from a node that has too much. An arc's reduced cost is its cost,
// plus its tail's price, less its head's.
#pragma once

#include "flow_start.h"

namespace gpulp::network {

template <class Team, class Subtrees>
class FlowSimplex {
 public:
  FlowTree<Team, Subtrees> tree;

  GPULP_INLINE FlowSimplex(Team& team, Graph<Team>& graph, Arena& arena)
      : tree(graph.nodes + 1, arena),
        team(team),
        graph(graph),
        start(graph, tree, arena),
        costs(arena.take<Team, double>(graph.arcs)),
        block(round_up(1 + int(2.5 * square_root(double(graph.arcs))), 8)) {}

  GPULP_INLINE void prepare() { start.prepare(); }
  GPULP_INLINE void forget() { has_tree = false; }

  // If optimal, the graph has flows that are the best for the supplies that they meet.
  GPULP_OUTLINE Ending solve(Allowance& allowance) {
    survey_costs();
    cap_costs(CostCap::above(largest_cost > 0 ? largest_cost : 1, tree.nodes));
    if (!has_tree) start.grow_shortest_paths();
    start.fit_tree_to_flows();
    const Ending ending = optimise(allowance);
    has_tree = true;
    return ending;
  }

  // Lowers the cap on the costs if the prices are needlessly large, and returns whether it has.
  GPULP_INLINE bool lowers_cap() {
    const double paid = larger(largest_gain, team.largest(graph.arcs, [&](int a) {
      return choose(Team::load(graph.flow + a) > 0.0, Team::load(graph.cost + a), Pack{});
    }));
    if (!CostCap::is_too_high(scale, paid, tree.nodes)) return false;
    cap_costs(CostCap::above(paid, tree.nodes));
    return true;
  }

  GPULP_INLINE Ending optimise(Allowance& allowance) {
    scale = find_prices();
    for (int pass = 0; pass < most_passes; ++pass) {
      for (int arc; (arc = find_entering(tolerance::pricing * scale)) >= 0;) {
        if (!allowance.permits(team, block + tree.nodes / 8)) return allowance.refusal();
        if (!pivot(arc)) return Ending::unproved;  // The LP solver says whether it is feasible too.
      }
      tree.list_top_down();
      const double before = scale;
      scale = find_prices();
      if (scale < price_shrinkage * before) continue;
      start.find_flows();
      return Ending::optimal;
    }
    return Ending::unproved;
  }

  GPULP_INLINE double largest_price() const { return scale; }

  // Whether a node hangs below an artificial arc that carries flow away, as its price shows.
  GPULP_INLINE bool has_surplus(int node) const { return tree.price[node] < -0.5 * cap; }

 private:
  using Pack = typename Team::Pack;

  Team& team;
  Graph<Team>& graph;
  FlowStart<Team, Subtrees> start;
  double* const costs;
  const int block;  // Arcs that are priced at a time, in whole packs.
  double cap = 0, largest_cost = 0, largest_gain = 0, scale = 0;
  int next_arc = 0;
  bool has_tree = false;

  GPULP_INLINE void survey_costs() {
    const auto usable_cost = [&](int a) {
      return choose(Team::load(graph.capacity + a) > 0.0, Team::load(graph.cost + a), Pack{});
    };
    largest_gain = team.largest(graph.arcs, [&](int a) { return -usable_cost(a); });
    largest_cost = larger(team.largest(graph.arcs, usable_cost), largest_gain);
    next_arc = 0;
  }

  GPULP_INLINE void cap_costs(double most) {
    cap = most;
    for (int a = 0; a < graph.arcs; ++a) costs[a] = smaller(graph.cost[a], most);
  }

  // Afresh from the tree. Returns the largest.
  GPULP_INLINE double find_prices() {
    for (int node = tree.nodes - 1; node < round_up(tree.nodes, Team::width); ++node)
      tree.price[node] = 0;
    double largest = 0;
    for (int k = 1; k < tree.count; ++k) {
      const int node = tree.order[k];
      const FlowLink& link = tree.link[node];
      const double cost = link.arc != FlowLink::artificial ? costs[link.arc]
                          : link.leads_down                ? 0.0
                                                           : cap;
      tree.price[node] = tree.price[tree.parent[node]] + (link.leads_down ? cost : -cost);
      largest = larger(largest, magnitude(tree.price[node]));
    }
    return largest;
  }

  GPULP_INLINE double reduced_cost(int arc) const {
    return costs[arc] + (tree.price[graph.tail[arc]] - tree.price[graph.head[arc]]);
  }

  // The best arc of the next block that has one, or -1.
  GPULP_INLINE int find_entering(double least_gain) {
    for (int searched = 0; searched < graph.arcs;) {
      const int first = next_arc, end = smaller(first + block, graph.arcs);
      typename Team::LeastWithPlace least;
      for (int a = first; a < end; a += Team::width) {
        const Pack rise =
            Team::gather(tree.price, graph.tail + a) - Team::gather(tree.price, graph.head + a);
        least.offer(Team::load(graph.way + a) * (Team::load(costs + a) + rise));
      }
      searched += end - first;
      next_arc = end == graph.arcs ? 0 : end;
      if (const Best<double> best = least.result(); best.value < -least_gain)
        return first + best.index;
    }
    return -1;
  }

  // Flow goes down from the apex, through the arc, and up again. Returns false if nothing stops it.
  GPULP_INLINE bool pivot(int arc) {
    const bool rises = graph.way[arc] > 0;
    const int from = rises ? graph.tail[arc] : graph.head[arc],
              to = graph.tail[arc] + graph.head[arc] - from;
    Best<double> down{infinity<double>(), 0}, up = down;
    const auto cycle = tree.trace(
        from, to,
        [&](int place, int node) {
          down.index = tree.link[node].room_down <= down.value ? place : down.index;
          down.value = smaller(tree.link[node].room_down, down.value);
        },
        [&](int place, int node) {
          up.index = tree.link[node].room_up < up.value ? place : up.index;
          up.value = smaller(tree.link[node].room_up, up.value);
        });
    const double capacity = graph.capacity[arc],
                 amount = smaller(capacity, smaller(down.value, up.value));
    if (amount == infinity<double>()) return false;
    for (int k = 0; k < cycle.count; ++k) {
      FlowLink& link = tree.link[cycle.nodes[k]];
      const double downwards = k < cycle.first_count ? amount : -amount;
      link.room_down -= downwards;
      link.room_up += downwards;
    }
    const bool is_on_way_down = down.value == amount;
    if (!is_on_way_down && capacity == amount) {
      graph.way[arc] = -graph.way[arc];
      return true;
    }
    const int place = is_on_way_down ? down.index : up.index;
    const FlowLink& leaving = tree.link[cycle.nodes[place]];
    if (leaving.arc != FlowLink::artificial)
      graph.way[leaving.arc] = leaving.leads_down == is_on_way_down ? -1 : 1;
    const double gain = -graph.way[arc] * reduced_cost(arc);
    const FlowLink below_from{capacity - amount, amount, arc, rises};
    graph.way[arc] = 0;
    scale = larger(scale, gain);
    tree.exchange(cycle, place, is_on_way_down ? to : from,
                  is_on_way_down ? below_from.reversed() : below_from,
                  is_on_way_down ? gain : -gain);
    return true;
  }
};

}  // namespace gpulp::network
