#include "engine/search/answer_keeper.h"

#include "core/base/large_array.h"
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
constexpr double kInexactnessOfANeaterPoint = 2;  // times that of the point that it replaces

}  // namespace

// A barely infeasible model has points that meet the tolerance, but their objectives lie below what other dual points
// prove. Returns by how much, over the allowance.
double AnswerKeeper::contradiction(const Verification& verification) const {
  const double eps = context_.tolerance.eps;
  if (verification.primal_residual <= eps / kCleanMargin) return 0;
  const double objective = chain_.input().sign() * verification.objective;
  return (findings_.dual_bound - objective) / (1 + 2 * std::abs(objective)) / (kCleanMargin * eps);
}

AnswerKeeper::Assessment AnswerKeeper::judge(Point point, bool is_neater) {
  shed_zeros(point.y);  // as they are without an objective
  const Tolerance& tolerance = context_.tolerance;
  const Verification verification = verifier_.verify(point, tolerance.norm);
  findings_.passes += chain_.preprocessing().is_presolved() ? 1.5 : 1.0;
  if (verification.dual_residual <= std::min(kMostCleanDualResidual, tolerance.eps / kCleanMargin)) {
    findings_.dual_bound = std::max(findings_.dual_bound, chain_.input().sign() * verification.dual_objective);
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
  const auto inexactness_to_beat = [&] {
    return is_neater ? std::max(kInexactnessOfANeaterPoint * best->inexactness(), tolerance.eps) : best->inexactness();
  };
  // While the gap says nothing yet, the rows decide: by their residual too, since a rough point's worst line is always
  // about as wrong as it is large.
  const auto distance = [&](const Verification& of, double own_excess) {
    const double of_rows = std::max(1.0, of.primal_excess(tolerance));
    return own_excess * of_rows * std::clamp(of.primal_residual / tolerance.eps, 1.0, of_rows);
  };
  const bool is_kept = !best || (both_optimal ? verification.inexactness() < inexactness_to_beat()
                                              : distance(verification, excess) < distance(*best, findings_.excess));
  if (is_kept) {
    findings_.point = std::move(point);
    findings_.verification = verification;
    findings_.excess = excess;
  }
  return {excess, verification, is_kept};
}

bool AnswerKeeper::replace_best_on_all_ranks(Point point) {
  if (context_.ranks.all_reduce_all(point.x == findings_.point.x && point.y == findings_.point.y)) return true;
  return judge(std::move(point), true).is_kept;
}

// A proof for the lifted model counts only once it has been refined into one for the model as it was written.
std::optional<Vector> AnswerKeeper::on_users_model(Status verdict, const Vector& lifted_proof) {
  const Lifting& lifting = *chain_.lifting();
  const Vector ray = verdict == Status::kDualInfeasible ? lifting.backward_ray({.x = lifted_proof}).x
                                                        : lifting.backward_ray({.y = lifted_proof}).y;
  RayBudget budget = budget_to_confirm(chain_.input(), context_.deadline);
  std::optional<Vector> proof = refine_ray(chain_.input(), verdict, ray, budget);
  if (!proof) proof = clean_ray(chain_.input(), verdict, ray, budget);
  findings_.passes += budget.passes;
  findings_.ray_work += budget.work;
  return proof;
}

void AnswerKeeper::try_to_prove(Status verdict, const Vector& ray, const RunSoFar& run, bool forgives_within_tolerance,
                                RayHints& hints) {
  const Model& model = chain_.preprocessing().input();
  const double most_work = std::max(kLeastRayWork, kShareForRays * run.work - findings_.ray_work);
  RayBudget budget = make_ray_budget(model, most_work, run.may_factor, context_.deadline);
  std::optional<Vector> proof = clean_ray(model, verdict, ray, budget);
  findings_.passes += budget.passes;
  findings_.ray_work += budget.work;
  if (!proof) return;
  if (verdict == Status::kPrimalInfeasible && forgives_within_tolerance) {
    const double needed = voiding_widening_over_ranks(model, natural_units(model), *proof);
    if (needed < kShareOfToleranceToWiden * context_.tolerance.eps) {
      hints = {.widening_needed = needed};
      return;
    }
  }
  if (chain_.lifting() != nullptr) proof = on_users_model(verdict, *proof);
  if (!proof) return;
  findings_.ray = std::move(*proof);
  findings_.proof = verdict;
  hints = {};
}

RayHints AnswerKeeper::submit_as_ray(Point candidate, const Scaling& scaling, const RunSoFar& run,
                                     bool forgives_within_tolerance) {
  if (findings_.proof) return {};
  RayHints hints{.looks_infeasible = looks_infeasible_over_ranks(chain_.model(), scaling, candidate.y),
                 .looks_unbounded = looks_unbounded_over_ranks(chain_.model(), scaling, candidate.x)};
  findings_.passes += 1;
  if (!hints.looks_infeasible && !hints.looks_unbounded) return hints;
  const Point ray = chain_.preprocessing().backward_ray(std::move(candidate));
  if (hints.looks_infeasible) try_to_prove(Status::kPrimalInfeasible, ray.y, run, forgives_within_tolerance, hints);
  if (hints.looks_unbounded) try_to_prove(Status::kDualInfeasible, ray.x, run, forgives_within_tolerance, hints);
  return hints;
}

}  // namespace cuabip
