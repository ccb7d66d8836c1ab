#pragma once

#include <atomic>
#include <chrono>
#include <exception>

#include "core/base/types.h"

namespace cuabip {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// Unwinds a long phase when its Deadline has passed. solve() turns it into a status.
class Stopped : public std::exception {
 public:
  const char* what() const noexcept override { return "stopped at the time limit or by request"; }
};

// One time limit and one stop request, shared by every phase of a run.
class Deadline {
 public:
  Deadline() = default;
  // `stop` may be set from another thread or a signal handler, and must outlive this object.
  explicit Deadline(double limit_seconds, const std::atomic<bool>* stop = nullptr)
      : limit_seconds_(limit_seconds), stop_(stop) {}

  // One that always stands for whatever `other` holds at the time, for things that outlive a solve.
  static Deadline following(const Deadline& other) {
    Deadline deadline;
    deadline.leader_ = &other;
    return deadline;
  }

  double elapsed() const { return watch_.seconds(); }
  bool interrupted() const { return stop_ != nullptr && stop_->load(std::memory_order_relaxed); }
  bool passed() const { return leader_ != nullptr ? leader_->passed() : interrupted() || elapsed() >= limit_seconds_; }
  void enforce() const {
    if (passed()) throw Stopped();
  }

 private:
  Stopwatch watch_;
  double limit_seconds_ = kInfinity;
  const std::atomic<bool>* stop_ = nullptr;
  const Deadline* leader_ = nullptr;
};

}  // namespace cuabip
