#pragma once

#include "core/base/ranks.h"

namespace cuabip {

// Where this rank runs among the others.
struct Placement {
  int place_on_machine = 0;
  int ranks_on_machine = 1;
  int ranks_on_same_cores = 1;  // a launcher that binds gives each rank its own
};

// Every rank calls this.
Placement find_placement(const Ranks& ranks);

}  // namespace cuabip
