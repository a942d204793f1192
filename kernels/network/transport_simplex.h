// The network simplex method on a full table of costs, which is the CPU's method.
//
// The tree's nodes are the columns and then the rows, and each arc leads from a row to a column. A
// cell's reduced cost is its cost, less its row's price, plus its column's. Flows are only ever
// moved, never summed up afresh, so even a mass of 1e-30 is met to its own last digits.
#pragma once

#include "transport_start.h"

namespace gpulp::network {

template <class Team, class Subtrees>
class TransportSimplex {
 public:
  Transport<Team> problem;

  GPULP_INLINE TransportSimplex(Team& team, int m, int n, Arena& arena)
      : problem(team, m, n, arena),
        team(team),
        m(m),
        n(n),
        first_row(problem.padded(n)),
        tree(first_row + m, arena),
        start(problem, tree, m, n, arena) {}

  GPULP_INLINE void begin(bool opens_chain, bool has_new_costs) {
    if (opens_chain) start.forget();
    knows_costs &= !has_new_costs;
  }

  GPULP_OUTLINE Ending solve(Allowance& allowance) {
    tree.count = 0;
    Ending ending = Ending::optimal;
    if (problem.total > 0) {
      if (!knows_costs) survey_costs();
      cap_costs(has_forbidden_cells || largest_cost > CostCap::highest
                    ? CostCap::above(largest_cost > 0 ? largest_cost : 1, tree.nodes)
                    : infinity<double>());
      start.grow(costs);
      const Index before = allowance.own;
      ending = optimise(allowance);
      start.learn(ending == Ending::optimal, before - allowance.own);
    }
    if (ending == Ending::optimal) write_plan();
    return ending;
  }

  template <class Measure>
  GPULP_INLINE double sum_over_plan(Measure measure) const {
    double sum = 0;
    for (int k = 1; k < tree.count; ++k) {
      const Cell cell = cell_of(tree.order[k]);
      const double flow = tree.link[tree.order[k]].flow,
                   term = measure(cell.row, cell.column, flow);
      sum += flow != 0 ? term : 0.0;
    }
    return sum;
  }

 private:
  using Pack = typename Team::Pack;
  static constexpr int cells_per_block = 160;
  struct Cell {
    int row, column;
  };

  Team& team;
  const int m, n, first_row;
  TransportTree<Team, Subtrees> tree;
  TransportStart<Team, Subtrees> start;
  const double* costs = nullptr;  // Capped ones borrow the memory of the plan.
  bool knows_costs = false, has_forbidden_cells = false;
  double largest_cost = 0, largest_gain = 0;
  int next_row = 0;

  GPULP_INLINE Cell cell_of(int node) const {
    return {larger(node, tree.parent[node]) - first_row, smaller(node, tree.parent[node])};
  }

  GPULP_INLINE void survey_costs() {
    Pack greatest{}, least{}, forbidden{};
    team.each_cell(m, n, [&](int i, int j) {
      const Pack cost = Team::load(problem.row(i) + j);
      greatest = larger(greatest, choose(cost < infinity<double>(), cost, Pack{}));
      least = smaller(least, cost);
      forbidden = larger(forbidden, choose(Team::indices(j) < double(n), cost, Pack{}));
    });
    largest_gain = Team::greatest_lane(-least);
    largest_cost = larger(Team::greatest_lane(greatest), largest_gain);
    has_forbidden_cells = Team::greatest_lane(forbidden) == infinity<double>();
    knows_costs = true;
  }

  GPULP_INLINE void cap_costs(double cap) {
    costs = cap < infinity<double>() ? problem.plan : problem.cost;
    if (costs == problem.cost) return;
    team.each_cell(m, n, [&](int i, int j) {
      Team::store(problem.plan_row(i) + j,
                  smaller(Team::load(problem.row(i) + j), Team::splat(cap)));
    });
  }

  // Afresh from the tree. Returns the largest.
  GPULP_INLINE double find_prices() {
    for (int node = 0; node < round_up(tree.nodes, Team::width); ++node)
      tree.price[node] = node < first_row ? infinity<double>() : -infinity<double>();
    double largest = tree.price[tree.order[0]] = 0;
    for (int k = 1; k < tree.count; ++k) {
      const int node = tree.order[k];
      const Cell cell = cell_of(node);
      const double cost = costs[Index(cell.row) * first_row + cell.column];
      tree.price[node] = tree.price[tree.parent[node]] + (node < first_row ? -cost : cost);
      largest = larger(largest, magnitude(tree.price[node]));
    }
    return largest;
  }

  GPULP_INLINE Ending optimise(Allowance& allowance) {
    tree.index_subtrees();
    next_row = 0;
    double scale = find_prices();
    for (int pass = 0; pass < most_passes; ++pass) {
      for (Cell cell; find_entering(tolerance::pricing * scale, cell);) {
        if (!allowance.permits(team, 4 * tree.nodes)) return allowance.refusal();
        scale = larger(scale, pivot(cell));
      }
      tree.list_top_down();
      const double before = scale;
      scale = find_prices();
      if (scale < price_shrinkage * before) continue;
      const double paid = largest_paid();
      if (paid == infinity<double>()) return mark_cut();
      if (!CostCap::is_too_high(scale, paid, tree.nodes)) return Ending::optimal;
      cap_costs(CostCap::above(paid, tree.nodes));
      scale = find_prices();
    }
    return Ending::unproved;
  }

