#include "cpu/thread_team.h"

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace cuabip {

struct ThreadTeam::Arena : tbb::task_arena {
  using task_arena::task_arena;
};

// TBB prints a warning when asked for more threads than there are cores.
ThreadTeam::ThreadTeam(int threads)
    : threads_(threads),
      arena_(threads > 1 ? std::make_unique<Arena>(std::min(threads, tbb::info::default_concurrency())) : nullptr) {}

ThreadTeam::~ThreadTeam() = default;

int ThreadTeam::tasks_for(double work, double work_per_thread) const {
  // Several for each thread, so that a late one holds nobody up.
  constexpr int kTasksPerThread = 4;
  const int most = threads_ > 1 ? kTasksPerThread * threads_ : 1;
  return static_cast<int>(std::clamp<double>(work / work_per_thread, 1, most));
}

void ThreadTeam::share(int count, const void* task, void (*call)(const void*, int, int)) {
  arena_->execute([&] {
    tbb::parallel_for(
        0, count, [&](int index) { call(task, index, tbb::this_task_arena::current_thread_index()); },
        tbb::simple_partitioner());
  });
}

}  // namespace cuabip
