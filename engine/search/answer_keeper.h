#pragma once

#include "core/scaling/scaling.h"
#include "engine/search/findings.h"
#include "engine/solve_context.h"
#include "engine/transform/model_chain.h"

namespace cuabip {

// Shows points and rays to the verifier, and keeps the best of them.
class AnswerKeeper {
 public:
  struct Assessment {
    double excess;
    Verification verification;
    bool is_kept = false;
  };

  struct RunSoFar {
    double work;  // in passes, with the factorizations' worth of them
    bool may_factor;
  };

  AnswerKeeper(const ModelChain& chain, const SolveContext& context, Findings earlier)
      : chain_(chain), context_(context), verifier_(chain.input()), findings_(std::move(earlier)) {}

  // Takes a point of the user's model.
  Assessment submit(Point point) { return judge(std::move(point), false); }
  // For a neater version of an optimal best point. It is taken if it is optimal too, and not much less exact.
  bool replace_best_on_all_ranks(Point point);
  // Takes a point of the presolved model, and tries x as a direction of unboundedness and y as a proof of
  // infeasibility. Throws Stopped when the deadline passes.
  RayHints submit_as_ray(Point candidate, const Scaling& scaling, const RunSoFar& run,
                         bool forgives_within_tolerance = true);

  void note_exact_zeros(bool has_them) { findings_.has_exact_zeros = has_them; }
  // For what a device did in the place of this.
  void count_passes(double passes) { findings_.passes += passes; }

  // Whether the best point would pass the default test, whatever the norm in use.
  Verification verify_by_default() { return verifier_.verify(findings_.point, Norm::kAuto); }

  const Findings& findings() const { return findings_; }
  Findings release() && { return std::move(findings_); }
  void transfer(Archive& archive) { findings_.transfer(archive); }

 private:
  Assessment judge(Point point, bool is_neater);
  double contradiction(const Verification& verification) const;
  void try_to_prove(Status verdict, const Vector& ray, const RunSoFar& run, bool forgives_within_tolerance,
                    RayHints& hints);
  std::optional<Vector> on_users_model(Status verdict, const Vector& lifted_proof);

  const ModelChain& chain_;
  const SolveContext& context_;
  Verifier verifier_;
  Findings findings_;
};

}  // namespace cuabip
