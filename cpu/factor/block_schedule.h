#pragma once

#include "cpu/factor/supernodes.h"

namespace cuabip {

// What each block of a factor takes from earlier ones, and an order in which threads can work on them. Neither the
// updates nor their order depend on the number of threads, so the factor's bits do not.
struct BlockSchedule {
  // The source's rows from `top` on; the first `count` of them are columns of the target.
  struct Update {
    Index source;
    Index top;
    Index count;
  };
  // Consecutive blocks: whole subtrees, or one block above them.
  struct Task {
    Index first;
    Index end;
  };

  BlockSchedule(const Supernodes& shape, int threads);

  std::span<const Update> updates_of(Index block) const {
    return std::span(updates).subspan(update_starts[block], update_starts[block + 1] - update_starts[block]);
  }

  std::vector<Offset> update_starts;
  std::vector<Update> updates;
  std::vector<Task> tasks;  // each needs only earlier ones
  std::vector<Index> task_of;
};

}  // namespace cuabip
