// The sparse engine as a program, for runs under sanitizers. It reads a task, the matrix by rows
// and its own two settings. tests/sparse/standalone.py speaks the other side.
#include <atomic>
#include <thread>

#include "../cpu/piped_task.h"
#include "engine.h"

using namespace gpulp;

namespace {

// Hands out one chain at a time, to any number of threads.
class ChainQueue final : public cpu::Watch {
 public:
  explicit ChainQueue(Index chains) : chains(chains) {}

  // A relaxed count orders nothing, so it hides no race from ThreadSanitizer.
  Share next_share() override {
    const Index chain = next.fetch_add(1, std::memory_order_relaxed);
    return chain < chains ? Share{chain, chain + 1} : Share{0, 0};
  }

  bool should_stop() override { return false; }

 private:
  const Index chains;
  std::atomic<Index> next{0};
};

sparse::Lines read_rows(cpu::PipedInput& input, Index m) {
  const int* starts = input.read<int>();
  const int* columns = input.read<int>();
  const double* values = input.read<double>();
  sparse::Lines rows;
  for (Index i = 0; i < m; ++i) {
    for (int e = starts[i]; e < starts[i + 1]; ++e) {
      if (values[e] != 0) rows.add(columns[e], values[e]);
    }
    rows.close_line();
  }
  return rows;
}

template <class Work>
void on_threads(Index threads, Work work) {
  std::vector<std::thread> others;
  for (Index t = 1; t < threads; ++t) others.emplace_back(work);
  work();
  for (std::thread& other : others) other.join();
}

void solve(sparse::Batch& batch, const Task& task, Index threads) {
  ChainQueue queue((task.count + task.chain_length - 1) / task.chain_length);
  batch.begin(queue, /*patience=*/sparse::inf);
  if (batch.needs_chains()) on_threads(threads, [&] { batch.solve_chains(queue); });
}

// A second batch plays the other engine, to which the driver would give the reduced LPs.
void solve_by_handing_over(const sparse::Batch& batch, const Task& whole, Index threads) {
  const sparse::Matrix& A = *batch.reduced_matrix();
  const sparse::Changes varies = sparse::varying_data(whole);
  Task task = whole;
  task.rows = A.m;
  task.columns = A.n;
  task.maximize = false;

  std::vector<sparse::Numbers> arrays;
  const auto allocate = [&](Operand& operand, Index size, bool is_varying) {
    double* data = arrays.emplace_back(size * (is_varying ? task.count : 1)).data();
    operand.data = data;
    operand.stride = is_varying ? size : 0;
    return data;
  };
  const sparse::ReducedArrays vectors{
      allocate(task.c, A.n, varies.costs), allocate(task.row_lower, A.m, varies.bounds),
      allocate(task.row_upper, A.m, varies.bounds), allocate(task.lower, A.n, varies.bounds),
      allocate(task.upper, A.n, varies.bounds)};
  batch.write_reduced(0, task.count, vectors);

  const cpu::ResultArrays results(task);
  sparse::Batch reduced(task, A.rows);
  solve(reduced, task, threads);
  ChainQueue answers(task.count);
  on_threads(threads, [&] { batch.restore(0, task, /*may_pivot=*/true, answers); });
}

}  // namespace

int main() {
  cpu::PipedInput input;
  Task task = input.read_task();
  sparse::Lines rows = read_rows(input, task.rows);
  const Index threads = *input.read<Index>();
  const bool hands_over = *input.read<Index>();
  const cpu::ResultArrays results(task);

  sparse::Batch batch(task, std::move(rows));
  if (hands_over && batch.reduced_matrix()) {
    solve_by_handing_over(batch, task, threads);
  } else {
    solve(batch, task, threads);
  }
  results.write();
}
