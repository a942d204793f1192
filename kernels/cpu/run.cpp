#include "run.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

#if defined(__linux__)
#include <sched.h>
#endif

#include "job.h"

namespace gpulp::cpu {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds heartbeat_interval{50};
// In matrix entries: a share is worth some tens of microseconds, and a thread somewhat more than
// starting it costs.
constexpr Index work_per_share = 1 << 13, work_per_thread = 1 << 15, work_per_lp = 200;
// Large LPs get fewer threads than asked for, sooner than this much workspace.
constexpr unsigned long long workspace_budget = 1ull << 30;

struct Queue {
  const Chains chains;
  const double seconds;
  const Clock::time_point started = Clock::now();
  std::atomic<Index> next{0};
  std::atomic<bool> abandoned{false};
};

class Worker final : public Watch {
 public:
  Worker(Queue& queue, const Heartbeat* heartbeat) : queue(queue), heartbeat(heartbeat) {}

  Share next_share() override {
    if (queue.abandoned) return {0, 0};
    const Chains& chains = queue.chains;
    const Index first = std::min(queue.next.fetch_add(chains.per_share), chains.count());
    return {first, std::min(first + chains.per_share, chains.count())};
  }

  bool should_stop() override {
    const Clock::time_point now = Clock::now();
    if (heartbeat && !queue.abandoned && now >= next_beat) {
      const Index started = std::min(queue.next * queue.chains.length, queue.chains.lps);
      if (!(*heartbeat)(started)) queue.abandoned = true;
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

Index usable_cores() {
#if defined(__linux__)
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return std::max(1u, std::thread::hardware_concurrency());
}

// Calls work(1), ... work(workers - 1), each on a thread of its own. They must share their work as
// they go, since the threads that do start do the work of those that cannot.
template <class Body>
std::vector<std::thread> start_others(Index workers, Body work) {
  std::vector<std::thread> others;
  others.reserve(workers - 1);
  try {
    for (Index w = 1; w < workers; ++w) others.emplace_back(work, w);
  } catch (const std::system_error&) {
  }
  return others;
}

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

extern const StepKernels narrow_steps, wide_steps;

// Their passes wait for memory, so AVX-512 would add nothing.
const StepKernels& step_kernels([[maybe_unused]] const Target& target) {
#if defined(GPULP_X86)
  if (&target != &baseline) return wide_steps;
#endif
  return narrow_steps;
}

bool is_clean(const double* numbers, Index count, bool allow_infinite) {
  // A few threads take all that the memory can deliver.
  constexpr Index numbers_per_share = 1 << 15, numbers_per_thread = 1 << 18, most_threads = 8;
  const Target& target = *usable_targets().front();
  if (count < 2 * numbers_per_thread) return target.is_clean(numbers, count, allow_infinite);

  std::atomic<Index> next{0};
  std::atomic<bool> all_are_clean{true};
  const auto work = [&](Index) {
    for (Index at; all_are_clean && (at = next.fetch_add(numbers_per_share)) < count;) {
      const Index length = std::min(numbers_per_share, count - at);
      if (!target.is_clean(numbers + at, length, allow_infinite)) all_are_clean = false;
    }
  };
  const Index workers = std::min({count / numbers_per_thread, usable_cores(), most_threads});
  std::vector<std::thread> others = start_others(workers, work);
  work(0);
  for (std::thread& other : others) other.join();
  return all_are_clean;
}

void share_out(Chains chains, Index workers, double seconds, const Heartbeat& heartbeat,
               const Work& work) {
  Queue queue{chains, seconds};
  std::mutex mutex;
  std::condition_variable finishing;
  std::size_t finished = 0;
  std::exception_ptr failure;
  const auto work_safely = [&](Index number, Worker& worker) {
    try {
      work(number, worker);
    } catch (...) {
      const std::lock_guard lock(mutex);
      failure = std::current_exception();
      queue.abandoned = true;
    }
  };
  std::vector<std::thread> others = start_others(workers, [&](Index number) {
    Worker worker(queue, nullptr);
    work_safely(number, worker);
    const std::lock_guard lock(mutex);
    ++finished;
    finishing.notify_one();
  });
  Worker caller(queue, &heartbeat);
  work_safely(0, caller);
  std::unique_lock lock(mutex);
  while (!finishing.wait_for(lock, heartbeat_interval, [&] { return finished == others.size(); })) {
    caller.should_stop();
  }
  lock.unlock();
  for (std::thread& other : others) other.join();
  if (failure) std::rethrow_exception(failure);
}

void run(const Task& task, const Target& target, bool wants_lanes, int threads, double seconds,
         const Heartbeat& heartbeat) {
  const Job job(task, target, wants_lanes);
  const Index work_per_chain = task.chain_length * (task.rows * task.columns + work_per_lp);
  const Chains chains{task.count, task.chain_length,
                      job.chains_at_once() * std::max<Index>(1, work_per_share / work_per_chain)};
  // A page apart, so that no thread's prefetching takes another's cache lines.
  const unsigned long long bytes = (job.workspace_bytes() / 4096 + 2) * 4096;
  const Index worthwhile = chains.count() * work_per_chain / work_per_thread;
  const Index affordable = Index(workspace_budget / bytes);
  const Index workers =
      std::max<Index>(1, std::min({Index(threads), chains.count(), worthwhile, affordable}));
  const std::unique_ptr<char[]> memory(new char[workers * bytes]);
  const auto work = [&](Index worker, Watch& watch) {
    char* start = memory.get() + worker * bytes;
    job.work(start + (-reinterpret_cast<unsigned long long>(start) & (workspace_alignment - 1)),
             watch);
  };
  share_out(chains, workers, seconds, heartbeat, std::ref(work));
}

}  // namespace gpulp::cpu
