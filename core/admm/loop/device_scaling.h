#pragma once

#include <utility>

#include "core/admm/backend/device_problem.h"
#include "core/admm/kernels/scaling_kernels.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// All of the plan's rounds but the geometric ones. Each is one pass.
template <class Backend>
void balance_norms_on_device(const DeviceProblem<Backend>& problem, const ScalingPlan& plan, const Deadline& deadline,
                             Scaling& scaling) {
  Backend& backend = problem.backend();
  const Offset columns = problem.columns();
  typename Backend::Buffer first = problem.joined(scaling.column, scaling.row);
  typename Backend::Buffer second = backend.zeros(problem.variables());
  double* factors = first.data();
  double* next = second.data();
  const auto balance_together = [&]<Entries kEntries>(int rounds) {
    for (int round = 0; round < rounds; ++round) {
      deadline.enforce();
      problem.template times<kEntries>(factors, BalanceLine{factors + columns, next + columns});
      problem.template transposed_times<kEntries>(factors + columns, BalanceLine{factors, next});
      std::swap(factors, next);
    }
  };
  balance_together.template operator()<Entries::kLargest>(plan.ruiz_rounds);
  backend.for_each(problem.variables(), RaiseFactors<false>{factors});
  balance_together.template operator()<Entries::kSquares>(plan.euclidean_rounds);
  backend.for_each(problem.variables(), RaiseFactors<true>{factors});
  balance_together.template operator()<Entries::kMagnitudes>(plan.pock_chambolle ? 1 : 0);
  backend.download(factors, scaling.column);
  backend.download(factors + columns, scaling.row);
}

}  // namespace cuabip
