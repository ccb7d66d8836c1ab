#pragma once

#include "engine/choice/method_choices.h"
#include "engine/effort.h"
#include "engine/setup/device_choice.h"

namespace cuabip {

// How the parts of a set-up, which may outlive a solve, reach the one that is running.
struct CurrentSolve {
  const MethodChoices* choices = nullptr;
  const SolveContext* context = nullptr;
  Deadline deadline;  // the devices and the factorization follow this one
  Effort effort;

  CurrentContext context_later() const {
    return [this]() -> const SolveContext& { return *context; };
  }
};

// Adds its own lifetime to the set-up time.
class SetupTimer {
 public:
  explicit SetupTimer(CurrentSolve& solve) : seconds_(solve.effort.setup_seconds) {}
  ~SetupTimer() { seconds_ = seconds_.value_or(0) + watch_.seconds(); }
  SetupTimer(const SetupTimer&) = delete;
  SetupTimer& operator=(const SetupTimer&) = delete;

 private:
  std::optional<double>& seconds_;
  Stopwatch watch_;
};

}  // namespace cuabip
