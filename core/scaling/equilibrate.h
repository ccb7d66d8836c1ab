#pragma once

#include "core/base/deadline.h"
#include "core/method/device_problem.h"
#include "core/scaling/scaling.h"
#include "core/scaling/scaling_kernels.h"

namespace cuabip {

// The factors of a Scaling, without its sizes. A round is one pass, or two if it is geometric.
template <class Backend>
Scaling equilibrate_on_device(const DeviceProblem<Backend>& problem, const ScalingPlan& plan,
                              const Deadline& deadline) {
  const Queue<Backend>& queue = problem.queue();
  const Offset columns = problem.columns();
  // Each holds the columns' factors c and then the rows' r.
  Buffer<> factors = queue.zeros(problem.variables());
  Buffer<> other = queue.zeros(problem.variables());
  const auto repeat = [&](int rounds, const auto& round) {
    for (; rounds > 0; --rounds) {
      deadline.enforce();
      round(factors.from(columns), other.from(columns));
      problem.share_within_cones(factors, Mean::kGeometric);
    }
  };
  const auto balance_together = [&]<Entries kEntries>(int rounds) {
    repeat(rounds, [&](Doubles rows, Doubles next_rows) {
      // r ← r / √(the row's scaled size), and the same for c
      queue.template product<kEntries>(problem.a(), factors, BalanceLine{rows, next_rows});
      queue.template product<kEntries>(problem.a_transposed(), rows, BalanceLine{factors, other});
      std::swap(factors, other);
    });
  };

  // c = r = 1
  queue.for_each(problem.variables(), Fill{factors, 1});
  if (!plan.first_factors.empty()) queue.backend().upload(plan.first_factors, factors);
  repeat(plan.geometric_rounds, [&](Doubles rows, Doubles inverse_rows) {
    // r = 1 / √(max |a|c · min |a|c)
    queue.for_each(columns, Invert{factors, other});
    queue.template product<Entries::kLargest>(problem.a(), factors, StoreProduct{rows});
    queue.template product<Entries::kLargestInverse>(problem.a(), other, CentreLine{rows, inverse_rows});
    // c = 1 / √(max |a|r · min |a|r)
    queue.template product<Entries::kLargest>(problem.a_transposed(), rows, StoreProduct{factors});
    queue.template product<Entries::kLargestInverse>(problem.a_transposed(), inverse_rows, CentreLine{factors, other});
  });
  balance_together.template operator()<Entries::kLargest>(plan.ruiz_rounds);
  // The rounds by 2-norms work on c² and r².
  queue.for_each(problem.variables(), Square{factors});
  balance_together.template operator()<Entries::kSquares>(plan.euclidean_rounds);
  repeat(plan.sinkhorn_rounds, [&](Doubles rows, Doubles /*unused*/) {
    // r² = 1 / Σ a²c², and then c² = 1 / Σ a²r²
    queue.template product<Entries::kSquares>(problem.a(), factors, NormalizeLine{rows});
    queue.template product<Entries::kSquares>(problem.a_transposed(), rows, NormalizeLine{factors});
  });
  // Back to c and r.
  queue.for_each(problem.variables(), SquareRoot{factors});
  balance_together.template operator()<Entries::kMagnitudes>(plan.pock_chambolle ? 1 : 0);
  return {queue.downloaded(factors.from(columns)), queue.downloaded(factors.first(columns))};
}

}  // namespace cuabip
