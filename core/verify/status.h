#pragma once

#include <string_view>

namespace cuabip {

enum class Status {
  kOptimal,
  kPrimalInfeasible,
  kDualInfeasible,
  kTimeLimit,
  kIterationLimit,
  kInterrupted,
  kNumericalError,
};

// As in the report.
constexpr std::string_view name_of(Status status) {
  constexpr std::string_view kNames[] = {"optimal",         "primal_infeasible", "dual_infeasible", "time_limit",
                                         "iteration_limit", "interrupted",       "numerical_error"};
  return kNames[static_cast<int>(status)];
}

}  // namespace cuabip
