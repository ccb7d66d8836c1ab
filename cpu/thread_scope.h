#pragma once

#include <omp.h>

namespace cuabip {

// Sets the threads of OpenMP for the calling thread, until it goes out of scope. OpenBLAS, as built for OpenMP, follows
// this at each call, and a factorization when it is made.
class ThreadScope {
 public:
  explicit ThreadScope(int threads) : previous_(omp_get_max_threads()) { omp_set_num_threads(threads); }
  ~ThreadScope() { omp_set_num_threads(previous_); }
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
};

}  // namespace cuabip
