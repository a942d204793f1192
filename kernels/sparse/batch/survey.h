// What is learnt of a batch's data before any member is solved.
#pragma once

#include "../presolve/hull.h"
#include "members.h"

namespace gpulp::sparse {

// Of the members whose bounds do not cross. The others need no solving.
struct Survey {
  Hull hull;
  Data centre;  // The median of each bound and cost, over a sample of them.
  std::vector<Index> members;

  explicit Survey(const Task& task)
      : hull(task.columns + task.rows), centre(int(task.columns + task.rows)) {
    find_hull(task);
    if (!members.empty()) find_centre(task);
  }

 private:
  static constexpr Index largest_sample = 31;

  // In plain arrays, over which the compiler can use SIMD.
  struct Extremes {
    Numbers least, greatest;

    explicit Extremes(std::size_t size) : least(size, inf), greatest(size, -inf) {}

    void include(const Numbers& values) {
      for (std::size_t v = 0; v < values.size(); ++v) {
        least[v] = smaller(least[v], values[v]);
        greatest[v] = larger(greatest[v], values[v]);
      }
    }

    Range operator[](std::size_t v) const { return {least[v], greatest[v]}; }
  };

  void find_hull(const Task& task) {
    const Changes varies = varying_data(task);
    const std::size_t variables = hull.size();
    Extremes cost(variables), lower(variables), upper(variables);
    Numbers widest(variables);
    Data data{int(variables)};
    for (Index member = 0; member < task.count; ++member) {
      if (members.empty() || varies.bounds) {
        if (!read_bounds(task, member, data)) continue;
        lower.include(data.lower);
        upper.include(data.upper);
        for (std::size_t v = 0; v < variables; ++v)
          widest[v] = larger(widest[v], data.upper[v] - data.lower[v]);
      }
      if (members.empty() || varies.costs) {
        read_costs(task, member, data);
        cost.include(data.cost);
      }
      members.push_back(member);
    }
    for (std::size_t v = 0; v < variables; ++v)
      hull[v] = {cost[v], lower[v], upper[v], widest[v] == 0};
  }

  // Medians keep the order of each pair of bounds, and one odd member does not move them.
  void find_centre(const Task& task) {
    read_costs(task, members[0], centre);
    read_bounds(task, members[0], centre);
    const Index count = Index(members.size()), size = std::min(largest_sample, (count - 1) | 1);
    if (size <= 1) return;
    struct Varying {
      Numbers Data::* field;
      std::size_t variable;
    };
    std::vector<Varying> varying;
    for (std::size_t v = 0; v < hull.size(); ++v) {
      if (hull[v].cost.least < hull[v].cost.greatest) varying.push_back({&Data::cost, v});
      if (hull[v].lower.least < hull[v].lower.greatest) varying.push_back({&Data::lower, v});
      if (hull[v].upper.least < hull[v].upper.greatest) varying.push_back({&Data::upper, v});
    }
    Numbers sample(varying.size() * size);
    Data data = centre;
    for (Index k = 0; k < size; ++k) {
      const Index member = members[(2 * k + 1) * count / (2 * size)];
      read_costs(task, member, data);
      read_bounds(task, member, data);
      for (std::size_t e = 0; e < varying.size(); ++e)
        sample[e * size + k] = (data.*varying[e].field)[varying[e].variable];
    }
    for (std::size_t e = 0; e < varying.size(); ++e) {
      const auto first = sample.begin() + e * size;
      std::nth_element(first, first + size / 2, first + size);
      (centre.*varying[e].field)[varying[e].variable] = first[size / 2];
    }
  }
};

}  // namespace gpulp::sparse
