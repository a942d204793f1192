// The network kernels of one instruction set as a shared library, for the sanitizers.
#include <cstdlib>
#include <cstring>
#include <utility>

#include "../../kernels/cpu/network/kernels.h"

namespace {

using namespace gpulp;

class AllChains final : public cpu::Watch {
 public:
  explicit AllChains(Index count) : count(count) {}

  Share next_share() override { return {std::exchange(next, count), count}; }
  bool should_stop() override { return false; }

 private:
  Index count, next = 0;
};

}  // namespace

extern "C" void solve_networks(int kind_number, const char* packed_task) {
  network::Task task;
  std::memcpy(&task, packed_task, sizeof task);
  const auto kind = static_cast<cpu::NetworkKind>(kind_number);
  const std::size_t bytes = cpu::baseline_networks(kind, task, nullptr, nullptr);
  void* workspace = nullptr;
  if (posix_memalign(&workspace, 64, bytes) != 0) std::abort();
  // What is read before it is written is then NaN, or an index of -1.
  std::memset(workspace, 0xff, bytes);
  AllChains watch((task.count + task.chain_length - 1) / task.chain_length);
  cpu::baseline_networks(kind, task, workspace, &watch);
  std::free(workspace);
}
