#pragma once

#include <utility>

#include "core/admm/backend/device_problem.h"
#include "core/admm/kernels/scaling_kernels.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// The twin of equilibrate(), without the two sizes. A round is one pass, or two if it is geometric.
template <class Backend>
Scaling equilibrate_on_device(const DeviceProblem<Backend>& problem, const ScalingPlan& plan,
                              const Deadline& deadline) {
  Backend& backend = problem.backend();
  const Offset columns = problem.columns();
  typename Backend::Buffer first = backend.zeros(problem.variables());
  typename Backend::Buffer second = backend.zeros(problem.variables());
  double* factors = first.data();
  double* other = second.data();
  backend.for_each(problem.variables(), Fill{factors, 1});
  for (int round = 0; round < plan.geometric_rounds; ++round) {
    deadline.enforce();
    backend.for_each(columns, Invert{factors, other});
    problem.template times<Entries::kLargest>(factors, StoreProduct{factors + columns});
    problem.template times<Entries::kLargestInverse>(other, CentreLine{factors + columns, other + columns});
    problem.template transposed_times<Entries::kLargest>(factors + columns, StoreProduct{factors});
    problem.template transposed_times<Entries::kLargestInverse>(other + columns, CentreLine{factors, other});
    problem.share_within_cones(factors, Mean::kGeometric);
  }
  const auto balance_together = [&]<Entries kEntries>(int rounds) {
    for (int round = 0; round < rounds; ++round) {
      deadline.enforce();
      problem.template times<kEntries>(factors, BalanceLine{factors + columns, other + columns});
      problem.template transposed_times<kEntries>(factors + columns, BalanceLine{factors, other});
      std::swap(factors, other);
      problem.share_within_cones(factors, Mean::kGeometric);
    }
  };
  balance_together.template operator()<Entries::kLargest>(plan.ruiz_rounds);
  backend.for_each(problem.variables(), RaiseFactors<false>{factors});
  balance_together.template operator()<Entries::kSquares>(plan.euclidean_rounds);
  for (int round = 0; round < plan.sinkhorn_rounds; ++round) {
    deadline.enforce();
    problem.template times<Entries::kSquares>(factors, NormalizeLine{factors + columns});
    problem.template transposed_times<Entries::kSquares>(factors + columns, NormalizeLine{factors});
    problem.share_within_cones(factors, Mean::kGeometric);
  }
  backend.for_each(problem.variables(), RaiseFactors<true>{factors});
  balance_together.template operator()<Entries::kMagnitudes>(plan.pock_chambolle ? 1 : 0);
  return {problem.downloaded(factors + columns, problem.rows()), problem.downloaded(factors, columns)};
}

}  // namespace cuabip
