// The Python module _gpulp_kernels. gpulp.backends.native loads it.
#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "arguments.h"

namespace nb = nanobind;
using namespace gpulp;
using namespace gpulp::python;

namespace {

PyObject* array_type = nullptr;  // NumPy keeps it alive.

// gpulp/backends/native.py says what this tells.
bool is_plain(nb::handle value, Index length, bool allow_infinite) {
  if (value.type().ptr() != array_type) return false;
  Buffers buffers;
  const auto [numbers, count] = buffers.open<double>(value, PyBUF_C_CONTIGUOUS);
  if (count < 0 || (length >= 0 && buffers.last_axis() != length)) return false;
  constexpr Index worth_unlocking = 1 << 16;
  if (count < worth_unlocking) return cpu::is_clean(numbers, count, allow_infinite);
  const nb::gil_scoped_release unlocked;
  return cpu::is_clean(numbers, count, allow_infinite);
}

// Fills `verdicts` with whether the answers in `outputs` are proved.
void judge(nb::tuple inputs, nb::tuple outputs, nb::handle verdicts, Index count, Index m, Index n,
           bool maximize, double tolerance, const char* target) {
  Buffers buffers;
  Task task = task_of(buffers, inputs, outputs, count, m, n);
  task.A = buffers.operand(inputs[1], count, m * n);
  signed char* found = buffers.exactly<signed char>(verdicts, count);
  if (!buffers.all_fit) throw nb::value_error("the arrays must be contiguous, and fit each other");
  task.chain_length = 1;
  task.maximize = maximize;
  task.tolerance = tolerance;
  const cpu::Target& chosen = target_named(target);
  std::size_t room = chosen.workspace_bytes(task) + cpu::workspace_alignment;
  const std::unique_ptr<char[]> memory(new char[room]);
  void* workspace = memory.get();
  chosen.judge(task, std::align(cpu::workspace_alignment, 0, workspace, room), found);
}

// Returns how many LPs are left numerical, or -1 if the arrays are not in the form that Task needs.
Index solve(nb::tuple inputs, Index matrices, nb::handle matrix_index, nb::handle warm_start,
            nb::tuple outputs, Index count, Index m, Index n, Index chain_length, bool maximize,
            int method, Index max_iterations, int precision, bool is_checked_later,
            double tolerance, double seconds, int threads, const char* target, bool wants_lanes,
            nb::handle advance) {
  Buffers buffers;
  Task task = task_of(buffers, inputs, outputs, count, m, n);
  task.A = buffers.operand(inputs[1], matrices, m * n);
  if (!matrix_index.is_none())
    task.matrix_index = buffers.exactly<Index>(matrix_index, count, PyBUF_C_CONTIGUOUS);
  if (!warm_start.is_none()) {
    task.warm_start = buffers.input<signed char>(warm_start, count, n + m, task.warm_start_stride);
  }
  if (!buffers.all_fit) return -1;
  task.chain_length = chain_length;
  task.maximize = maximize;
  task.method = method;
  task.max_iterations = max_iterations;
  task.precision = precision;
  task.is_checked_later = is_checked_later;
  task.tolerance = tolerance;

  const cpu::Target& chosen = target_named(target);
  run_unlocked(count, threads * chain_length, advance, [&](const cpu::Heartbeat& heartbeat) {
    cpu::run(task, chosen, wants_lanes, threads, seconds, heartbeat);
    return true;
  });
  return std::count(task.status, task.status + count, static_cast<signed char>(Status::numerical));
}

// `arguments` hold the kernel's struct, whose pointers gpulp/backends/steps.py keeps alive.
void run_steps(const char* name, nb::bytes arguments, Index steps, Index first, Index end,
               const char* target) {
  for (const cpu::StepKernel& kernel : cpu::step_kernels(target_named(target))) {
    if (std::strcmp(kernel.name, name) != 0 || arguments.size() != kernel.argument_bytes) continue;
    const char* bytes = arguments.c_str();
    const nb::gil_scoped_release unlocked;
    return kernel.run(bytes, steps, first, end);
  }
  throw nb::value_error("no step kernel has this name and these arguments");
}

}  // namespace

NB_MODULE(_gpulp_kernels, module) {
  using namespace nb::literals;
  // Raised with gpulp.backends.native's whenever a function changes, so that a stale build is
  // noticed.
  module.attr("INTERFACE") = 6;
  nb::list names;
  for (const cpu::Target* target : cpu::usable_targets()) names.append(target->name);
  module.attr("TARGETS") = nb::tuple(names);
  module.def("solve", solve, "inputs"_a, "matrices"_a, "matrix_index"_a.none(),
             "warm_start"_a.none(), "outputs"_a, "count"_a, "m"_a, "n"_a, "chain_length"_a,
             "maximize"_a, "method"_a, "max_iterations"_a, "precision"_a, "is_checked_later"_a,
             "tolerance"_a, "seconds"_a, "threads"_a, "target"_a, "wants_lanes"_a, "advance"_a);
  module.def("judge", judge, "inputs"_a, "outputs"_a, "verdicts"_a, "count"_a, "m"_a, "n"_a,
             "maximize"_a, "tolerance"_a, "target"_a);
  module.def("run_steps", run_steps, "name"_a, "arguments"_a, "steps"_a, "first"_a, "end"_a,
             "target"_a);
  bind_sparse_batch(module);
  bind_networks(module);
  array_type = nb::module_::import_("numpy").attr("ndarray").ptr();
  module.def("is_plain", is_plain, "value"_a.none(), "length"_a, "allow_infinite"_a);
}
