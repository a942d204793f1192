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
        padded(round_up(arcs, Team::width)),
        graph(nodes, task.has_reverse_arcs ? 2 * padded : padded, arena),
        simplex(team, graph, arena),
        lower(arena.take<Team, double>(padded)),
        upper(arena.take<Team, double>(padded)),
        base(arena.take<Team, double>(padded)),
        flow(arena.take<Team, double>(padded)),
        balances(arena.take<Team, Balance>(nodes)) {}

  GPULP_INLINE void prepare() {
    for (int a = 0; a < padded; ++a) {
      graph.tail[a] = a < arcs ? task.tails[a] : 0;
      graph.head[a] = a < arcs ? task.heads[a] : 0;
      lower[a] = upper[a] = base[a] = graph.capacity[a] = graph.cost[a] = 0;
    }
    for (int a = padded; a < graph.arcs; ++a) {
      graph.tail[a] = graph.head[a - padded];
      graph.head[a] = graph.tail[a - padded];
    }
    simplex.prepare();
  }

  GPULP_OUTLINE void solve(Index item, bool opens_chain) {
    if (opens_chain) simplex.forget();
    if (opens_chain || task.lower.stride != 0 || task.capacity.stride != 0)
      bounds_are = read_bounds(item);
    supply = row_of(task.supply, item);
    price = task.row_dual + item * nodes;
    cut = task.cut + item * nodes;
    for (int v = 0; v < nodes; ++v) cut[v] = false;

    double objective = not_a_number();
    const Ending ending = !read_costs_and_supplies(item)  ? Ending::bad_number
                          : bounds_are != Ending::optimal ? bounds_are
                                                          : solve_read(objective);
    double* const to = task.flow + item * arcs;
    for (int a = 0; a < arcs; ++a) to[a] = has_optimum(ending) ? flow[a] : not_a_number();
    for (int v = 0; !has_optimum(ending) && v < nodes; ++v) price[v] = not_a_number();
    task.status[item] = static_cast<signed char>(ending);
    task.objective[item] = ending == Ending::infeasible ? infinity<double>() : objective + 0.0;
  }

 private:
  using Pack = typename Team::Pack;

  Team& team;
  const Task& task;
  const Judge judge;
  const int nodes, arcs;
  const int padded;  // The arcs in whole packs. Their twins come after those.
  Graph<Team> graph;
  FlowSimplex<Team, Subtrees> simplex;
  double *const lower, *const upper, *const base, *const flow;
  Balance* const balances;
  Ending bounds_are = Ending::optimal;  // Or why there is nothing to solve.
  bool has_base = false;
  double total_amount = 0;
  // The item's own.
  const double* supply = nullptr;
  double* price = nullptr;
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
    for (int a = padded; a < graph.arcs; ++a)
      graph.capacity[a] = base[a - padded] - lower[a - padded];
    return !are_numbers ? Ending::bad_number : admit_a_flow ? Ending::optimal : Ending::infeasible;
  }

  GPULP_INLINE bool read_costs_and_supplies(Index item) {
    const double* const cost = row_of(task.cost, item);
    int bad = 0;
    for (int a = 0; a < arcs; ++a) bad += !is_finite(graph.cost[a] = cost[a]);
    for (int a = padded; a < graph.arcs; ++a) graph.cost[a] = -graph.cost[a - padded];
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
      total_amount += moved.size;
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
      join_twins();
      if (!flow_is_feasible()) return pass == 0 ? judge_cut() : Ending::unproved;
      if (!simplex.lowers_cap()) return judge_prices(objective);
      ending = simplex.optimise(allowance);
    }
    return ending == Ending::optimal ? Ending::unproved : ending;
  }

  GPULP_INLINE void join_twins() {
    team.each_pack(arcs, [&](int a) {
      const Pack above = Team::load(graph.flow + a),
                 below = task.has_reverse_arcs ? Team::load(graph.flow + padded + a) : Pack{};
      const Pack from = Team::load(base + a), least = Team::load(lower + a),
                 most = Team::load(upper + a);
      const Pack net = above - below, inside = smaller(larger(from + net, least), most);
      Team::store(
          flow + a,
          choose(net == most - from, most, choose(net == least - from, least, inside)) + 0.0);
    });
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
    const auto cost = [&](int a) { return Team::load(graph.cost + a); };
    const auto arc = [&](int a) {
      const Pack from = Team::gather(price, graph.tail + a),
                 to = Team::gather(price, graph.head + a);
      return Variable<Pack>{Team::load(lower + a), Team::load(upper + a), Team::load(flow + a),
                            cost(a) + (from - to), magnitude(from) + magnitude(to)};
    };
    const auto any_arc = [&](auto test) {
      return !team.holds_everywhere(1, arcs, [&](int, int a) { return !test(a); });
    };
    const double value = team.sum(arcs, [&](int a) { return cost(a) * Team::load(flow + a); });
    const double terms =
        team.sum(arcs, [&](int a) { return magnitude(cost(a) * Team::load(flow + a)); });
    const auto is_optimal = [&](double most) {
      const double gap =
          team.sum(arcs, [&](int a) { return judge.of_costs.column_gap(arc(a), cost(a), most); });
      return judge.is_closed(gap, value, terms);
    };
    const auto meets_its_cost = [&](int a) {
      return judge.of_costs.meets(arc(a).dual, cost(a), arc(a).size);
    };
    if (!is_optimal(judge.of_costs.outgrown) &&
        !(any_arc(meets_its_cost) && is_optimal(infinity<double>())))
      return Ending::unproved;

    const auto has_cost_below = [&](double limit) {
      return any_arc([&](int a) { return (cost(a) != 0.0) & (magnitude(cost(a)) < limit); });
    };
    const double dear = team.largest(arcs, [&](int a) {
      const Pack moved = Team::load(flow + a) - Team::load(base + a);
      return choose(judge.is_dear_trickle(moved, cost(a), total_amount, terms), magnitude(cost(a)),
                    Pack{});
    });
    const bool has_trickle = dear > 0 && Judge::heeds_trickles(task, is_whole_and_exact()) &&
                             has_cost_below(dear / tolerance::far);
    if (has_trickle || (may_hide_supplies() && !is_whole_and_exact())) return Ending::unproved;
    objective = value;
    return has_cost_below(largest_price / tolerance::swamping) ? Ending::swamped : Ending::optimal;
  }

  // Whether whole flows meet the supplies with no rounding at all.
  GPULP_OUTLINE bool is_whole_and_exact() const {
    bool all = true;
    for (int a = 0; a < arcs; ++a) all &= is_whole(flow[a]);
    for (int v = 0; v < nodes; ++v)
      all &= balances[v].net == supply[v] && balances[v].size < 0x1p53;
    return all;
  }

  // A cycle that runs up to a far capacity hides the supplies in its rounding, feasible or not.
  GPULP_INLINE bool may_hide_supplies() const {
    const double largest =
        team.largest(arcs, [&](int a) { return magnitude(Team::load(flow + a)); });
    return total_amount > 0 && largest > tolerance::far * total_amount;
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
