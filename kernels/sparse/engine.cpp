#include "engine.h"

#include "batch/exchange.h"
#include "batch/member_solver.h"

namespace gpulp::sparse {

Batch::Batch(const Task& task, Lines rows)
    : task(task),
      family(std::make_unique<Family>(task, Matrix(std::move(rows), int(task.columns)),
                                      /*presolves=*/!task.warm_start)) {}

Batch::~Batch() = default;

bool Batch::begin(cpu::Watch& watch, double patience) {
  Budget budget(task.max_iterations, watch, patience);
  if (!needs_chains()) {
    MemberSolver(*family, watch).solve(0, budget);
    return !budget.is_out_of_patience();
  }
  order = std::make_unique<Order>(task, family->survey, family->whole.units);
  if (!each_has_a_start(task) && !family->survey.members.empty() && !watch.should_stop())
    family->anchor = MemberSolver(*family, watch).find_anchor(budget);
  return !budget.is_out_of_patience();
}

void Batch::solve_chains(cpu::Watch& watch) const {
  MemberSolver solver(*family, watch);
  for (cpu::Watch::Share share; share = watch.next_share(), share.first < share.end;) {
    for (Index chain = share.first; chain < share.end; ++chain) {
      const Index first = chain * task.chain_length;
      solver.solve_chain(*order, first, std::min(first + task.chain_length, task.count));
    }
  }
}

const Matrix* Batch::reduced_matrix() const {
  return family->reduction ? &family->reduction->reduced : nullptr;
}

void Batch::write_reduced(Index first, Index count, ReducedArrays to) const {
  write_reduced_lps(*family, first, count, to);
}

void Batch::restore(Index first, const Task& solved, bool may_pivot, cpu::Watch& watch) const {
  MemberSolver solver(*family, watch);
  for (cpu::Watch::Share share; share = watch.next_share(), share.first < share.end;) {
    for (Index item = share.first; item < share.end; ++item)
      solver.restore(first + item, solved, item, may_pivot);
  }
}

}  // namespace gpulp::sparse
