#include "run.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace gpulp::cpu {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds heartbeat_interval{50};
// In matrix entries: a share is worth some tens of microseconds, and a thread somewhat more than
// starting it costs.
constexpr Index work_per_share = 1 << 13, work_per_thread = 1 << 15, work_per_lp = 200;
// Large LPs get fewer threads than asked for, sooner than this much workspace.
constexpr unsigned long long workspace_budget = 1ull << 30;

Index work_per_chain(const Task& task) {
  return task.chain_length * (task.rows * task.columns + work_per_lp);
}

struct Queue {
  const Task& task;
  const double seconds;
  const Clock::time_point started = Clock::now();
  const Index chains = (task.count + task.chain_length - 1) / task.chain_length;
  const Index share = std::max<Index>(1, work_per_share / work_per_chain(task));
  std::atomic<Index> next{0};
  std::atomic<bool> abandoned{false};
};

class Worker final : public Watch {
 public:
  Worker(Queue& queue, const Heartbeat* heartbeat) : queue(queue), heartbeat(heartbeat) {}

  Share next_share() override {
    if (queue.abandoned) return {0, 0};
    const Index first = std::min(queue.next.fetch_add(queue.share), queue.chains);
    return {first, std::min(first + queue.share, queue.chains)};
  }

  bool should_stop() override {
    const Clock::time_point now = Clock::now();
    if (heartbeat && !queue.abandoned && now >= next_beat) {
      const Index started = std::min(queue.next * queue.task.chain_length, queue.task.count);
      queue.abandoned = !(*heartbeat)(started);
      next_beat = Clock::now() + heartbeat_interval;
    }
    return queue.abandoned ||
           std::chrono::duration<double>(now - queue.started).count() >= queue.seconds;
  }

 private:
  Queue& queue;
  const Heartbeat* heartbeat;
  Clock::time_point next_beat = queue.started + heartbeat_interval;
};

}  // namespace

const std::vector<const Target*>& usable_targets() {
  static const std::vector<const Target*> targets = [] {
    std::vector<const Target*> found;
#if defined(GPULP_X86)
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool has_avx512 =
        __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    if (has_avx2 && has_avx512) found.push_back(&avx512);
    if (has_avx2) found.push_back(&avx2);
#endif
    found.push_back(&baseline);
    return found;
  }();
  return targets;
}

void run(const Task& task, const Target& target, int threads, double seconds,
         const Heartbeat& heartbeat) {
  Queue queue{task, seconds};
  // A page apart, so that no thread's prefetching takes another's cache lines.
  const unsigned long long bytes = (target.workspace_bytes(task) / 4096 + 2) * 4096;
  const Index worthwhile = queue.chains * work_per_chain(task) / work_per_thread;
  const Index affordable = Index(workspace_budget / bytes);
  const Index workers =
      std::max<Index>(1, std::min({Index(threads), queue.chains, worthwhile, affordable}));
  const std::unique_ptr<char[]> memory(new char[workers * bytes]);
  const auto workspace = [&](Index worker) {
    char* start = memory.get() + worker * bytes;
    return start + (-reinterpret_cast<unsigned long long>(start) & (workspace_alignment - 1));
  };

  std::mutex mutex;
  std::condition_variable finishing;
  std::size_t finished = 0;
  std::vector<std::thread> others;
  others.reserve(workers - 1);
  try {
    for (Index w = 1; w < workers; ++w) {
      others.emplace_back([&, w] {
        Worker worker(queue, nullptr);
        target.work(task, workspace(w), worker);
        const std::lock_guard lock(mutex);
        ++finished;
        finishing.notify_one();
      });
    }
  } catch (const std::system_error&) {
    // The threads that did start do the work of those that could not.
  }
  Worker caller(queue, &heartbeat);
  target.work(task, workspace(0), caller);
  std::unique_lock lock(mutex);
  while (!finishing.wait_for(lock, heartbeat_interval, [&] { return finished == others.size(); })) {
    caller.should_stop();
  }
  lock.unlock();
  for (std::thread& other : others) other.join();
}

}  // namespace gpulp::cpu
