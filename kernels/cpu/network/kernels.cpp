// Compiled once per instruction set, with GPULP_NETWORK_KERNEL and GPULP_PACK_BYTES defined.
#include "kernels.h"

#include "../../network/assignment.h"
#include "../../network/max_flow.h"
#include "../../network/min_cost_flow.h"
#include "../../network/transport_simplex.h"
#include "team.h"

namespace gpulp::cpu {
namespace {

using namespace network;

// A type of this file's own keeps each target's instantiations apart at link time.
struct OwnTeam : NetworkTeam<GPULP_PACK_BYTES> {
  using NetworkTeam::NetworkTeam;
};

template <class Subtrees>
using Transports = TransportSolver<OwnTeam, TransportSimplex<OwnTeam, Subtrees>>;
template <class Subtrees>
using Flows = MinCostFlowSolver<OwnTeam, Subtrees>;

template <class Solver>
unsigned long long run(const network::Task& task, void* workspace, Watch* watch) {
  OwnTeam team(watch);
  Arena arena{reinterpret_cast<unsigned long long>(workspace)};
  Solver solver(team, task, arena);
  if (!watch) return arena.used;
  solver.prepare();
  for (auto share = watch->next_share(); share.first < share.end; share = watch->next_share()) {
    const Index end = smaller(share.end * task.chain_length, task.count);
    for (Index item = share.first * task.chain_length; item < end; ++item)
      solver.solve(item, /*opens_chain=*/item % task.chain_length == 0);
  }
  return arena.used;
}

template <template <class> class Solver>
unsigned long long run_on_trees(Index nodes, const network::Task& task, void* workspace,
                                Watch* watch) {
  using Small = MaskedSubtrees<OwnTeam, 1>;
  using Medium = MaskedSubtrees<OwnTeam, 2>;
  if (nodes <= Small::most_nodes) return run<Solver<Small>>(task, workspace, watch);
  if (nodes <= Medium::most_nodes) return run<Solver<Medium>>(task, workspace, watch);
  return run<Solver<ThreadedSubtrees<OwnTeam>>>(task, workspace, watch);
}

}  // namespace

unsigned long long GPULP_NETWORK_KERNEL(NetworkKind kind, const network::Task& task,
                                        void* workspace, Watch* watch) {
  switch (kind) {
    case NetworkKind::transport:
      return run_on_trees<Transports>(task.m + Table<OwnTeam>::padded(int(task.n)), task, workspace,
                                      watch);
    case NetworkKind::min_cost_flow:
      return run_on_trees<Flows>(task.m + 1, task, workspace, watch);
    case NetworkKind::assignment:
      return run<AssignmentSolver<OwnTeam>>(task, workspace, watch);
    default:
      return run<MaxFlowSolver<OwnTeam>>(task, workspace, watch);
  }
}

}  // namespace gpulp::cpu
