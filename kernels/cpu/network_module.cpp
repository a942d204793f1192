// The network kernels as a function of the Python module. gpulp/network/cpu.py calls it.
#include <memory>
#include <string_view>

#include "arguments.h"
#include "network/kernels.h"

namespace gpulp::python {
namespace {

// In cells or arcs: a share is worth some tens of microseconds, and a thread a few times that.
constexpr Index work_per_share = 1 << 13, work_per_thread = 1 << 15, work_per_item = 100;
// Large problems get fewer threads than asked for, sooner than this much workspace.
constexpr unsigned long long workspace_budget = 1ull << 30;

cpu::NetworkKind kind_named(std::string_view name) {
  if (name == "transport") return cpu::NetworkKind::transport;
  if (name == "assignment") return cpu::NetworkKind::assignment;
  if (name == "min_cost_flow") return cpu::NetworkKind::min_cost_flow;
  if (name == "max_flow") return cpu::NetworkKind::max_flow;
  throw nb::value_error("no network kernel has this name");
}

cpu::NetworkKernel& kernel_for([[maybe_unused]] const cpu::Target& target) {
#if defined(GPULP_X86)
  if (&target == &cpu::avx512) return cpu::avx512_networks;
  if (&target == &cpu::avx2) return cpu::avx2_networks;
#endif
  return cpu::baseline_networks;
}

// `packed_task` holds the struct, whose pointers the caller keeps alive.
void solve_networks(const char* name, nb::bytes packed_task, int threads, double seconds,
                    const char* target, nb::handle advance) {
  network::Task task;
  if (packed_task.size() != sizeof task)
    throw nb::value_error("this is no task of a network kernel");
  std::memcpy(&task, packed_task.c_str(), sizeof task);
  const cpu::NetworkKind kind = kind_named(name);
  cpu::NetworkKernel& kernel = kernel_for(target_named(target));

  const Index size = task.tails ? task.m + task.n : task.m * task.n;
  const Index work_per_chain = task.chain_length * (size + work_per_item);
  const cpu::Chains chains{task.count, task.chain_length,
                           std::max<Index>(1, work_per_share / work_per_chain)};
  const unsigned long long bytes = kernel(kind, task, nullptr, nullptr);
  const Index worthwhile = chains.count() * work_per_chain / work_per_thread;
  const Index workers = std::max<Index>(1, std::min({Index(threads), chains.count(), worthwhile,
                                                     Index(workspace_budget / (bytes + 1))}));
  run_unlocked(task.count, workers * chains.per_share * chains.length, advance,
               [&](const cpu::Heartbeat& heartbeat) {
                 cpu::share_out(chains, workers, seconds, heartbeat, [&](Index, cpu::Watch& watch) {
                   std::size_t room = bytes + cpu::workspace_alignment;
                   const std::unique_ptr<char[]> memory(new char[room]);
                   void* workspace = memory.get();
                   kernel(kind, task, std::align(cpu::workspace_alignment, bytes, workspace, room),
                          &watch);
                 });
                 return true;
               });
}

}  // namespace

void bind_networks(nb::module_& module) {
  using namespace nb::literals;
  module.def("solve_networks", solve_networks, "name"_a, "task"_a, "threads"_a, "seconds"_a,
             "target"_a, "advance"_a);
}

}  // namespace gpulp::python
