// A minimum-cost flow problem around the network simplex method: its reading, check and results.
//
// Each flow is measured from the value nearest to zero that its bounds allow, so that a far bound
// enters no sum. Where that may lie above the lower bound, each arc has a twin that leads back.
#pragma once

#include "flow_simplex.h"
#include "judge.h"

namespace gpulp::network {

template <class Team, class Subtrees>
class MinCostFlowSolver {
 public:
  GPULP_INLINE MinCostFlowSolver(Team& team, const Task& task, Arena& arena)
      : team(team),
        task(task),
        judge(task),
        nodes(int(task.m)),
        arcs(int(task.n)),
        graph(nodes, task.has_reverse_arcs ? 2 * arcs : arcs, arena),
        simplex(team, graph, arena),
        lower(arena.take<Team, double>(arcs)),
        upper(arena.take<Team, double>(arcs)),
        base(arena.take<Team, double>(arcs)),
        balances(arena.take<Team, Balance>(nodes)) {}

  GPULP_INLINE void prepare() {
    for (int a = 0; a < graph.arcs; ++a) {
      graph.tail[a] = a < arcs ? task.tails[a] : task.heads[a - arcs];
      graph.head[a] = a < arcs ? task.heads[a] : task.tails[a - arcs];
    }
    simplex.prepare();
  }

  GPULP_OUTLINE void solve(Index item, bool opens_chain) {
    if (opens_chain) simplex.forget();
    if (opens_chain || task.lower.stride != 0 || task.capacity.stride != 0)
      bounds_are = read_bounds(item);
    cost = row_of(task.cost, item);
    supply = row_of(task.supply, item);
    flow = task.flow + item * arcs;
    price = task.row_dual + item * nodes;
    cut = task.cut + item * nodes;
    for (int v = 0; v < nodes; ++v) cut[v] = false;

    double objective = not_a_number();
    const Ending ending = !read_costs_and_supplies()      ? Ending::bad_number
                          : bounds_are != Ending::optimal ? bounds_are
                                                          : solve_read(objective);
    for (int a = 0; !has_optimum(ending) && a < arcs; ++a) flow[a] = not_a_number();
    for (int v = 0; !has_optimum(ending) && v < nodes; ++v) price[v] = not_a_number();
    task.status[item] = static_cast<signed char>(ending);
    task.objective[item] = ending == Ending::infeasible ? infinity<double>() : objective + 0.0;
  }

 private:
  Team& team;
  const Task& task;
  const Judge judge;
  const int nodes, arcs;
  Graph<Team> graph;
  FlowSimplex<Team, Subtrees> simplex;
  double *const lower, *const upper, *const base;
  Balance* const balances;
  Ending bounds_are = Ending::optimal;  // Or why there is nothing to solve.
  bool has_base = false;
  double total_amount = 0;
  // The item's own.
  const double *cost = nullptr, *supply = nullptr;
  double *flow = nullptr, *price = nullptr;
  bool* cut = nullptr;

  GPULP_INLINE Ending read_bounds(Index item) {
    const double *const least = row_of(task.lower, item), *const most = row_of(task.capacity, item);
    bool are_numbers = true, admit_a_flow = true;
    has_base = false;
    for (int a = 0; a < arcs; ++a) {
      lower[a] = with_infinity(least[a]);
      upper[a] = with_infinity(most[a]);
      are_numbers &= (least[a] == least[a]) & (most[a] == most[a]);
      admit_a_flow &= upper[a] - lower[a] >= 0;
      base[a] = smaller(larger(0.0, lower[a]), upper[a]);
      has_base |= base[a] != 0;
      graph.capacity[a] = upper[a] - base[a];
    }
    for (int a = arcs; a < graph.arcs; ++a) graph.capacity[a] = base[a - arcs] - lower[a - arcs];
    return !are_numbers ? Ending::bad_number : admit_a_flow ? Ending::optimal : Ending::infeasible;
  }

  GPULP_INLINE bool read_costs_and_supplies() {
    int bad = 0;
    for (int a = 0; a < arcs; ++a) bad += !is_finite(graph.cost[a] = cost[a]);
    for (int a = arcs; a < graph.arcs; ++a) graph.cost[a] = -cost[a - arcs];
    for (int v = 0; v < nodes; ++v) bad += !(magnitude(supply[v]) < tolerance::infinite_bound);
    return bad == 0;
  }

  // Supplies that add up to nothing within the tolerance each give way by the same share.
  GPULP_INLINE void balance_supplies() {
    double net = total_amount = 0;
    for (int v = 0; v < nodes; ++v) {
      net += supply[v];
      total_amount += magnitude(supply[v]);
    }
    const double excess = Rule::margin(net, total_amount);
    const bool gives_way =
        magnitude(excess) > tolerance::equal_totals && magnitude(excess) <= judge.decisive_margin;
    if (has_base) find_balances(task, base, balances);
    for (int v = 0; v < nodes; ++v) {
      const Balance moved = has_base ? balances[v] : Balance{0, 0};
      graph.supply_terms[v] = magnitude(supply[v]) + moved.size;
      graph.supply[v] = supply[v] - (gives_way ? excess * magnitude(supply[v]) : 0.0) - moved.net;
    }
  }

