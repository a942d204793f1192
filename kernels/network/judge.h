// The rule of kernels/simplex/rule.h, in a network's terms.
//
// A node is a row of the LP and an arc a column. The nodes' amounts may be met within the
// tolerance, and the flow is then judged optimal for the amounts that it does meet, as the LP
// kernels judge an answer to widened bounds.
#pragma once

#include "task.h"

namespace gpulp::network {

struct Judge {
  Rule of_amounts, of_costs;
  double decisive_margin;

  GPULP_INLINE explicit Judge(const Task& task)
      : of_amounts(Rule::with_share(task.tolerance, tolerance::lenient_share)),
        of_costs(of_amounts),
        decisive_margin(task.data_tolerance * tolerance::decisive_margin_share) {
    if (task.data_tolerance == task.tolerance) return;
    // Masses in float32 have mostly been normalised in float32, so they give way as far as any may.
    decisive_margin = tolerance::widest_share * task.data_tolerance;
    of_amounts.relative += decisive_margin;
  }

  // `net` is the flow out less the flow in, and `size` the two together.
  template <class P>
  GPULP_INLINE auto is_balanced(P net, P size, P amount) const {
    return of_amounts.is_feasible(Variable<P>{amount, amount, net, P{}, size}, of_amounts.outgrown);
  }

  // The same, for an answer that meets some amount or bound with terms of its own size.
  GPULP_INLINE bool is_balanced_beside_large_terms(double net, double size, double amount) const {
    return of_amounts.is_feasible(Variable<double>{amount, amount, net, 0, size},
                                  infinity<double>());
  }

  // For a cell of a table, whose flow has no upper bound. A forbidden one passes.
  template <class P>
  GPULP_INLINE auto is_priced_fairly(P cost, P row_dual, P column_dual, double most) const {
    const P size = magnitude(row_dual) + magnitude(column_dual);
    return (row_dual + column_dual) - cost <= of_costs.allowance(magnitude(cost), size, most);
  }

  // A cell's part of the duality gap.
  template <class P>
  GPULP_INLINE P gap_of_cell(P flow, P cost, P row_dual, P column_dual, double most) const {
    const P size = magnitude(row_dual) + magnitude(column_dual);
    const Variable<P> cell{P{}, filled<P>(infinity<double>()), flow,
                           cost - (row_dual + column_dual), size};
    return choose(flow == 0.0, P{}, of_costs.column_gap(cell, cost, most));
  }

  template <class P>
  GPULP_INLINE auto meets_its_cost(P cost, P row_dual, P column_dual) const {
    return of_costs.meets(cost - (row_dual + column_dual), cost,
                          magnitude(row_dual) + magnitude(column_dual));
  }

  GPULP_INLINE bool is_closed(double gap, double objective, double terms) const {
    return gap <= of_costs.allowed_gap(objective, terms) && is_finite(terms);
  }

  // `lead` is by how much a set's amounts exceed what its arcs can carry, out of `terms`.
  GPULP_INLINE bool proves_infeasible(double lead, double terms) const {
    return Rule::margin(lead, terms) > decisive_margin;
  }

  // Whether an objective rests on a flow that rounding alone may have forced onto a dear arc. The
  // LP solver leaves such arcs out, and sees whether the amounts can do without them.
  template <class P>
  GPULP_INLINE auto is_dear_trickle(P flow, P cost, double total_amount, double terms) const {
    return (magnitude(flow) <= 4 * decisive_margin * total_amount) &
           (cost * flow > of_costs.relative * terms) &
           (magnitude(cost) * total_amount > tolerance::far * terms);
  }

  // Whole amounts in float64 have not been rounded, if their totals agree. Reduced costs leave an
  // objective of nearly nothing, beside which every cost would be dear.
  GPULP_INLINE static bool heeds_trickles(const Task& task, bool are_amounts_whole) {
    return !task.has_reduced_costs && !(are_amounts_whole && task.data_tolerance == task.tolerance);
  }
};

}  // namespace gpulp::network
