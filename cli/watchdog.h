#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "core/base/deadline.h"

namespace cuabip::cli {

// Some steps of reading and set-up cannot be broken off: a stalled pipe, or the first touch of gigabytes of memory.
// Until there is a point to lose, this ends the process if one of them outlasts the deadline.
class Watchdog {
 public:
  // `give_up` runs on another thread, and returns the exit code.
  Watchdog(const Deadline& deadline, std::function<int()> give_up);
  ~Watchdog() { call_off(); }
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  // Never returns if it comes too late.
  void call_off();

 private:
  std::mutex mutex_;
  std::condition_variable change_;
  bool is_called_off_ = false;
  std::thread thread_;
};

}  // namespace cuabip::cli
