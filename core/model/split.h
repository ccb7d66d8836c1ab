#pragma once

#include "core/model/halo.h"

namespace cuabip {

struct ModelSize {
  Index columns = 0;
  Index rows = 0;
  Offset nonzeros = 0;
  Offset quadratic_nonzeros = 0;
  Offset cones = 0;
};

// How a model is split over ranks. Each owns a run of the columns, with their entries, and a run of the rows. A cone is
// never cut.
struct Split {
  Ranks ranks;
  ModelSize whole;
  std::vector<Offset> column_starts;  // by rank, like the next
  std::vector<Offset> row_starts;
  Halo row_halo;     // for A
  Halo column_halo;  // for P
  // The leader owns everything, as it does for a model that it has read alone.
  bool is_gathered = false;
};

}  // namespace cuabip
