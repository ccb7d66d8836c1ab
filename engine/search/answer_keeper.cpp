#include "engine/search/answer_keeper.h"

#include "core/rays/ray_cleaning.h"
#include "core/rays/ray_screening.h"
#include "core/verify/certificate.h"
#include "engine/search/ray_means.h"

namespace cuabip {
namespace {

// A residual that is this far below the tolerance counts as none, and an objective may miss a proven bound by as many
// tolerances.
constexpr double kCleanMargin = 100;
constexpr double kMostCleanDualResidual = 1e-9;
// Rows are widened by twice what they need, and the solver must have some of the tolerance left.
constexpr double kShareOfToleranceToWiden = 0.25;
// Cleaning rays gets this share of the run. Each try gets a few corrections in any case; tries thin out as a run grows.
constexpr double kShareForRays = 0.5;
constexpr double kLeastRayWork = 150;

}  // namespace

// A barely infeasible model has points that meet the tolerance, but their objectives lie below what other dual points
// prove. Returns by how much, over the allowance.
double AnswerKeeper::contradiction(const Verification& verification) const {
  const double eps = context_.tolerance.eps;
  if (verification.primal_residual <= eps / kCleanMargin) return 0;
  const double objective = reduction_.original().sign() * verification.objective;
  return (findings_.dual_bound - objective) / (1 + 2 * std::abs(objective)) / (kCleanMargin * eps);
}

AnswerKeeper::Ruling AnswerKeeper::submit(Point point) {
  const Tolerance& tolerance = context_.tolerance;
  const Verification verification = verifier_.verify(point, tolerance.norm);
  findings_.passes += reduction_.is_presolved() ? 1.5 : 1.0;
  if (verification.dual_residual <= std::min(kMostCleanDualResidual, tolerance.eps / kCleanMargin)) {
    findings_.dual_bound = std::max(findings_.dual_bound, reduction_.original().sign() * verification.dual_objective);
    if (findings_.verification) findings_.excess = std::max(findings_.excess, contradiction(*findings_.verification));
  }
  double excess = std::max(verification.excess(tolerance), contradiction(verification));
  if (const ExtraTest& extra_test = context_.options.extra_test) {
    const double extra = extra_test(point);
    excess = std::isnan(extra) ? kInfinity : std::max(excess, extra);
    findings_.passes += 0.5;
  }
  const std::optional<Verification>& best = findings_.verification;
  const bool both_optimal = best && excess <= 1 && findings_.excess <= 1;
  if (!best || (both_optimal ? verification.doubt() < best->doubt() : excess < findings_.excess)) {
    findings_.point = std::move(point);
    findings_.verification = verification;
    findings_.excess = excess;
  }
  return {excess, verification};
}

AnswerKeeper::RayHints AnswerKeeper::submit_as_ray(Point candidate, const Scaling& scaling, const RunSoFar& run,
                                                   bool forgives_within_tolerance) {
  if (findings_.proof) return {};
  const bool infeasible = looks_infeasible(reduction_.model(), scaling, candidate.y);
  const bool unbounded = looks_unbounded(reduction_.model(), scaling, candidate.x);
  findings_.passes += 1;
  if (!infeasible && !unbounded) return {};
  Point ray = reduction_.restore_ray(std::move(candidate));
  const Model& model = reduction_.original();
  const auto attempt = [&](Status status, const Vector& vector) {
    const double most_work = std::max(kLeastRayWork, kShareForRays * run.work - findings_.ray_work);
    RayBudget budget = make_ray_budget(model, most_work, run.may_factor, context_.deadline);
    std::optional<Vector> cleaned = clean_ray(model, status, vector, budget);
    findings_.passes += budget.passes;
    findings_.ray_work += budget.work;
    if (!cleaned) return;
    findings_.ray = std::move(*cleaned);
    findings_.proof = status;
  };
  if (infeasible) attempt(Status::kPrimalInfeasible, ray.y);
  if (findings_.proof && forgives_within_tolerance) {
    const double needed = widening_that_voids(model, verifier_.units(), findings_.ray);
    if (needed < kShareOfToleranceToWiden * context_.tolerance.eps) {
      findings_.proof.reset();
      findings_.ray.clear();
      return {.widening_needed = needed};
    }
  }
  if (unbounded && !findings_.proof) attempt(Status::kDualInfeasible, ray.x);
  return {.looks_infeasible = infeasible && !findings_.proof, .looks_unbounded = unbounded && !findings_.proof};
}

}  // namespace cuabip
