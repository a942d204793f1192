// What the functions of the Python module share: reading arrays, and running without the GIL.
#pragma once

#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <utility>

#include "run.h"

namespace gpulp::python {

namespace nb = nanobind;

// The arrays of one call, held through the buffer protocol, which is the quickest way to them.
class Buffers {
 public:
  ~Buffers() {
    for (int i = 0; i < held; ++i) PyBuffer_Release(&views[i]);
  }

  // An input with `size` entries for each of `count` LPs, or for all of them.
  template <class T>
  const T* input(nb::handle array, Index count, Index size, Index& stride) {
    const auto [data, length] = open<T>(array, PyBUF_C_CONTIGUOUS);
    stride = length == size ? 0 : size;
    all_fit &= length == size || length == count * size;
    return data;
  }

  Operand operand(nb::handle array, Index count, Index size) {
    Operand result;
    result.data = input<double>(array, count, size, result.stride);
    return result;
  }

  template <class T>
  T* exactly(nb::handle array, Index size, int flags = PyBUF_CONTIG) {
    const auto [data, length] = open<T>(array, flags);
    all_fit &= length == size;
    return data;
  }

  // The data and how many entries they have, or -1 if they are not as `flags` and T say.
  template <class T>
  std::pair<T*, Index> open(nb::handle array, int flags) {
    Py_buffer& view = views[held];
    if (PyObject_GetBuffer(array.ptr(), &view, flags | PyBUF_FORMAT) != 0) {
      PyErr_Clear();
      return {nullptr, -1};
    }
    ++held;
    // NumPy marks unaligned and byte-swapped data with a prefix.
    const char* formats = std::is_floating_point_v<T> ? "d" : "bilq";
    const bool fits = view.itemsize == sizeof(T) && std::strchr(formats, view.format[0]);
    return {static_cast<T*>(view.buf), fits ? view.len / Index(sizeof(T)) : -1};
  }

  // Of the array opened last.
  Index last_axis() const {
    const Py_buffer& view = views[held - 1];
    return view.ndim ? view.shape[view.ndim - 1] : -1;
  }

  bool all_fit = true;

 private:
  Py_buffer views[24];
  int held = 0;
};

inline const cpu::Target& target_named(const char* name) {
  for (const cpu::Target* target : cpu::usable_targets()) {
    if (std::strcmp(target->name, name) == 0) return *target;
  }
  throw nb::value_error("this processor cannot run the instruction set asked for");
}

// A task's results and sizes. Buffers::all_fit says whether they are in the form that it needs.
inline Task results_in(Buffers& buffers, nb::tuple outputs, Index count, Index m, Index n) {
  Task task{};
  task.status = buffers.exactly<signed char>(outputs[0], count);
  task.objective = buffers.exactly<double>(outputs[1], count);
  task.x = buffers.exactly<double>(outputs[2], count * n);
  task.row_activity = buffers.exactly<double>(outputs[3], count * m);
  task.row_dual = buffers.exactly<double>(outputs[4], count * m);
  task.reduced_cost = buffers.exactly<double>(outputs[5], count * n);
  task.basis = buffers.exactly<signed char>(outputs[6], count * (n + m));
  task.farkas = buffers.exactly<double>(outputs[7], count * m);
  task.ray = buffers.exactly<double>(outputs[8], count * n);
  task.iterations = buffers.exactly<Index>(outputs[9], count);
  task.count = count;
  task.rows = m;
  task.columns = n;
  return task;
}

// The same, with all inputs but the matrix.
inline Task task_of(Buffers& buffers, nb::tuple inputs, nb::tuple outputs, Index count, Index m,
                    Index n) {
  Task task = results_in(buffers, outputs, count, m, n);
  task.c = buffers.operand(inputs[0], count, n);
  task.row_lower = buffers.operand(inputs[2], count, m);
  task.row_upper = buffers.operand(inputs[3], count, m);
  task.lower = buffers.operand(inputs[4], count, n);
  task.upper = buffers.operand(inputs[5], count, n);
  task.offset = buffers.operand(inputs[6], count, 1);
  return task;
}

// Calls run(heartbeat) without the GIL, and returns whether that says that it has done all `count`
// LPs. The heartbeat answers Ctrl-C and tells `advance` of the LPs that are done, of which
// `in_flight` have only been handed out.
template <class Run>
bool run_unlocked(Index count, Index in_flight, nb::handle advance, Run run) {
  std::exception_ptr interruption;
  Index reported = 0;
  const auto heartbeat = [&](Index started) {
    const nb::gil_scoped_acquire locked;
    try {
      if (!interruption && PyErr_CheckSignals() != 0) throw nb::python_error();
      const Index finished = std::max(reported, started - in_flight);
      if (!interruption) advance(finished - std::exchange(reported, finished));
    } catch (...) {
      interruption = std::current_exception();
    }
    return !interruption;
  };
  bool is_done;
  {
    const nb::gil_scoped_release unlocked;
    is_done = run(cpu::Heartbeat(std::ref(heartbeat)));
  }
  if (interruption) std::rethrow_exception(interruption);
  if (is_done) advance(count - reported);
  return is_done;
}

void bind_sparse_batch(nb::module_& module);
void bind_networks(nb::module_& module);

}  // namespace gpulp::python
