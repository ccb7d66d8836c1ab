#pragma once

#include "core/presolve/reduction.h"
#include "core/scaling/scaling.h"
#include "engine/search/findings.h"
#include "engine/solve_context.h"

namespace cuabip {

// Shows points and rays to the verifier, and keeps the best of them.
class AnswerKeeper {
 public:
  struct Ruling {
    double excess;
    Verification verification;
  };

  // What a ray that gives no verdict still shows.
  struct RayHints {
    bool looks_infeasible = false;
    bool looks_unbounded = false;
    double widening_needed = 0;  // if the rows contradict each other by less than the tolerance
  };

  struct RunSoFar {
    double work;  // in passes, with the factorizations' worth of them
    bool may_factor;
  };

  AnswerKeeper(const Reduction& reduction, const SolveContext& context, Findings earlier)
      : reduction_(reduction), context_(context), verifier_(reduction.original()), findings_(std::move(earlier)) {}

  // Takes a point of the user's model.
  Ruling submit(Point point);
  // Takes a point of the presolved model, and tries x as a direction of unboundedness and y as a proof of
  // infeasibility. Throws Stopped when the deadline passes.
  RayHints submit_as_ray(Point candidate, const Scaling& scaling, const RunSoFar& run,
                         bool forgives_within_tolerance = true);

  // Whether the best point would pass the default test, whatever the norm in use.
  Verification verify_by_default() { return verifier_.verify(findings_.point, Norm::kAuto); }

  const Findings& findings() const { return findings_; }
  Findings release() && { return std::move(findings_); }
  void transfer(Archive& archive) { findings_.transfer(archive); }

 private:
  double contradiction(const Verification& verification) const;

  const Reduction& reduction_;
  const SolveContext& context_;
  Verifier verifier_;
  Findings findings_;
};

}  // namespace cuabip
