// The CPU team's pass that changes a matrix, where most of a solve's time goes.
#pragma once

#include "packs.h"

namespace gpulp::cpu {

template <Norms norms, int Lanes, class T, class LineAt, class Change>
struct Sweep {
  using P = Vector<T, Lanes>;

  T* matrix;
  Index stride;
  LineAt line_at;
  const T *by_line, *by_column;
  Change change;
  T* out;

  GPULP_INLINE void run(int count, int width) const {
    switch ((width + Lanes - 1) / Lanes) {
      case 1:
        return narrow<1>(count);
      case 2:
        return narrow<2>(count);
      case 3:
        return narrow<3>(count);
      case 4:
        return narrow<4>(count);
      case 5:
        return narrow<5>(count);
      case 6:
        return narrow<6>(count);
      case 7:
        return narrow<7>(count);
      case 8:
        return narrow<8>(count);
      default:
        return wide(count, width);
    }
  }

 private:
  // Short lines: by_column and the columns' norms stay in registers.
  template <int Packs>
  GPULP_OUTLINE void narrow(int count) const {
    P along[Packs], columns[Packs] = {};
    GPULP_UNROLLED for (int p = 0; p < Packs; ++p) along[p] =
        load_lanes<Lanes>(by_column + p * Lanes);
    const auto change_line = [&](int i) __attribute__((always_inline)) {
      T* entries = matrix + i * stride;
      const P factor = by_line[i] - P{};
      P squares{};
      GPULP_UNROLLED for (int p = 0; p < Packs; ++p) {
        const P pack = change(load_lanes<Lanes>(entries + p * Lanes), factor, along[p]);
        store_lanes(entries + p * Lanes, pack);
        if constexpr (norms == Norms::of_lines) squares = p ? squares + pack * pack : pack * pack;
        if constexpr (norms == Norms::of_columns) columns[p] += pack * pack;
      }
      return squares;
    };
    int k = 0;
    for (; norms == Norms::of_lines && k + 4 <= count; k += 4) {
      P squares[4];
      GPULP_UNROLLED for (int b = 0; b < 4; ++b) squares[b] = change_line(line_at(k + b));
      store_norms(k, squares);
    }
    for (; k < count; ++k) {
      const P squares = change_line(line_at(k));
      if constexpr (norms == Norms::of_lines) out[line_at(k)] = sum_of_lanes<T>(squares);
    }
    if constexpr (norms == Norms::of_columns) {
      GPULP_UNROLLED for (int p = 0; p < Packs; ++p) store_lanes(out + p * Lanes, columns[p]);
    }
  }

  // Long lines: four at a time share each pack of by_column.
  GPULP_OUTLINE void wide(int count, int width) const {
    if constexpr (norms == Norms::of_columns) {
      for (int j = 0; j < width; j += Lanes) store_lanes(out + j, P{});
    }
    int k = 0;
    for (; k + 4 <= count; k += 4) wide_block<4>(k, width);
    for (; k < count; ++k) wide_block<1>(k, width);
  }

  template <int Block>
  GPULP_INLINE void wide_block(int first, Index width) const {
    T* lines[Block];
    P factors[Block], squares[Block] = {};
    GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
      lines[b] = matrix + line_at(first + b) * stride;
      factors[b] = by_line[line_at(first + b)] - P{};
    }
    for (Index j = 0; j < width; j += Lanes) {
      const P along = load_lanes<Lanes>(by_column + j);
      P packs[Block], column{};
      if constexpr (norms == Norms::of_columns) column = load_lanes<Lanes>(out + j);
      GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
        packs[b] = change(load_lanes<Lanes>(lines[b] + j), factors[b], along);
      }
      GPULP_UNROLLED for (int b = 0; b < Block; ++b) {
        store_lanes(lines[b] + j, packs[b]);
        if constexpr (norms == Norms::of_lines) squares[b] += packs[b] * packs[b];
        if constexpr (norms == Norms::of_columns) column += packs[b] * packs[b];
      }
      if constexpr (norms == Norms::of_columns) store_lanes(out + j, column);
    }
    if constexpr (norms == Norms::of_lines && Block == 4) {
      store_norms(first, squares);
    } else if constexpr (norms == Norms::of_lines) {
      out[line_at(first)] = sum_of_lanes<T>(squares[0]);
    }
  }

  GPULP_INLINE void store_norms(int first, const P (&squares)[4]) const {
    T sums[4];
    sums_of_four(squares, sums);
    GPULP_UNROLLED for (int b = 0; b < 4; ++b) out[line_at(first + b)] = sums[b];
  }
};

}  // namespace gpulp::cpu
