// How a worker learns what to do next, and when to stop.
#pragma once

#include "../simplex/team.h"

namespace gpulp::cpu {

// An interface, so that no standard library code is compiled for a particular instruction set.
class Watch {
 public:
  // Chains first, first + 1, ... end - 1 are this worker's. None are left if first == end.
  struct Share {
    Index first, end;
  };

  virtual Share next_share() = 0;
  virtual bool should_stop() = 0;

 protected:
  ~Watch() = default;
};

}  // namespace gpulp::cpu
