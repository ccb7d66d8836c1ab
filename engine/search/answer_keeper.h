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

  AnswerKeeper(const Reduction& reduction, const SolveContext& context, Findings earlier)
      : reduction_(reduction), context_(context), findings_(std::move(earlier)) {}

  // Takes a point of the user's model.
  Ruling submit(Point point);
  // Takes a point of the presolved model, and tries x as a direction of unboundedness and y as a proof of
  // infeasibility.
  void submit_as_ray(Point candidate, const Scaling& scaling);

  const Findings& findings() const { return findings_; }
  Findings release() && { return std::move(findings_); }
  void transfer(Archive& archive) { findings_.transfer(archive); }

 private:
  double contradiction(const Verification& verification) const;

  const Reduction& reduction_;
  const SolveContext& context_;
  Findings findings_;
};

}  // namespace cuabip
