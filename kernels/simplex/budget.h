// Counts an LP's iterations against its limits, and notices stalls.
#pragma once

#include "dictionary.h"

namespace gpulp {

struct Budget {
  Index used = 0;
  Index callers_limit = 0;
  Index own_limit = 0;  // Past this, the attempt is given up for a more careful one.
  bool stopped = false;
  int idle_steps = 0;

  template <class Team>
  GPULP_INLINE bool is_spent(const Lp<Team>& lp) {
    stopped = used >= callers_limit || lp.team.should_stop(Index(lp.m) * lp.n);
    return stopped || used >= own_limit;
  }

  GPULP_INLINE Outcome why_spent() const { return stopped ? Outcome::limit : Outcome::lost; }

  // Counts one iteration, and returns whether it completes a stall.
  GPULP_INLINE bool count(bool idle) {
    ++used;
    idle_steps = (idle_steps + 1) * idle;
    if (idle_steps < tolerance::stall_length) return false;
    idle_steps = 0;
    return true;
  }
};

}  // namespace gpulp
