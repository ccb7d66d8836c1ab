#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <thread>

// With more ranks than cores, Open MPI waits by yielding, which hands a busy neighbour a whole time slice for each
// message. A sleeper gets its core back on waking. So this stands in for the C library's function, and sleeps for a
// while after a yield that was dear.
extern "C" int sched_yield() noexcept {
  constexpr std::chrono::milliseconds kTimeSlice{1};
  constexpr int kSleepsPerDearYield = 100;  // together they outlast the slice that the next try may lose
  thread_local int sleeps_left = 0;
  if (sleeps_left > 0) {
    --sleeps_left;
    std::this_thread::sleep_for(std::chrono::nanoseconds{1});
    return 0;
  }
  const auto start = std::chrono::steady_clock::now();
  syscall(SYS_sched_yield);
  if (std::chrono::steady_clock::now() - start > kTimeSlice) sleeps_left = kSleepsPerDearYield;
  return 0;
}
