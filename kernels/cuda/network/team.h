// One warp as a team for the network kernels, with a lane to a column. kernels/network/task.h lists
// its steps. Each that writes begins and ends with a barrier.
#pragma once

#include "../warp.h"

namespace gpulp::cuda {

class NetworkTeam {
 public:
  template <class T>
  static constexpr int lanes = 1;
  static constexpr int width = 1;
  using Pack = double;

  GPULP_INLINE explicit NetworkTeam(const volatile int* stop_flag) : stop_flag(stop_flag) {}

  GPULP_INLINE static double load(const double* from) { return *from; }
  GPULP_INLINE static void store(double* to, double number) { *to = number; }
  GPULP_INLINE static double splat(double number) { return number; }
  GPULP_INLINE static double indices(int first) { return first; }

  // Other warps fill the wait.
  GPULP_INLINE static void prefetch(const double*, Index) {}

  template <class Step>
  GPULP_INLINE static void once(Step step) {
    writing([&] {
      if (lane() == 0) step();
    });
  }

  template <class Step>
  GPULP_INLINE static void each(int count, Step step) {
    writing([&] { own_share(count, step); });
  }

  template <class Step>
  GPULP_INLINE static void each_pack(int count, Step step) {
    each(count, step);
  }

  template <class Step>
  GPULP_INLINE static void each_cell(int rows, int count, Step step) {
    each(count, [&](int j) { down_column(rows, j, step); });
  }

  template <class Term>
  GPULP_INLINE static double sum(int count, Term term) {
    double total = 0;
    own_share(count, [&](int k) { total += term(k); });
    return warp_sum(total);
  }

  template <class Term>
  GPULP_INLINE static double largest(int count, Term term) {
    double greatest = 0;
    own_share(count, [&](int k) { greatest = larger(double(term(k)), greatest); });
    return warp_max(magnitude(greatest));
  }

  template <class Term>
  GPULP_INLINE static double sum_of(int count, Term term) {
    return sum(count, term);
  }

  template <class Term>
  GPULP_INLINE static double largest_of(int count, Term term) {
    return largest(count, term);
  }

  GPULP_INLINE static double total_alone(const double* numbers, int count) {
    double total = 0;
#pragma unroll 1
    for (int k = 0; k < count; ++k) total += numbers[k];
    return total;
  }

  template <class Term>
  GPULP_INLINE static Best<double> least(int count, Term term, const double*, const double* ranks) {
    double value = infinity<double>(), rank = 0;
    each(count, [&](int k) {
      const double offered = term(k), its_rank = ranks[k];
      if (!(offered < value || (offered == value && its_rank < rank))) return;
      value = offered + 0.0;
      rank = its_rank;
    });
    // With the bits of the positive numbers turned over, the least number has the greatest key.
    const int high = __double2hiint(value);
    const unsigned flip = high < 0 ? 0u : ~0u, high_key = unsigned(high) ^ (flip >> 1);
    const unsigned low_key = unsigned(__double2loint(value)) ^ flip;
    const unsigned best_high = warp_max(high_key),
                   best_low = warp_max(high_key == best_high ? low_key : 0u);
    const bool is_least = high_key == best_high && low_key == best_low;
    const unsigned best_flip = int(best_high) < 0 ? 0u : ~0u;
    return {__hiloint2double(int(best_high ^ (best_flip >> 1)), int(best_low ^ best_flip)),
            int(~warp_max(is_least ? ~unsigned(int(rank)) : 0u))};
  }

  template <class Test>
  GPULP_INLINE static bool holds_everywhere(int rows, int count, Test test) {
    bool all = true;
    own_share(count,
              [&](int j) { down_column(rows, j, [&](int i, int) { all &= bool(test(i, j)); }); });
    return !__any_sync(all_lanes, !all);
  }

  // All lanes call visit(k) together, for each k that passed the test at the start of its 32.
  template <class Test, class Visit>
  GPULP_INLINE static void for_those(int count, Test test, Visit visit) {
#pragma unroll 1
    for (int first = 0; first < count; first += warp_size) {
      const int own = first + lane();
      for (unsigned left = __ballot_sync(all_lanes, own < count && test(own)); left != 0;) {
        const int bit = warp_size - 1 - __clz(int(left));
        left ^= 1u << bit;
        visit(first + bit);
      }
    }
  }

  // Lanes follow the caller's lines, so that their loads fall together.
  GPULP_INLINE static void copy_table(const double* from, Index line, double* to, Index stride,
                                      int m, int n, double sign, bool is_transposed) {
    const Index to_next_line = is_transposed ? 1 : stride,
                to_next_entry = is_transposed ? stride : 1;
    each_cell(is_transposed ? n : m, is_transposed ? m : n, [=](int i, int j) {
      to[i * to_next_line + j * to_next_entry] = sign * from[i * line + j];
    });
  }

  // The flag lies in the host's memory, so it is read seldom.
  GPULP_INLINE bool should_stop(Index work) {
    constexpr Index work_per_look = 1 << 18;
    if ((unwatched_work += work + 64) >= work_per_look && !is_too_late) {
      unwatched_work = 0;
      is_too_late = __any_sync(all_lanes, lane() == 0 && *stop_flag != 0);
    }
    return is_too_late;
  }

 private:
  const volatile int* stop_flag;
  Index unwatched_work = Index(1) << 32;  // So that it looks at once.
  bool is_too_late = false;

  template <class Step>
  GPULP_INLINE static void writing(Step step) {
    __syncwarp();
    step();
    __syncwarp();
  }

  template <class Step>
  GPULP_INLINE static void own_share(int count, Step step) {
#pragma unroll 1
    for (int k = lane(); k < count; k += warp_size) step(k);
  }

  template <class Step>
  GPULP_INLINE static void down_column(int rows, int j, Step step) {
#pragma unroll 2
    for (int i = 0; i < rows; ++i) step(i, j);
  }
};

}  // namespace gpulp::cuda
