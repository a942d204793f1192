// Finds the greatest of many merits, of which a pivot changes few.
#pragma once

#include "../algebra/vector.h"

namespace gpulp::sparse {

// It keeps a short list of those above a cut-off, and looks at the others only when that runs out.
class Ranking {
 public:
  static constexpr int none = -1;

  explicit Ranking(int size) : merits(size), is_listed(size), listed(size + 1) {}

  void clear() {
    std::fill(merits.begin(), merits.end(), 0.0);
    std::fill(is_listed.begin(), is_listed.end(), false);
    listed_count = changes = 0;
    cut_off = 0;
  }

  // A merit of zero withdraws the candidate.
  GPULP_INLINE void set(int at, double merit) {
    // Equal merits would leave no cut-off between them, and the first is seldom the best.
    merit *= 1 + unsigned(at) * 0x9e3779b1u * 0x1p-52;
    merits[at] = merit;
    ++changes;
    const bool joins = (merit > cut_off) & !is_listed[at];
    listed[listed_count] = at;
    listed_count += joins;
    is_listed[at] |= joins;
  }

  int best() {
    if (listed_count > 4 * (short_length + changes)) raise_cut_off();
    changes = 0;
    const int found = best_listed();
    if (found != none || cut_off == 0) return found;
    cut_off = 0;
    for (int at = 0; at < int(merits.size()); ++at) {
      is_listed[at] = merits[at] > 0;
      if (is_listed[at]) listed[listed_count++] = at;
    }
    return best_listed();
  }

 private:
  static constexpr int short_length = 48;

  Numbers merits;
  std::vector<unsigned char> is_listed;
  Indices listed;
  int listed_count = 0, changes = 0;
  double cut_off = 0;

  void raise_cut_off() {
    const auto last = listed.begin() + short_length + changes;
    std::nth_element(listed.begin(), last, listed.begin() + listed_count,
                     [&](int a, int b) { return merits[a] > merits[b]; });
    cut_off = std::max(cut_off, merits[*last]);
  }

  int best_listed() {
    int found = none, kept = 0;
    double greatest = cut_off;
    for (int k = 0; k < listed_count; ++k) {
      const int at = listed[k];
      const double merit = merits[at];
      const bool stays = merit > cut_off;
      listed[kept] = at;
      kept += stays;
      is_listed[at] = stays;
      found = merit > greatest ? at : found;
      greatest = std::max(greatest, merit);
    }
    listed_count = kept;
    return found;
  }
};

}  // namespace gpulp::sparse
