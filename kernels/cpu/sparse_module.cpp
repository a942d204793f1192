// The sparse engine as a class of the Python module. gpulp/sparse/kernel.py uses it.
#include <chrono>
#include <optional>

#include "../sparse/engine.h"
#include "arguments.h"

namespace gpulp::python {
namespace {

// It holds on to its arrays, and fills the results among them.
class SparseBatch {
 public:
  // inputs[1] is the matrix by rows: the starts, the columns and the values.
  SparseBatch(nb::tuple inputs, nb::handle warm_start, nb::tuple outputs, Index count, Index m,
              Index n, Index chain_length, bool maximize, int method, Index max_iterations,
              int precision, bool is_checked_later, double tolerance)
      : task(task_of(buffers, inputs, outputs, count, m, n)) {
    if (!warm_start.is_none())
      task.warm_start =
          buffers.input<signed char>(warm_start, count, n + m, task.warm_start_stride);
    const nb::tuple matrix = inputs[1];
    const int* starts = buffers.exactly<int>(matrix[0], m + 1, PyBUF_C_CONTIGUOUS);
    require_fit(buffers);
    const int* columns = buffers.exactly<int>(matrix[1], starts[m], PyBUF_C_CONTIGUOUS);
    const double* values = buffers.exactly<double>(matrix[2], starts[m], PyBUF_C_CONTIGUOUS);
    require_fit(buffers);
    task.chain_length = chain_length;
    task.maximize = maximize;
    task.method = method;
    task.max_iterations = max_iterations;
    task.precision = precision;
    task.is_checked_later = is_checked_later;
    task.tolerance = tolerance;

    const nb::gil_scoped_release unlocked;
    sparse::Lines rows;
    for (Index i = 0; i < m; ++i) {
      for (int e = starts[i]; e < starts[i + 1]; ++e) {
        if (values[e] != 0) rows.add(columns[e], values[e]);
      }
      rows.close_line();
    }
    batch.emplace(task, std::move(rows));
  }

  // Returns false, with the results unfilled, if its first solve takes more than `patience` seconds
  // by its own count of the work.
  bool solve(int threads, double seconds, double patience, nb::handle advance) {
    return run_unlocked(
        task.count, threads * task.chain_length, advance, [&](const cpu::Heartbeat& heartbeat) {
          const auto started = std::chrono::steady_clock::now();
          bool has_begun = false, is_wanted = true;
          const auto first_beat = [&](Index) { return is_wanted = heartbeat(0); };
          cpu::share_out({1, 1, 1}, 1, seconds, first_beat, [&](Index, cpu::Watch& watch) {
            has_begun = batch->begin(watch, 1e9 * patience);
          });
          if (!has_begun || !is_wanted || !batch->needs_chains()) return has_begun;
          const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
          const cpu::Chains chains{task.count, task.chain_length, 1};
          cpu::share_out(chains, std::min<Index>(threads, chains.count()), seconds - spent.count(),
                         heartbeat, [&](Index, cpu::Watch& watch) { batch->solve_chains(watch); });
          return true;
        });
  }

  // The rows, columns and nonzeros that presolve leaves, or None if it has found nothing.
  nb::object reduced_size() const {
    const sparse::Matrix* A = batch->reduced_matrix();
    return A ? nb::object(nb::make_tuple(A->m, A->n, A->entries())) : nb::none();
  }

  // Into a dense array of zeros.
  void write_reduced_matrix(nb::handle array) const {
    const sparse::Matrix& A = reduced();
    Buffers target;
    double* dense = target.exactly<double>(array, Index(A.m) * A.n);
    require_fit(target);
    for (int i = 0; i < A.m; ++i)
      A.rows.for_each(i, [&](int j, double entry) { dense[Index(i) * A.n + j] = entry; });
  }

  // Into c, row_lower, row_upper, lower and upper. The costs have room for `count` LPs if they
  // vary, and for one if not, and likewise all the bounds.
  void write_reduced_vectors(Index first, Index count, nb::tuple arrays) const {
    const sparse::Matrix& A = reduced();
    require_members(first, count);
    const sparse::Changes varies = sparse::varying_data(task);
    const Index costs = varies.costs ? count : 1, bounds = varies.bounds ? count : 1;
    Buffers targets;
    const sparse::ReducedArrays to{targets.exactly<double>(arrays[0], costs * A.n),
                                   targets.exactly<double>(arrays[1], bounds * A.m),
                                   targets.exactly<double>(arrays[2], bounds * A.m),
                                   targets.exactly<double>(arrays[3], bounds * A.n),
                                   targets.exactly<double>(arrays[4], bounds * A.n)};
    require_fit(targets);
    const nb::gil_scoped_release unlocked;
    batch->write_reduced(first, count, to);
  }

  void restore(Index first, Index count, nb::tuple reduced_results, bool may_pivot, int threads,
               double seconds, nb::handle advance) const {
    require_members(first, count);
    Buffers sources;
    const Task solved = results_in(sources, reduced_results, count, reduced().m, reduced().n);
    require_fit(sources);
    constexpr Index lps_per_share = 16;
    run_unlocked(count, threads * lps_per_share, advance, [&](const cpu::Heartbeat& heartbeat) {
      cpu::share_out({count, 1, lps_per_share}, std::min<Index>(threads, 1 + count / lps_per_share),
                     seconds, heartbeat, [&](Index, cpu::Watch& watch) {
                       batch->restore(first, solved, may_pivot, watch);
                     });
      return true;
    });
  }

 private:
  Buffers buffers;
  Task task;
  std::optional<sparse::Batch> batch;

  static void require_fit(const Buffers& arrays) {
    if (!arrays.all_fit) throw nb::value_error("the arrays must be contiguous, and fit each other");
  }

  void require_members(Index first, Index count) const {
    if (first < 0 || count < 1 || first + count > task.count) throw nb::index_error("no such LPs");
  }

  const sparse::Matrix& reduced() const {
    if (!batch->reduced_matrix()) throw nb::value_error("presolve has not reduced these LPs");
    return *batch->reduced_matrix();
  }
};

}  // namespace

void bind_sparse_batch(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<SparseBatch>(module, "SparseBatch")
      .def(nb::init<nb::tuple, nb::handle, nb::tuple, Index, Index, Index, Index, bool, int, Index,
                    int, bool, double>(),
           "inputs"_a, "warm_start"_a.none(), "outputs"_a, "count"_a, "m"_a, "n"_a,
           "chain_length"_a, "maximize"_a, "method"_a, "max_iterations"_a, "precision"_a,
           "is_checked_later"_a, "tolerance"_a)
      .def("solve", &SparseBatch::solve, "threads"_a, "seconds"_a, "patience"_a, "advance"_a)
      .def("reduced_size", &SparseBatch::reduced_size)
      .def("write_reduced_matrix", &SparseBatch::write_reduced_matrix, "array"_a)
      .def("write_reduced_vectors", &SparseBatch::write_reduced_vectors, "first"_a, "count"_a,
           "arrays"_a)
      .def("restore", &SparseBatch::restore, "first"_a, "count"_a, "reduced_results"_a,
           "may_pivot"_a, "threads"_a, "seconds"_a, "advance"_a);
}

}  // namespace gpulp::python