  // The most negative cell of the next block of rows that has one.
  GPULP_INLINE bool find_entering(double least_gain, Cell& cell) {
    const int block = larger(2, cells_per_block / first_row);
    const double* const price = tree.price;
    for (int searched = 0; searched < m;) {
      const int first = next_row, end = smaller(first + block, m);
      const double* cost = costs + Index(first) * first_row;
      typename Team::LeastWithPlace least;
      for (int i = first; i < end; ++i, cost += first_row) {
        const double own = price[first_row + i];
        for (int j = 0; j < first_row; j += Team::width)
          least.offer((Team::load(cost + j) - own) + Team::load(price + j));
      }
      searched += end - first;
      next_row = end == m ? 0 : end;
      const Best<double> best = least.result();
      if (!(best.value < -least_gain)) continue;
      cell = {first + int(unsigned(best.index) / first_row), int(unsigned(best.index) % first_row)};
      return true;
    }
    return false;
  }

  // Flow goes down from the apex to the cell's row, through the cell, and up again. On the way down
  // it runs against the links of rows, and on the way up against those of columns.
  // Returns by how much prices have moved.
  GPULP_INLINE double pivot(Cell cell) {
    const int row = first_row + cell.row, column = cell.column;
    Best<double> down{infinity<double>(), 0}, up = down;
    const auto cycle = tree.trace(
        row, column,
        [&](int place, int node) {
          const double room = node >= first_row ? tree.link[node].flow : infinity<double>();
          down.index = room <= down.value ? place : down.index;
          down.value = smaller(room, down.value);
        },
        [&](int place, int node) {
          const double room = node < first_row ? tree.link[node].flow : infinity<double>();
          up.index = room < up.value ? place : up.index;
          up.value = smaller(room, up.value);
        });
    const bool is_rows_side = down.value <= up.value;
    const double amount = smaller(down.value, up.value);
    for (int k = 0; k < cycle.count; ++k) {
      const int node = cycle.nodes[k];
      tree.link[node].flow += (node >= first_row) == (k < cycle.first_count) ? -amount : amount;
    }
    const double reduced =
        (costs[Index(cell.row) * first_row + column] - tree.price[row]) + tree.price[column];
    tree.exchange(cycle, is_rows_side ? down.index : up.index, is_rows_side ? column : row,
                  {amount}, is_rows_side ? reduced : -reduced);
    return -reduced;
  }

  // The largest cost that is paid or negative. Flows that are only rounding are cleared first.
  GPULP_INLINE double largest_paid() {
    constexpr double rounding = 0x1p-38;
    double paid = largest_gain;
    for (int k = 1; k < tree.count; ++k) {
      const Cell cell = cell_of(tree.order[k]);
      double& flow = tree.link[tree.order[k]].flow;
      const double mass = smaller(problem.supply[cell.row], problem.demand[cell.column]);
      flow = flow <= noise_of(mass, rounding) ? 0.0 : flow;
      paid = larger(paid, flow > 0 ? problem.row(cell.row)[cell.column] : 0.0);
    }
    return paid;
  }

  // From the rows that ship through forbidden cells: along any other cell, and back along the plan.
  GPULP_OUTLINE Ending mark_cut() {
    team.each(m, [&](int i) { problem.cut_rows[i] = 0; });
    team.each(first_row, [&](int j) { problem.cut_columns[j] = 0; });
    for (bool has_grown = true; has_grown;) {
      has_grown = false;
      for (int k = 1; k < tree.count; ++k) {
        const Cell cell = cell_of(tree.order[k]);
        const double* const row = problem.row(cell.row);
        const bool is_reached =
            row[cell.column] == infinity<double>() || problem.cut_columns[cell.column] != 0;
        if (!is_reached || tree.link[tree.order[k]].flow == 0 || problem.cut_rows[cell.row] != 0)
          continue;
        problem.cut_rows[cell.row] = has_grown = true;
        for (int j = 0; j < n; ++j)
          problem.cut_columns[j] = row[j] < infinity<double>() ? 1 : problem.cut_columns[j];
      }
    }
    return Ending::infeasible;
  }

  GPULP_INLINE void write_plan() {
    problem.clear_plan();
    double largest = 0;
    for (int k = 1; k < tree.count; ++k) {
      const Cell cell = cell_of(tree.order[k]);
      problem.plan_row(cell.row)[cell.column] = tree.link[tree.order[k]].flow;
      largest = larger(largest, magnitude(tree.price[tree.order[k]]));
    }
    const auto clean = [&](double price) {
      return magnitude(price) <= tolerance::pricing * largest ? 0.0 : price;
    };
    for (int i = 0; i < m; ++i) problem.row_dual[i] = clean(tree.price[first_row + i]);
    for (int j = 0; j < n; ++j) problem.column_dual[j] = clean(-tree.price[j]);
  }
};

}  // namespace gpulp::network
