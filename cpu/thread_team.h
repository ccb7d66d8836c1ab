#pragma once

#include <memory>

#include "core/base/function_ref.h"

namespace cuabip {

// Runs tasks on OpenMP's threads, which take them as they come free. While other processes hold those threads up, the
// caller works alone.
class ThreadTeam {
 public:
  explicit ThreadTeam(int threads);
  ~ThreadTeam();
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;

  int threads() const { return threads_; }
  // How many tasks to cut `work` into, if a thread is worth waking for `work_per_thread`.
  int tasks_for(double work, double work_per_thread) const;

  // Calls task(index, thread) for each index below `count`, and returns when all are done.
  void run(int count, FunctionRef<void(int, int)> task);

 private:
  class SharingRecord;
  // False, with nothing done, if the caller is faster alone for now.
  bool share(int count, FunctionRef<void(int, int)> task);

  int threads_;
  std::unique_ptr<SharingRecord> record_;
};

}  // namespace cuabip
