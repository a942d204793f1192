// Compiled once per instruction set, with GPULP_TARGET and GPULP_PACK_BYTES defined.
#include "target.h"

#include "../simplex/solver.h"
#include "team.h"

#define GPULP_QUOTE(name) #name
#define GPULP_NAME(name) GPULP_QUOTE(name)

namespace gpulp::cpu {
namespace {

// A type of this file's own keeps each target's instantiations apart at link time.
struct OwnTeam : Team<GPULP_PACK_BYTES> {
  using Team::Team;
};

struct Footprint {
  unsigned long long fast, spare;
};

Footprint measure(const Task& task) {
  OwnTeam team(nullptr);
  Arena fast{0}, spare{0};
  with_solver(team, task, fast, spare, [](Solver<OwnTeam>&) {});
  return {fast.used, spare.used};
}

unsigned long long workspace_bytes(const Task& task) {
  const Footprint footprint = measure(task);
  return footprint.fast + footprint.spare;
}

void work(const Task& task, void* workspace, Watch& watch) {
  OwnTeam team(&watch);
  Arena fast{reinterpret_cast<unsigned long long>(workspace)};
  Arena spare{fast.base + measure(task).fast};
  with_solver(team, task, fast, spare, [&](Solver<OwnTeam>& solver) {
    solver.prepare();
    for (Watch::Share share; share = watch.next_share(), share.first < share.end;) {
      for (Index chain = share.first; chain < share.end; ++chain) solver.solve_chain(chain);
    }
  });
}

}  // namespace

const Target GPULP_TARGET{GPULP_NAME(GPULP_TARGET), workspace_bytes, work};

}  // namespace gpulp::cpu
