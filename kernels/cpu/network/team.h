// One thread as a team for the network kernels. kernels/network/task.h lists its steps.
#pragma once

#include "../packs.h"
#include "../watch.h"

namespace gpulp::cpu {

template <int PackBytes>
class NetworkTeam {
 public:
  template <class T>
  static constexpr int lanes = PackBytes / sizeof(T);
  static constexpr int width = lanes<double>;
  using Pack = Vector<double, width>;
  using Bits = decltype(Pack{} < Pack{});

  GPULP_INLINE explicit NetworkTeam(Watch* watch) : watch(watch) {}

  GPULP_INLINE static Pack load(const double* from) { return load_lanes<width>(from); }
  GPULP_INLINE static void store(double* to, Pack pack) { store_lanes(to, pack); }
  GPULP_INLINE static Pack splat(double number) { return filled<Pack>(number); }
  GPULP_INLINE static Pack indices(int first) {
    return lane_numbers<double, width>() + double(first);
  }

  GPULP_INLINE static Pack gather(const double* numbers, const int* at) {
    return gathered([=](int lane) { return numbers[at[lane]]; },
                    std::make_integer_sequence<int, width>{});
  }

  // Starts to fetch numbers that will soon be read.
  GPULP_INLINE static void prefetch(const double* numbers, Index count) {
    constexpr Index per_cache_line = 8;
    for (Index k = 0; k < count; k += per_cache_line) __builtin_prefetch(numbers + k, 0, 2);
  }

  // True in the lanes whose bits are set.
  GPULP_INLINE static Bits lanes_of(unsigned long long bits) {
    return ((Bits{} + (long long)bits) & ((Bits{} + 1) << lane_bits())) != 0;
  }

  GPULP_INLINE static double greatest_lane(Pack pack) {
    return across_lanes(pack, [](Pack a, Pack b) { return larger(a, b); })[0];
  }
  GPULP_INLINE static Pack least_in_all(Pack pack) {
    return across_lanes(pack, [](Pack a, Pack b) { return smaller(a, b); });
  }

  // The least of some packs, roughly: each number's place among them takes its last 30 bits.
  class LeastWithPlace {
   public:
    GPULP_INLINE void offer(Pack values) {
      // Zero would become a denormal number, whose bits are lost where a library flushes those.
      constexpr double tiny = 0x1p-1000;
      least = smaller(Pack((Bits(values + tiny) & ~place_mask) | places), least);
      places += width;
    }

    GPULP_INLINE Best<double> result() const {
      const Pack found = least_in_all(least);
      return {found[0], int(Bits(found)[0] & place_mask)};
    }

   private:
    static constexpr long long place_mask = (1 << 30) - 1;
    Pack least = splat(infinity<double>());
    Bits places = lane_bits();
  };

  template <class Step>
  GPULP_INLINE static void once(Step step) {
    step();
  }

  template <class Step>
  GPULP_INLINE static void each(int count, Step step) {
    for (int k = 0; k < count; ++k) step(k);
  }

  template <class Step>
  GPULP_INLINE static void each_pack(int count, Step step) {
    for (int k = 0; k < count; k += width) step(k);
  }

  template <class Step>
  GPULP_INLINE static void each_cell(int rows, int count, Step step) {
    for (int i = 0; i < rows; ++i) each_pack(count, [&](int j) { step(i, j); });
  }

  template <class Term>
  GPULP_INLINE static double sum(int count, Term term) {
    Pack total{};
    each_pack(count, [&](int k) { total += term(k); });
    return sum_of_lanes<double>(total);
  }

  GPULP_INLINE static double total_alone(const double* numbers, int count) {
    return sum(count, [=](int k) { return load(numbers + k); });
  }

  template <class Term>
  GPULP_INLINE static double largest(int count, Term term) {
    Pack greatest{};
    each_pack(count, [&](int k) { greatest = larger(term(k), greatest); });
    return greatest_lane(greatest);
  }

  template <class Term>
  GPULP_INLINE static double sum_of(int count, Term term) {
    double total = 0;
    each(count, [&](int k) { total += term(k); });
    return total;
  }