  GPULP_INLINE Ending solve_read(double& objective) {
    if (team.should_stop(graph.arcs)) return Ending::limit;
    balance_supplies();
    Allowance allowance{task.max_iterations, 1000 + 100 * (Index(nodes) + graph.arcs)};
    Ending ending = simplex.solve(allowance);
    for (int pass = 0; ending == Ending::optimal && pass < most_passes; ++pass) {
      write_flows();
      if (!flow_is_feasible()) return pass == 0 ? judge_cut() : Ending::unproved;
      if (!simplex.lowers_cap()) return judge_prices(objective);
      ending = simplex.optimise(allowance);
    }
    return ending == Ending::optimal ? Ending::unproved : ending;
  }

  GPULP_INLINE void write_flows() {
    for (int a = 0; a < arcs; ++a) {
      const double above = graph.flow[a],
                   below = task.has_reverse_arcs ? graph.flow[arcs + a] : 0.0;
      const double inside = smaller(larger(base[a] + (above - below), lower[a]), upper[a]);
      const bool is_full = (above == graph.capacity[a]) & (below == 0);
      const bool is_least = (below == base[a] - lower[a]) & (above == 0);
      flow[a] = (is_full ? upper[a] : is_least ? lower[a] : inside) + 0.0;
    }
  }

  GPULP_INLINE bool flow_is_feasible() {
    find_balances(task, flow, balances);
    bool all_hold = true, all_hold_loosely = true, meets_an_amount = false;
    for (int v = 0; v < nodes; ++v) {
      const auto [net, size] = balances[v];
      all_hold &= judge.is_balanced(net, size, supply[v]);
      all_hold_loosely &= judge.is_balanced_beside_large_terms(net, size, supply[v]);
      meets_an_amount |= judge.of_amounts.meets(net - supply[v], supply[v], size);
    }
    for (int a = 0; !all_hold && a < arcs; ++a)
      meets_an_amount |= flow[a] != 0 && (flow[a] == lower[a] || flow[a] == upper[a]);
    return all_hold || (all_hold_loosely && meets_an_amount);
  }

  GPULP_INLINE Ending judge_prices(double& objective) {
    const double largest_price = simplex.largest_price();
    for (int v = 0; v < nodes; ++v) {
      const double found = simplex.tree.price[v];
      price[v] = magnitude(found) <= tolerance::pricing * largest_price ? 0.0 : found;
    }
    const auto arc = [&](int a) {
      const double from = price[task.tails[a]], to = price[task.heads[a]];
      return Variable<double>{lower[a], upper[a], flow[a], cost[a] + (from - to),
                              magnitude(from) + magnitude(to)};
    };
    double value = 0, terms = 0, gap = 0, least_cost = infinity<double>(), largest_flow = 0;
    for (int a = 0; a < arcs; ++a) {
      value += cost[a] * flow[a];
      terms += magnitude(cost[a] * flow[a]);
      gap += judge.of_costs.column_gap(arc(a), cost[a], judge.of_costs.outgrown);
      least_cost = smaller(least_cost, cost[a] != 0 ? magnitude(cost[a]) : infinity<double>());
      largest_flow = larger(largest_flow, magnitude(flow[a]));
    }
    if (!judge.is_closed(gap, value, terms)) {
      bool meets_a_cost = false;
      gap = 0;
      for (int a = 0; a < arcs; ++a) {
        meets_a_cost |= judge.of_costs.meets(arc(a).dual, cost[a], arc(a).size);
        gap += judge.of_costs.column_gap(arc(a), cost[a], infinity<double>());
      }
      if (!meets_a_cost || !judge.is_closed(gap, value, terms)) return Ending::unproved;
    }
    int trickles = 0;
    for (int a = 0; a < arcs; ++a)
      trickles += judge.is_dear_trickle(flow[a] - base[a], cost[a], total_amount, terms);
    if (trickles > 0 || may_hide_supplies(largest_flow)) return Ending::unproved;
    objective = value;
    return largest_price > tolerance::swamping * least_cost ? Ending::swamped : Ending::optimal;
  }

  // A cycle that runs up to a far capacity hides the supplies in its rounding, feasible or not.
  GPULP_INLINE bool may_hide_supplies(double largest_flow) const {
    if (largest_flow <= tolerance::far * total_amount) return false;
    for (int v = 0; v < nodes; ++v) {
      if (magnitude(balances[v].net - supply[v]) >
              judge.of_amounts.relative * total_amount / nodes &&
          total_amount > 0)
        return true;
    }
    return false;
  }

  // Those with a surplus cannot send it off. Failing that, the others cannot get what they lack.
  GPULP_OUTLINE Ending judge_cut() {
    for (int sign = 1; sign >= -1; sign -= 2) {
      const auto is_inside = [&](int v) { return simplex.has_surplus(v) == (sign > 0); };
      double lead = 0, terms = 0;
      const auto add = [&](double term) {
        lead += sign * term;
        terms += magnitude(term);
      };
      for (int v = 0; v < nodes; ++v) add(is_inside(v) ? supply[v] : 0.0);
      for (int a = 0; a < arcs; ++a) {
        const bool leaves = is_inside(task.tails[a]);
        if (leaves == is_inside(task.heads[a])) continue;
        const double bound = leaves == (sign > 0) ? upper[a] : lower[a];
        add(leaves ? -bound : bound);
      }
      if (!judge.proves_infeasible(lead, terms)) continue;
      for (int v = 0; v < nodes; ++v) cut[v] = is_inside(v);
      return Ending::infeasible;
    }
    return Ending::unproved;
  }
};

}  // namespace gpulp::network
