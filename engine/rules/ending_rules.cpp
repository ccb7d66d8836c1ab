#include "engine/rules/ending_rules.h"

namespace cuabip::rules {
namespace {

std::optional<End> end_if(bool is_due) { return is_due ? std::optional(End()) : std::nullopt; }

// The passes at which to give up, unless the error halves before. What the finish cannot solve, ADMM seldom can. Once
// it has failed again and again, the rest gets seconds of work, except with cones, where ADMM does win some after a
// long time.
double patience(const Situation& now) {
  constexpr double kPatientPasses = 2e6;
  constexpr double kRunsOfPatience = 50;
  constexpr double kPassesAfterAFinish = 1e5;
  constexpr int kFinishesOfALostCause = 3;
  constexpr double kFlopsForALostCause = 1e10;
  constexpr double kFlopsForALastResort = 1e9;  // there may be three
  constexpr double kRunsForALostCause = 4;
  const double so_far = now.history.last_halving.passes;
  const int finishes = now.premises.preset == Preset::kPaper ? 0 : now.history.finishes;
  const auto within = [&](double flops, double runs) {
    return std::min(kPassesAfterAFinish + runs * so_far,
                    flops / now.premises.flops_per_pass + kRunsForALostCause * so_far);
  };
  if (now.approach->is_last_resort) return within(kFlopsForALastResort, kRunsForALostCause);
  if (finishes >= kFinishesOfALostCause && !now.premises.has_cones) return within(kFlopsForALostCause, kRunsOfPatience);
  return (finishes > 0 ? kPassesAfterAFinish : kPatientPasses) + kRunsOfPatience * so_far;
}

}  // namespace

std::optional<End> accept_settled_optimum(const Situation& now) {
  constexpr int kMostExtraVerdicts = 100;
  constexpr double kToleranceOfUncertainty = 5;  // with ADMM or cones, the last digits are dear
  constexpr double kLeastInexactness = 1e-8;     // rounding keeps the finish from less
  if (!now.evidence.is_optimal()) return std::nullopt;
  const Stage& stage = now.check.stage;
  const Verification& verification = now.evidence.findings->verification.value();
  const double eps = now.premises.tolerance.eps;
  if (stage.seeks_ray()) return std::nullopt;
  if (!stage.factors() || now.history.verdicts_since_optimal > kMostExtraVerdicts) return End();
  if (now.premises.has_cones || !stage.is_finish())
    return end_if(verification.objective_uncertainty <= kToleranceOfUncertainty * eps);
  return end_if(verification.inexactness() <= std::max(eps, kLeastInexactness));
}

std::optional<End> accept_any_optimum(const Situation& now) { return end_if(now.evidence.is_optimal()); }

std::optional<End> keep_optimum_from_weaker_stage(const Situation& now) {
  const std::optional<Stage>& next = now.evidence.next;
  return end_if(now.evidence.is_optimal() && next && !next->is_finish() && !now.check.stage.is_polish());
}

std::optional<End> give_up(const Situation& now) {
  constexpr int kMostBreakdowns = 8;
  return end_if(now.history.breakdowns > kMostBreakdowns || now.history.passes() > patience(now));
}

// Crossover factors too, so a finish before it may cost as much again as the run so far.
std::optional<Stage> tighten_for_crossover(const Situation& now) {
  constexpr double kLeastPasses = 1e4;  // crossover from a rough point takes longer than that
  constexpr double kFactorizations = 20;
  const Premises& premises = now.premises;
  Stage stage = now.check.stage;
  if (!premises.wants_vertex || !premises.is_linear || stage.tidies() || stage.seeks_ray()) return std::nullopt;
  if (!stage.is_finish()) {
    const double budget = std::max(now.evidence.run_passes, kLeastPasses) / kFactorizations;
    if (!premises.may_finish || (!premises.must_factor && premises.factor_cost(budget) > budget)) return std::nullopt;
    stage = {Stage::Kind::kFinish, StepKind::kDirect, false, Stage::Origin::kLastPoint};
  }
  stage.purpose = Stage::Purpose::kTighten;
  return stage;
}

// A stage without the objective has no multipliers to sharpen.
std::optional<Stage> sharpen_for_exact_zeros(const Situation& now) {
  Stage stage = now.check.stage;
  if (!now.premises.wants_exact_zeros || now.premises.tests_rows_only || stage.objective != Stage::Objective::kFull ||
      stage.purpose == Stage::Purpose::kSharpen)
    return std::nullopt;
  stage.purpose = Stage::Purpose::kSharpen;
  return stage;
}

}  // namespace cuabip::rules
