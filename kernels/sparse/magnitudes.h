// How large an LP's bounds and costs typically are, and from where on they are far.
//
// gpulp/units/far.py gives the reasons: data that zero does not satisfy tell how large the answer
// must be, and data far beyond that more likely stand for "none" or "forbidden".
#pragma once

#include <cstdint>

#include "lp.h"

namespace gpulp::sparse {

struct Magnitude {
  double typical = 1;
  double far = inf;
};

// Gathers the magnitudes of some scaled bounds, or costs. Call `note` for each, then `count`.
class MagnitudeSurvey {
 public:
  void note(double size, bool is_forcing) {
    largest_forcing = std::max(largest_forcing, is_forcing ? size : 0.0);
    least = std::min(least, size > 0 ? size : inf);
  }

  void count(double size) {
    const bool is_counted = size > 0 && size <= far() && size < inf;
    exponents += is_counted ? int(__builtin_bit_cast(std::uint64_t, size) >> 52) - 1023 : 0;
    counted += is_counted;
  }

  // The typical size is a power of two near the geometric mean.
  Magnitude result() const {
    if (counted == 0) return {};
    return {std::ldexp(1.0, int(std::floor(double(exponents) / counted))), far()};
  }

 private:
  double largest_forcing = 0, least = inf;
  Index exponents = 0, counted = 0;

  double far() const { return tolerance::far * (largest_forcing > 0 ? largest_forcing : least); }
};

// `survey_of(variable)` gives the survey that a variable belongs to, and `unit(variable)` its unit.
template <class SurveyOf, class Unit>
void survey_bounds(const Data& data, SurveyOf survey_of, Unit unit) {
  const int variables = int(data.lower.size());
  for (int v = 0; v < variables; ++v) {
    survey_of(v).note(std::abs(data.lower[v]) / unit(v), data.lower[v] > 0);
    survey_of(v).note(std::abs(data.upper[v]) / unit(v), data.upper[v] < 0);
  }
  for (int v = 0; v < variables; ++v) {
    const double lower = std::abs(data.lower[v]), upper = std::abs(data.upper[v]);
    const double nearer = lower == 0 ? upper : upper == 0 ? lower : std::min(lower, upper);
    survey_of(v).count(nearer / unit(v));
  }
}

template <class SurveyOf, class Unit>
void survey_costs(const Data& data, int n, SurveyOf survey_of, Unit unit) {
  for (int j = 0; j < n; ++j) {
    if (data.cost[j] == 0 || data.lower[j] == data.upper[j]) continue;
    const double pressed = data.cost[j] > 0 ? data.lower[j] : data.upper[j];
    survey_of(j).note(std::abs(data.cost[j]) * unit(j), pressed != 0);
  }
  for (int j = 0; j < n; ++j) {
    if (data.cost[j] == 0 || data.lower[j] == data.upper[j]) continue;
    survey_of(j).count(std::abs(data.cost[j]) * unit(j));
  }
}

inline Magnitude magnitude_of_bounds(const Data& scaled) {
  MagnitudeSurvey survey;
  survey_bounds(scaled, [&](int) -> MagnitudeSurvey& { return survey; }, [](int) { return 1.0; });
  return survey.result();
}

inline Magnitude magnitude_of_costs(const Data& scaled, int n) {
  MagnitudeSurvey survey;
  survey_costs(scaled, n, [&](int) -> MagnitudeSurvey& { return survey; }, [](int) { return 1.0; });
  return survey.result();
}

}  // namespace gpulp::sparse
