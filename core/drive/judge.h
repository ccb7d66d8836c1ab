#pragma once

#include <functional>
#include <optional>

#include "core/drive/status.h"
#include "core/presolve/reduction.h"
#include "core/scaling/scaling.h"
#include "core/verify/verifier.h"

namespace cuabip {

// A further demand on an optimal point of the user's model: its error over the allowed error.
using ExtraTest = std::function<double(const Point&)>;

// The best that has been shown to the verifier so far, in the terms of the user's model.
struct Findings {
  Point point;
  std::optional<Verification> verification;
  double excess = kInfinity;       // at most 1 if the point is optimal
  double dual_bound = -kInfinity;  // the best of all clean dual points, as a minimization
  std::optional<Status> proof;
  Vector ray;
  double passes = 0;

  // A run that has a proof is over, so none is stored.
  void transfer(Archive& archive) {
    bool is_verified = verification.has_value();
    Verification stored = verification.value_or(Verification{});
    archive(point.x, point.y, is_verified, stored, excess, dual_bound, passes);
    if (is_verified) verification = stored;
  }
  std::optional<Status> verdict() const { return !proof && excess <= 1 ? Status::kOptimal : proof; }
};

// Carries the solver's points and rays back through presolve to the verifier.
class Judge {
 public:
  Judge(const Reduction& reduction, const Tolerance& tolerance, const ExtraTest& extra_test, Findings& findings)
      : reduction_(reduction), tolerance_(tolerance), extra_test_(extra_test), findings_(findings) {}

  struct Ruling {
    double excess;
    Verification verification;
  };
  Ruling review(Point point);
  // Tries x as a direction of unboundedness and y as a proof of infeasibility.
  void review_as_ray(const Point& candidate, const Scaling& scaling);

 private:
  double contradiction(const Verification& verification) const;
  bool looks_infeasible(Vector& y, const Scaling& scaling) const;
  bool looks_unbounded(Vector& x, const Scaling& scaling) const;

  const Reduction& reduction_;
  Tolerance tolerance_;
  const ExtraTest& extra_test_;
  Findings& findings_;
};

}  // namespace cuabip
