// The order in which the members of a batch are solved, and where each starts from.
#pragma once

#include <array>

#include "../algebra/vector.h"
#include "../units.h"
#include "survey.h"

namespace gpulp::sparse {

// Measures how far apart members are, in the scaled bounds and costs that vary.
class Distances {
 public:
  Distances(const Task& task, const Survey& survey, const Units& units) {
    const int n = int(task.columns);
    const double sense = task.maximize ? -1 : 1;
    const auto add = [&](Operand array, int first, int end, Range VariableHull::* range,
                         const Numbers& centre, const Numbers& unit, double sign) {
      for (int v = first; array.stride != 0 && v < end; ++v) {
        if ((survey.hull[v].*range).least == (survey.hull[v].*range).greatest) continue;
        coordinates.push_back(
            {array.data + (v - first), array.stride, sign / unit[v], clamped(centre[v] / unit[v])});
      }
    };
    const Data& centre = survey.centre;
    const int end = int(survey.hull.size());
    add(task.c, 0, n, &VariableHull::cost, centre.cost, units.dual, sense);
    add(task.lower, 0, n, &VariableHull::lower, centre.lower, units.primal, 1);
    add(task.upper, 0, n, &VariableHull::upper, centre.upper, units.primal, 1);
    add(task.row_lower, n, end, &VariableHull::lower, centre.lower, units.primal, 1);
    add(task.row_upper, n, end, &VariableHull::upper, centre.upper, units.primal, 1);
  }

  double between(Index a, Index b) const {
    double sum = 0;
    for (const Coordinate& coordinate : coordinates)
      sum += std::abs(coordinate.of(a) - coordinate.of(b));
    return sum;
  }

  double from_centre(Index member) const {
    double sum = 0;
    for (const Coordinate& coordinate : coordinates)
      sum += std::abs(coordinate.of(member) - coordinate.centre);
    return sum;
  }

  // A few random sums of a member's data. Members that are near have sketches that are near.
  using Sketch = std::array<float, 8>;

  Sketch sketch(Index member) const {
    Sketch sums{};
    for (unsigned k = 0; k < coordinates.size(); ++k)
      sums[k % sums.size()] +=
          (scattered(k) - 0.5) * (coordinates[k].of(member) - coordinates[k].centre);
    return sums;
  }

 private:
  // All far and infinite bounds are alike.
  static double clamped(double scaled) {
    return std::clamp(scaled, -tolerance::far, tolerance::far);
  }

  struct Coordinate {
    const double* data;
    Index stride;
    double scale, centre;

    double of(Index member) const { return clamped(data[member * stride] * scale); }
  };

  std::vector<Coordinate> coordinates;
};

class Order {
 public:
  std::vector<Index> members;
  // Whether members are nearer to those before them than to the centre, by and large.
  bool follows_neighbours = false;

  Order(const Task& task, const Survey& survey, const Units& units) : members(survey.members) {
    if (members.size() > 2) arrange(Distances(task, survey, units), survey.centre);
    // Those whose bounds cross go last, where they part no neighbours.
    for (Index member = 0, next = 0; member < task.count; ++member) {
      const bool is_listed = next < Index(survey.members.size()) && survey.members[next] == member;
      is_listed ? void(++next) : members.push_back(member);
    }
  }

 private:
  using Sketch = Distances::Sketch;
  struct Placed {
    Sketch sketch;
    Index member;
  };
  static constexpr std::size_t sampled_steps = 32, sampled_members = 256;
  // The caller's order may follow something that no distance shows, so a new one must be far
  // better.
  static constexpr double worthwhile_share = 0.6;

  void arrange(const Distances& distances, const Data& centre) {
    std::vector<Index> sample;
    const std::size_t size = std::min(sampled_members, members.size());
    for (std::size_t k = 0; k < size; ++k) sample.push_back(members[k * members.size() / size]);

    // Sorting pays only where the data have few dimensions, which a sample shows.
    double step = usual_step(distances, members);
    if (usual_step(distances, sorted(distances, sample)) < std::min(worthwhile_share * step, 1.0)) {
      members = sorted(distances, members);
      step = usual_step(distances, members);
    }
    // Where each member has a cost of its own, as in flux variability, the centre has none, and its
    // optimum says nothing.
    const bool has_costs =
        std::any_of(centre.cost.begin(), centre.cost.end(), [](double c) { return c != 0; });
    follows_neighbours = step < 1 || !has_costs;
  }

  // The median distance to the member before, as a share of the distance to the centre.
  static double usual_step(const Distances& distances, const std::vector<Index>& order) {
    Numbers steps(std::min(sampled_steps, order.size() - 1));
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const auto at = std::size_t((k + scattered(unsigned(k))) * (order.size() - 1) / steps.size());
      const double from_centre = distances.from_centre(order[at + 1]);
      steps[k] = from_centre > 0 ? distances.between(order[at], order[at + 1]) / from_centre : inf;
    }
    std::sort(steps.begin(), steps.end());
    return steps[steps.size() / 2];
  }

  static std::vector<Index> sorted(const Distances& distances, std::vector<Index> order) {
    std::vector<Placed> placed;
    for (const Index member : order) placed.push_back({distances.sketch(member), member});
    bisect(placed.data(), placed.data() + placed.size(), nullptr);
    for (std::size_t k = 0; k < order.size(); ++k) order[k] = placed[k].member;
    return order;
  }

  // Halves the members along their widest coordinate, and begins with the half nearer to `before`.
  static void bisect(Placed* first, Placed* end, const Placed* before) {
    if (end - first < 2) return;
    Sketch least = first->sketch, greatest = first->sketch;
    for (const Placed* placed = first; placed != end; ++placed) {
      for (std::size_t k = 0; k < least.size(); ++k) {
        least[k] = std::min(least[k], placed->sketch[k]);
        greatest[k] = std::max(greatest[k], placed->sketch[k]);
      }
    }
    std::size_t axis = 0;
    for (std::size_t k = 1; k < least.size(); ++k) {
      if (greatest[k] - least[k] > greatest[axis] - least[axis]) axis = k;
    }
    const float sign = before && 2 * before->sketch[axis] > least[axis] + greatest[axis] ? -1 : 1;
    Placed* const middle = first + (end - first) / 2;
    std::nth_element(first, middle, end, [&](const Placed& a, const Placed& b) {
      return std::pair(sign * a.sketch[axis], a.member) <
             std::pair(sign * b.sketch[axis], b.member);
    });
    bisect(first, middle, before);
    bisect(middle, end, middle - 1);
  }
};

}  // namespace gpulp::sparse