  template <class Term>
  GPULP_INLINE static double largest_of(int count, Term term) {
    double greatest = 0;
    each(count, [&](int k) { greatest = larger(double(term(k)), greatest); });
    return greatest;
  }

  template <class Term>
  GPULP_INLINE static Best<double> least(int count, Term term, const double* stored,
                                         const double* ranks) {
    Pack lowest = splat(infinity<double>()), first = lowest;
    each_pack(count, [&](int k) { lowest = smaller(term(k), lowest); });
    lowest = least_in_all(lowest);
    each_pack(count, [&](int k) {
      first = choose(load(stored + k) == lowest, smaller(load(ranks + k), first), first);
    });
    const double rank = least_in_all(first)[0];
    return {lowest[0], int(rank < infinity<double>() ? rank : 0)};
  }

  template <class Test>
  GPULP_INLINE static bool holds_everywhere(int rows, int count, Test test) {
    Pack failed{};
    each_cell(rows, count, [&](int i, int j) { failed = test(i, j) ? failed : splat(1); });
    return greatest_lane(failed) == 0;
  }

  // Table::read says what this does. The cells beyond the end of each row become infinite.
  GPULP_INLINE static void copy_table(const double* from, Index line, double* to, Index stride,
                                      int m, int n, double sign, bool is_transposed) {
    const int whole = n - n % width;
    for (int i = 0; i < m && whole < n; ++i)
      store(to + i * stride + whole, splat(infinity<double>()));
    if (!is_transposed) {
      for (int i = 0; i < m; ++i) {
        each_pack(whole,
                  [=](int j) { store(to + i * stride + j, sign * load(from + i * line + j)); });
        for (int j = whole; j < n; ++j) to[i * stride + j] = sign * from[i * line + j];
      }
      return;
    }
    for (int j = 0; j < whole; j += width) {
      // The last square overlaps the one before, unless the lines are too short for a square.
      for (int next = 0; next < m && line >= width; next += width) {
        const int i = int(smaller<Index>(next, line - width));
        Pack square[width];
        GPULP_UNROLLED for (int k = 0; k < width; ++k) square[k] = load(from + (j + k) * line + i);
        transpose<width / 2>(square, std::make_integer_sequence<int, width>{});
        GPULP_UNROLLED for (int k = 0; k < width; ++k) {
          if (i + k < m) store(to + (i + k) * stride + j, sign * square[k]);
        }
      }
    }
    for (int j = line >= width ? whole : 0; j < n; ++j)
      each(m, [=](int i) { to[i * stride + j] = sign * from[j * line + i]; });
  }

  GPULP_INLINE bool should_stop(Index work) {
    constexpr Index work_per_look = 1 << 16;
    if ((unwatched_work += work + 64) >= work_per_look && !is_too_late) {
      unwatched_work = 0;
      is_too_late = watch->should_stop();
    }
    return is_too_late;
  }

 private:
  Watch* watch;
  Index unwatched_work = Index(1) << 32;  // So that it looks at once.
  bool is_too_late = false;

  template <class Lane, int... Number>
  GPULP_INLINE static Pack gathered(Lane lane, std::integer_sequence<int, Number...>) {
    return Pack{lane(Number)...};
  }

  // Lanes `Distance` apart change places between packs that are as far apart.
  template <int Distance, int... Lane>
  GPULP_INLINE static void transpose(Pack (&packs)[width],
                                     std::integer_sequence<int, Lane...> all) {
    GPULP_UNROLLED for (int k = 0; k < width; ++k) {
      if (k & Distance) continue;
      const Pack a = packs[k], b = packs[k + Distance];
      packs[k] = shuffled<(Lane & Distance ? width + (Lane ^ Distance) : Lane)...>(a, b);
      packs[k + Distance] = shuffled<(Lane & Distance ? width + Lane : Lane ^ Distance)...>(a, b);
    }
    if constexpr (Distance > 1) transpose<Distance / 2>(packs, all);
  }

  GPULP_INLINE static Bits lane_bits() {
    return lane_numbers<Bits>(std::make_integer_sequence<int, width>{});
  }
};

}  // namespace gpulp::cpu
