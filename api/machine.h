#pragma once

#include <cstdint>

namespace cuabip {

// The cores and the memory that this process may use.
int usable_cores();
double usable_memory_bytes();

std::int64_t peak_memory_bytes();

// Sets the threads of OpenMP and BLAS for the calling thread, until it goes out of scope.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
};

}  // namespace cuabip
