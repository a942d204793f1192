// Vectors with few nonzeros, and the sets by which solves find those in order.
#pragma once

#include <cstdint>

#include "matrix.h"

namespace gpulp::sparse {

// All entries by their index, and a list of those that may not be zero.
class Vector {
 public:
  explicit Vector(int size = 0) : values(size), listed(size + 1) {}

  int size() const { return int(values.size()); }
  int count() const { return listed_count; }
  const int* begin() const { return listed.data(); }
  const int* end() const { return listed.data() + listed_count; }
  const double* data() const { return values.data(); }
  double operator[](int at) const { return values[at]; }

  void clear() {
    if (4 * listed_count > size()) {
      std::fill(values.begin(), values.end(), 0.0);
    } else {
      for (const int at : *this) values[at] = 0;
    }
    listed_count = 0;
  }

  // For an index that is not listed yet.
  GPULP_INLINE void set(int at, double value) {
    values[at] = value;
    listed[listed_count++] = at;
  }

  // A sum that cancels is kept off zero, so that its index is not listed twice.
  GPULP_INLINE void add(int at, double term) {
    const double before = values[at];
    listed[listed_count] = at;
    listed_count += before == 0;
    values[at] = (before + term) + std::numeric_limits<double>::min();
  }

  // Keeps the entries for which `is_kept(index, value)` holds.
  template <class Test>
  GPULP_INLINE void filter(Test is_kept) {
    int kept = 0;
    for (int k = 0; k < listed_count; ++k) {
      const int at = listed[k];
      const bool keeps = is_kept(at, values[at]);
      listed[kept] = at;
      kept += keeps;
      values[at] = keeps ? values[at] : 0.0;
    }
    listed_count = kept;
  }

  double largest_magnitude() const {
    double largest = 0;
    for (const int at : *this) largest = std::max(largest, std::abs(values[at]));
    return largest;
  }

  double squared_norm() const {
    double sum = 0;
    for (const int at : *this) sum += values[at] * values[at];
    return sum;
  }

 private:
  Numbers values;
  Indices listed;
  int listed_count = 0;
};

// A set of indices, as bits. A triangular solve walks it in order while it marks further indices
// ahead, so its time follows the nonzeros that it meets, with no search of the factor's graph.
class Marks {
 public:
  static constexpr bool is_everything = false;

  explicit Marks(int size = 0) : words(size / 64 + 1) {}

  GPULP_INLINE void mark(int at) { words[at >> 6] |= Word(1) << (at & 63); }

  // Visits the marks in [first, end) upwards, and keeps them.
  template <class Visit>
  GPULP_INLINE void upwards(int first, int end, Visit visit) {
    Word ahead = ~Word(0) << (first & 63);
    for (int w = first >> 6; w << 6 < end; ++w, ahead = ~Word(0)) {
      while (const Word left = words[w] & ahead) {
        const int bit = __builtin_ctzll(left);
        ahead = ~Word(1) << bit;
        visit((w << 6) + bit);
      }
    }
  }

  // Visits all marks downwards, and removes them. None lies at `end` or beyond.
  template <class Visit>
  GPULP_INLINE void drain_downwards(int end, Visit visit) {
    for (int w = end >> 6; w >= 0; --w) {
      while (const Word left = words[w]) {
        const int bit = 63 - __builtin_clzll(left);
        words[w] = left ^ (Word(1) << bit);
        visit((w << 6) + bit);
      }
    }
  }

 private:
  using Word = std::uint64_t;
  std::vector<Word> words;
};

// In place of Marks, where most indices would be marked.
struct Everything {
  static constexpr bool is_everything = true;

  GPULP_INLINE void mark(int) {}

  template <class Visit>
  GPULP_INLINE void upwards(int first, int end, Visit visit) {
    for (int at = first; at < end; ++at) visit(at);
  }

  template <class Visit>
  GPULP_INLINE void drain_downwards(int end, Visit visit) {
    for (int at = end - 1; at >= 0; --at) visit(at);
  }
};

// A number in [0, 1) that looks random and depends on `key` alone.
inline double scattered(unsigned key) {
  key = (key + 1) * 0x9e3779b1u;
  key = (key ^ (key >> 15)) * 0x85ebca6bu;
  return (key ^ (key >> 13)) * 0x1p-32;
}

}  // namespace gpulp::sparse
