// The first tree of a flow problem, and the flows that a tree implies.
//
// The tree is that of the item before, or else one of shortest paths from the sources. Where it
// would break a bound, the arc goes to that bound and what hangs on it moves to the root.
#pragma once

#include "graph.h"
#include "tree/tree.h"

namespace gpulp::network {

struct FlowLink {
  static constexpr int artificial = -1;

  double room_down, room_up;  // For more flow towards the child, and towards the parent.
  int arc;
  bool leads_down;

  GPULP_INLINE FlowLink reversed() const { return {room_up, room_down, arc, !leads_down}; }
};

template <class Team, class Subtrees>
using FlowTree = Tree<Team, Subtrees, FlowLink>;

template <class Team, class Subtrees>
class FlowStart {
 public:
  GPULP_INLINE FlowStart(Graph<Team>& graph, FlowTree<Team, Subtrees>& tree, Arena& arena)
      : graph(graph),
        tree(tree),
        root(graph.nodes),
        leaving(graph.nodes, graph.arcs, arena),
        excess(arena.take<Team, Balance>(graph.nodes + 1)),
        full(arena.take<Team, int>(graph.arcs)),
        heap(arena.take<Team, Reached>(Index(graph.arcs) + graph.nodes + 1)) {}

  GPULP_INLINE void prepare() {
    leaving.build(graph.nodes, graph.arcs, [&](int a) { return graph.tail[a]; });
  }

  // Dijkstra's method, which takes a negative cost for zero.
  GPULP_OUTLINE void grow_shortest_paths() {
    double* const distance = tree.price;
    heap_size = 0;
    for (int a = 0; a < graph.arcs; ++a) graph.way[a] = 1;
    for (int node = 0; node < root; ++node) {
      tree.parent[node] = root;
      tree.link[node].arc = FlowLink::artificial;
      distance[node] = graph.supply[node] > 0 ? 0.0 : infinity<double>();
      if (distance[node] == 0) push({0, node});
    }
    tree.parent[root] = tree.no_parent;
    while (heap_size > 0) {
      const Reached nearest = pop();
      if (nearest.distance > distance[nearest.node]) continue;
      for (int k = leaving.first[nearest.node]; k < leaving.first[nearest.node + 1]; ++k) {
        const int a = leaving.arc[k], head = graph.head[a];
        const double through = nearest.distance + larger(graph.cost[a], 0.0);
        if (graph.capacity[a] == 0 || !(through < distance[head])) continue;
        tree.parent[head] = nearest.node;
        tree.link[head] = {0, 0, a, true};
        push({distance[head] = through, head});
      }
    }
  }

  GPULP_OUTLINE void fit_tree_to_flows() {
    tree.list_top_down();
    // A capacity that was reached before may stand for "none" now, so the arc starts empty again.
    double largest_supply = 0;
    for (int node = 0; node < root; ++node)
      largest_supply = larger(largest_supply, graph.supply_terms[node]);
    for (int a = 0; a < graph.arcs; ++a) {
      const bool stays_full =
          graph.way[a] < 0 && graph.capacity[a] <= tolerance::far * largest_supply;
      graph.way[a] = graph.capacity[a] == 0 ? 0 : stays_full ? -1 : 1;
    }
    for (int node = 0; node < root; ++node) {
      if (tree.link[node].arc != FlowLink::artificial) graph.way[tree.link[node].arc] = 0;
    }
    pass_excess_up([&](int node, double left_over) {
      FlowLink& link = tree.link[node];
      if (link.arc != FlowLink::artificial) {
        const double flow = graph.flow[link.arc], room = graph.capacity[link.arc] - flow;
        link.room_down = link.leads_down ? room : flow;
        link.room_up = link.leads_down ? flow : room;
        if (left_over == 0 && link.room_down > 0) return;
        graph.way[link.arc] = graph.capacity[link.arc] == 0 ? 0 : flow > 0 ? -1 : 1;
      }
      tree.parent[node] = root;
      link = left_over > 0 ? FlowLink{left_over, infinity<double>(), FlowLink::artificial, false}
                           : FlowLink{infinity<double>(), -left_over, FlowLink::artificial, true};
    });
    tree.index_subtrees();
  }

  // Free of the rounding that the pivots have gathered.
  GPULP_INLINE void find_flows() {
    pass_excess_up([](int, double) {});
  }

 private:
  struct Reached {
    double distance;
    int node;
  };

  Graph<Team>& graph;
  FlowTree<Team, Subtrees>& tree;
  const int root;
  Adjacency<Team> leaving;
  Balance* const excess;
  int* const full;
  Reached* const heap;
  Index heap_size = 0;

  // From the leaves, each link takes as much of its node's excess as its bounds allow. It then
  // calls on_node(node, what is left over).
  template <class OnNode>
  GPULP_INLINE void pass_excess_up(OnNode on_node) {
    for (int node = 0; node < root; ++node)
      excess[node] = {graph.supply[node], graph.supply_terms[node]};
    excess[root] = {0, 0};
    for (int a = 0; a < graph.arcs; ++a) graph.flow[a] = graph.way[a] < 0 ? graph.capacity[a] : 0.0;
    int full_count = 0;
    for (int a = 0; a < graph.arcs; ++a) {
      full[full_count] = a;
      full_count += graph.way[a] < 0;
    }
    for (int k = 0; k < full_count; ++k) {
      const int a = full[k];
      if (graph.tail[a] == graph.head[a]) continue;
      receive(graph.tail[a], -graph.flow[a], graph.flow[a]);
      receive(graph.head[a], graph.flow[a], graph.flow[a]);
    }
    for (int k = tree.count - 1; k > 0; --k) {
      const int node = tree.order[k];
      const FlowLink& link = tree.link[node];
      const double size = excess[node].size, upwards = without_noise(excess[node].net, size);
      double taken = 0;
      if (link.arc != FlowLink::artificial) {
        const double capacity = graph.capacity[link.arc],
                     wanted = link.leads_down ? -upwards : upwards;
        const double flow = wanted <= 0                           ? 0.0
                            : capacity - wanted <= noise_of(size) ? capacity
                                                                  : wanted;
        graph.flow[link.arc] = flow;
        taken = link.leads_down ? -flow : flow;
        receive(tree.parent[node], taken, flow == wanted && flow > 0 ? size : flow);
      }
      on_node(node, without_noise(upwards - taken, size));
    }
  }

  GPULP_INLINE void receive(int node, double amount, double size) {
    excess[node] = {excess[node].net + amount, larger(excess[node].size, size)};
  }

  GPULP_INLINE void push(Reached item) {
    Index at = heap_size++;
    for (; at > 0 && item.distance < heap[(at - 1) / 2].distance; at = (at - 1) / 2)
      heap[at] = heap[(at - 1) / 2];
    heap[at] = item;
  }

  GPULP_INLINE Reached pop() {
    const Reached top = heap[0], item = heap[--heap_size];
    Index at = 0;
    for (Index child = 1; child < heap_size; child = 2 * at + 1) {
      child += child + 1 < heap_size && heap[child + 1].distance < heap[child].distance;
      if (!(heap[child].distance < item.distance)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = item;
    return top;
  }
};

}  // namespace gpulp::network
