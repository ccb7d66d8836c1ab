#pragma once

#include <optional>

#include "core/base/archive.h"
#include "core/verify/status.h"
#include "core/verify/verifier.h"

namespace cuabip {

// What a ray that gives no verdict still shows.
struct RayHints {
  bool looks_infeasible = false;
  bool looks_unbounded = false;
  double widening_needed = 0;  // if the rows contradict each other by less than the tolerance
};

// The best that has been shown to the verifier so far, in the terms of the user's model.
struct Findings {
  Point point;
  std::optional<Verification> verification;
  double excess = kInfinity;       // at most 1 if the point is optimal
  double dual_bound = -kInfinity;  // the best of all clean dual points, as a minimization
  std::optional<Status> proof;
  Vector ray;
  std::optional<bool> has_exact_zeros;  // empty unless they were sought
  double passes = 0;
  double ray_work = 0;  // spent on cleaning rays, as RayBudget counts it

  // A run that has a proof is over, so none is stored.
  void transfer(Archive& archive) {
    bool is_verified = verification.has_value();
    Verification stored = verification.value_or(Verification{});
    archive(point.x, point.y, point.tangents, is_verified, stored, excess, dual_bound, passes, ray_work);
    if (is_verified) verification = stored;
  }
  std::optional<Status> verdict() const { return !proof && excess <= 1 ? Status::kOptimal : proof; }
};

}  // namespace cuabip
