// Runs a task on threads of its own.
#pragma once

#include <functional>
#include <vector>

#include "steps/kernels.h"
#include "target.h"

namespace gpulp::cpu {

// The targets that this processor can run, best first.
const std::vector<const Target*>& usable_targets();

// The step kernels that go with a target.
const StepKernels& step_kernels(const Target& target);

// Target::is_clean, on the cores that the process may use if the numbers are many.
bool is_clean(const double* numbers, Index count, bool allow_infinite);

// Told how many LPs have been handed out, some twenty times a second, on the calling thread.
// Returning false abandons the task, and leaves its results unfinished.
using Heartbeat = std::function<bool(Index started)>;

// A batch, cut into runs of LPs that one worker takes in order.
struct Chains {
  Index lps, length, per_share;

  Index count() const { return (lps + length - 1) / length; }
};

using Work = std::function<void(Index worker, Watch& watch)>;

// Calls `work` on each of so many threads, whose watches hand out the chains, and tell them to stop
// after `seconds`. Threads live only for the call, which makes it safe from several threads at once
// and after a fork. An exception in any of them ends the call.
void share_out(Chains chains, Index workers, double seconds, const Heartbeat& heartbeat,
               const Work& work);

// The fused engine. After `seconds`, the LPs that are left get the status `limit`.
void run(const Task& task, const Target& target, bool wants_lanes, int threads, double seconds,
         const Heartbeat& heartbeat);

}  // namespace gpulp::cpu
