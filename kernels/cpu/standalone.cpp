// One target as a program, for runs that Python cannot host: under sanitizers, emulators and
// profilers. It reads a task from standard input and writes the results to standard output.
// tests/kernels/standalone.py speaks the other side.
#include <cstdlib>
#include <cstring>

#include "job.h"
#include "piped_task.h"

using namespace gpulp;

namespace {

struct WholeTask final : cpu::Watch {
  Share left;
  Share next_share() override {
    const Share share = left;
    left = {0, 0};
    return share;
  }
  bool should_stop() override { return false; }
};

}  // namespace

int main() {
  cpu::PipedInput input;
  Task task = input.read_task();
  const bool wants_lanes = *input.read<Index>();
  const cpu::ResultArrays results(task);

  const cpu::Job job(task, cpu::GPULP_TARGET, wants_lanes);
  const std::size_t bytes = job.workspace_bytes();
  void* workspace = nullptr;
  if (posix_memalign(&workspace, cpu::workspace_alignment, bytes + 1) != 0) return 3;
  std::memset(workspace, 0xff, bytes);  // NaN, so that reading what was never written shows.
  WholeTask watch;
  watch.left = {0, (task.count + task.chain_length - 1) / task.chain_length};
  job.work(static_cast<char*>(workspace), watch);
  std::free(workspace);
  results.write();
}
