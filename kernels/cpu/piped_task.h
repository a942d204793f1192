// A task that comes from standard input, and whose results go to standard output. The standalone
// programs read theirs so, and tests/kernels/standalone.py speaks the other side.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <vector>

#include "../simplex/task.h"

namespace gpulp::cpu {

// Arrays are allocated at their exact sizes, so that AddressSanitizer sees every overrun.
class ResultArrays {
 public:
  explicit ResultArrays(Task& task) {
    const Index count = task.count, m = task.rows, n = task.columns;
    allocate(task.status, count);
    allocate(task.objective, count);
    allocate(task.x, count * n);
    allocate(task.row_activity, count * m);
    allocate(task.row_dual, count * m);
    allocate(task.reduced_cost, count * n);
    allocate(task.basis, count * (n + m));
    allocate(task.farkas, count * m);
    allocate(task.ray, count * n);
    allocate(task.iterations, count);
  }

  void write() const {
    for (const std::vector<char>& array : arrays) {
      if (!array.empty()) std::fwrite(array.data(), array.size(), 1, stdout);
    }
  }

 private:
  std::vector<std::vector<char>> arrays;

  template <class T>
  void allocate(T*& field, Index size) {
    field = reinterpret_cast<T*>(arrays.emplace_back(size * sizeof(T)).data());
  }
};

// Each array comes as its size in bytes, and then its bytes. An empty one gives a null pointer.
class PipedInput {
 public:
  template <class T>
  const T* read(Index size = 0, Index* stride = nullptr) {
    Index bytes = 0;
    if (std::fread(&bytes, sizeof bytes, 1, stdin) != 1) std::exit(2);
    std::vector<char>& array = arrays.emplace_back(bytes);
    if (bytes && std::fread(array.data(), bytes, 1, stdin) != 1) std::exit(2);
    if (stride) *stride = bytes == size * Index(sizeof(T)) ? 0 : size;
    return reinterpret_cast<const T*>(array.data());
  }

  // Whatever else a program needs follows it.
  Task read_task() {
    Task task{};
    const Index* settings = read<Index>();
    for (Index* field :
         {&task.count, &task.rows, &task.columns, &task.chain_length, &task.maximize, &task.method,
          &task.max_iterations, &task.precision, &task.is_checked_later}) {
      *field = *settings++;
    }
    task.tolerance = *read<double>();
    const Index m = task.rows, n = task.columns;
    read_operand(task.c, n);
    read_operand(task.A, m * n);
    read_operand(task.row_lower, m);
    read_operand(task.row_upper, m);
    read_operand(task.lower, n);
    read_operand(task.upper, n);
    read_operand(task.offset, 1);
    task.matrix_index = read<Index>();
    task.warm_start = read<signed char>(n + m, &task.warm_start_stride);
    return task;
  }

 private:
  std::vector<std::vector<char>> arrays;

  void read_operand(Operand& to, Index size) { to.data = read<double>(size, &to.stride); }
};

}  // namespace gpulp::cpu
