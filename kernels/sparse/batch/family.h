// What all members of a batch share. It is prepared once, and threads only read it.
#pragma once

#include <optional>

#include "../presolve/member.h"
#include "../presolve/search.h"
#include "../simplex/simplex.h"
#include "order.h"

namespace gpulp::sparse {

struct Family {
  // The optimum of the batch's centre, which is nearer to most members than they are to each other.
  struct Anchor {
    Snapshot start;  // Of the reduced LP, if there is one.
    std::optional<Evidence> optimum;
    Index iterations;
    bool was_quick;  // A member that needs more pivots from here than that did better start cold.
  };

  const Task& task;
  const Matrix A;
  const Survey survey;
  const ScaledMatrix whole;
  std::optional<Reduction> reduction;
  std::optional<ScaledMatrix> reduced;
  std::optional<Anchor> anchor;

  Family(const Task& task, Matrix given, bool presolves)
      : task(task), A(std::move(given)), survey(task), whole(A, survey.centre) {
    if (presolves && !survey.members.empty()) presolve();
  }

 private:
  void presolve() {
    Data scaled(A.variables());
    whole.units.scale(survey.centre, {true, true}, scaled);
    reduction = ReductionSearch(A, survey.hull, whole.units, scaled).run();
    if (reduction->steps.empty()) return reduction.reset();
    ReducedMember typical(*reduction);
    typical.reduce(survey.centre, {true, true});
    for (std::size_t v = 0; typical.has_conflict() && v < reduction->kept.size(); ++v) {
      typical.data.lower[v] = survey.centre.lower[reduction->kept[v]];
      typical.data.upper[v] = survey.centre.upper[reduction->kept[v]];
    }
    reduced.emplace(reduction->reduced, typical.data);
  }
};

// The data of the member in hand, whole and reduced. Only what varies is read and reduced again.
class Member {
 public:
  Data data;
  std::optional<ReducedMember> reduced;

  explicit Member(const Family& family)
      : data(family.survey.centre), family(family), varies(varying_data(family.task)) {
    if (!family.reduction) return;
    reduced.emplace(*family.reduction);
    reduced->reduce(data, {!varies.costs, !varies.bounds});
  }

  // Returns whether each pair of its bounds admits a number.
  bool read(Index index) {
    if (varies.costs) read_costs(family.task, index, data);
    const bool all_cross = family.survey.members.empty();
    return varies.bounds || all_cross ? read_bounds(family.task, index, data) : true;
  }

  void take_centre() { data = family.survey.centre; }

  void reduce() {
    if (reduced) reduced->reduce(data, varies);
  }

  bool has_conflict() const { return reduced && reduced->has_conflict(); }
  const Data& data_to_solve() const { return reduced ? reduced->data : data; }

 private:
  const Family& family;
  const Changes varies;
};

}  // namespace gpulp::sparse
