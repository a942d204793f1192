// The CPU team's passes over a matrix. Each works on several lines or packs at once, to keep the
// multipliers busy. A line that ends inside a pack is finished by a pack that overlaps the last.
#pragma once

#include "packs.h"

namespace gpulp::cpu {

// Two-lane packs of floats are slow, so narrow lines go from 16 bytes straight to single numbers.
template <class T, int Lanes>
constexpr int narrower = sizeof(T) * Lanes > 16 ? Lanes / 2 : 1;

template <bool Sized, int Lanes, int Block, class T, class Line, class Sink>
GPULP_INLINE void dot_block(int first, int width, Line line, const T* x, Sink sink) {
  using P = Vector<T, Lanes>;
  const T* lines[Block];
  P dots[Block] = {}, sizes[Block] = {};
  GPULP_UNROLLED for (int b = 0; b < Block; ++b) lines[b] = line(first + b);
  const auto add = [&](int j, P factor) __attribute__((always_inline)) {
    GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
      const P entries = load_lanes<Lanes>(lines[b] + j);
      dots[b] += entries * factor;
      if constexpr (Sized) sizes[b] += magnitude(entries) * magnitude(factor);
    }
  };
  int j = 0;
  for (; j + Lanes <= width; j += Lanes) add(j, load_lanes<Lanes>(x + j));
  if (j < width) {
    const int last = width - Lanes;
    add(last, lane_numbers<T, Lanes>() >= T(j - last) ? load_lanes<Lanes>(x + last) : P{});
  }
  if constexpr (Block == 4) {
    T dot[4], size[4] = {};
    sums_of_four(dots, dot);
    if constexpr (Sized) sums_of_four(sizes, size);
    GPULP_UNROLLED for (int b = 0; b < 4; ++b) sink(first + b, dot[b], size[b]);
  } else {
    sink(first, sum_of_lanes<T>(dots[0]), sum_of_lanes<T>(sizes[0]));
  }
}

template <bool Sized, int Lanes, class T, class Line, class Sink>
GPULP_INLINE void dot_lines(int count, int width, Line line, const T* x, Sink sink) {
  if constexpr (Lanes > 1) {
    if (width < Lanes) return dot_lines<Sized, narrower<T, Lanes>>(count, width, line, x, sink);
  }
  int k = 0;
  for (; k + 4 <= count; k += 4) dot_block<Sized, Lanes, 4>(k, width, line, x, sink);
  for (; k < count; ++k) dot_block<Sized, Lanes, 1>(k, width, line, x, sink);
}

template <bool Sized, int Lanes, int Block, class T, class Line, class Factor>
GPULP_INLINE void combine_block(int first, int count, Line line, Factor factor, T* out, T* size) {
  using P = Vector<T, Lanes>;
  P sums[Block] = {}, sizes[Block] = {};
  for (int k = 0; k < count; ++k) {
    const T *entries = line(k) + first, by = factor(k);
    GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
      const P pack = load_lanes<Lanes>(entries + b * Lanes);
      sums[b] += pack * by;
      if constexpr (Sized) sizes[b] += magnitude(pack) * magnitude(by);
    }
  }
  GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
    store_lanes(out + first + b * Lanes, sums[b]);
    if constexpr (Sized) store_lanes(size + first + b * Lanes, sizes[b]);
  }
}

template <bool Sized, int Lanes, class T, class Line, class Factor>
GPULP_INLINE void combine_lines(int count, int width, Line line, Factor factor, T* out, T* size) {
  if constexpr (Lanes > 1) {
    if (width < Lanes) {
      return combine_lines<Sized, narrower<T, Lanes>>(count, width, line, factor, out, size);
    }
  }
  for (int j = 0; j < width;) {
    const auto block = [&](auto packs) __attribute__((always_inline)) {
      const int first = smaller(j, width - packs * Lanes);
      combine_block<Sized, Lanes, packs>(first, count, line, factor, out, size);
      j = first + packs * Lanes;
    };
    if (!Sized && width - j > 4 * Lanes && width >= 8 * Lanes) {
      block(std::integral_constant<int, 8>{});
    } else if (width - j > 2 * Lanes && width >= 4 * Lanes) {
      block(std::integral_constant<int, 4>{});
    } else if (width - j > Lanes && width >= 2 * Lanes) {
      block(std::integral_constant<int, 2>{});
    } else {
      block(std::integral_constant<int, 1>{});
    }
  }
}

}  // namespace gpulp::cpu
