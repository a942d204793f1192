// Transport or assignment problems, a warp to each.
//
// Sample transport: IS_TRANSPORT=1 IN_SHARED=1
// Sample transport-large: IS_TRANSPORT=1 IN_SHARED=0
// Sample assignment: IS_TRANSPORT=0 IN_SHARED=1
// Sample assignment-large: IS_TRANSPORT=0 IN_SHARED=0
#include "../../network/assignment.h"
#include "../../network/transport_paths.h"
#include "team.h"

// Each warp works in `bytes` of its block's shared memory, or else of `workspace`. In shared
// memory, four blocks must find their registers on a multiprocessor.
extern "C" __global__ void __launch_bounds__(128, GPULP_IN_SHARED ? 4 : 1)
    solve_tables(const __grid_constant__ gpulp::network::Task task, char* workspace,
                 long long bytes, const volatile int* stop_flag) {
  using namespace gpulp;
  using Team = gpulp::cuda::NetworkTeam;
#if GPULP_IS_TRANSPORT
  using Solver = network::TransportSolver<Team, network::TransportPaths<Team>>;
#else
  using Solver = network::AssignmentSolver<Team>;
#endif
  const int warps_in_block = blockDim.x / gpulp::cuda::warp_size,
            own = threadIdx.x / gpulp::cuda::warp_size;
  const Index warp = Index(blockIdx.x) * warps_in_block + own;
#if GPULP_IN_SHARED
  extern __shared__ __align__(16) char shared_memory[];
  Arena arena{shared_memory + own * int(bytes)};
#else
  Arena arena{workspace + warp * bytes};
#endif
  Team team(stop_flag);
  Solver solver(team, task, arena);
  if (arena.used > bytes) __trap();
  for (Index item = warp; item < task.count; item += Index(gridDim.x) * warps_in_block)
    solver.solve(item, /*opens_chain=*/true);
}
