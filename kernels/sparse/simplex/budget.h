// How long one LP may go on pivoting.
#pragma once

#include "../../cpu/watch.h"
#include "../lp.h"

namespace gpulp::sparse {

// Work is counted, in units of about a nanosecond, and never timed: no answer may depend on a
// clock.
class Budget {
 public:
  Index used = 0;  // Pivots.
  double work = 0;

  // Beyond `patience`, in work, another engine is expected to be quicker.
  Budget(Index callers_limit, cpu::Watch& watch, double patience = inf)
      : callers_limit(callers_limit), patience(patience), watch(watch) {}

  // A method that needs more than `pivots` from here on is going in circles.
  void allow(Index pivots) { own_limit = used + pivots; }

  // The same for all methods together, until it is lifted by a call without an argument.
  void ration(Index pivots = unlimited) { rationed_limit = used + pivots; }

  bool permits_a_pivot(double pivot_work) {
    work += pivot_work;
    if (work >= next_look) {
      is_too_late = watch.should_stop();
      next_look = work + work_per_look;
    }
    return !is_spent() && used < std::min(own_limit, rationed_limit);
  }

  // Why no pivot is permitted.
  Outcome refusal() const { return is_spent() ? Outcome::limit : Outcome::lost; }

  bool is_out_of_patience() const { return work > patience; }

 private:
  static constexpr double work_per_look = 1e5;
  static constexpr Index unlimited = Index(1) << 60;

  const Index callers_limit;
  const double patience;
  cpu::Watch& watch;
  Index own_limit = 0, rationed_limit = unlimited;
  double next_look = work_per_look;
  bool is_too_late = false;

  bool is_spent() const { return is_too_late || used >= callers_limit || is_out_of_patience(); }
};

// How closely one round of pivoting works.
struct Room {
  double primal, dual;  // By how much a bound, and a reduced cost, may be violated.
  double least_pivot;
};

}  // namespace gpulp::sparse
