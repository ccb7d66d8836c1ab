#include "engine/rules/detour_rules.h"

namespace cuabip::rules {
namespace {

Stage polish_of(const Stage& stage) { return {.step = stage.step, .objective = Stage::Objective::kRowsOnly}; }

// The embedded finish comes after the plain one. A widened model is known to be nearly feasible.
bool have_both_finishes_failed(const Situation& now) {
  const Stage& stage = now.check.stage;
  return now.evidence.next && now.approach->formulation.widening == 0 && stage.is_finish() && stage.embedded;
}

}  // namespace

bool misses_only_feasibility_eps(const Premises& premises, const Verification& refused) {
  const Tolerance& tolerance = premises.tolerance;
  return !premises.tests_rows_only && tolerance.primal_eps < tolerance.eps &&
         refused.is_optimal({tolerance.eps, tolerance.norm});
}

std::optional<Stage> polish_for_feasibility_eps(const Situation& now) {
  if (!misses_only_feasibility_eps(now.premises, now.evidence.refused)) return std::nullopt;
  return polish_of(now.check.stage);
}

// A few rows can lag far behind the norms. Without the objective they catch up at once, if the gap has room for that.
std::optional<Stage> polish_lagging_rows(const Situation& now) {
  const Verification& refused = now.evidence.refused;
  const bool do_rows_lag =
      refused.primal_excess(now.premises.tolerance) > 1 && refused.excess_beyond_primal(now.premises.tolerance) <= 1;
  if (now.premises.tests_rows_only || !now.check.stage.can_pause() ||
      now.evidence.run_passes < now.history.next_polish || !do_rows_lag)
    return std::nullopt;
  return polish_of(now.check.stage);
}

// The multipliers' turn, once they alone keep the run going.
std::optional<Stage> polish_lagging_multipliers(const Situation& now) {
  constexpr double kExcessWorthPolishing = 30;  // it mostly opens the gap, so a short lag is better waited out
  const Errors& errors = now.check.errors;
  const double eps = now.premises.tolerance.eps;
  const bool do_they_lag = errors.dual > kExcessWorthPolishing * eps && errors.primal <= eps && errors.gap <= eps;
  if (now.evidence.next || !now.check.stage.can_pause() || now.evidence.run_passes < now.history.next_polish ||
      !do_they_lag)
    return std::nullopt;
  return Stage{.step = now.check.stage.step, .objective = Stage::Objective::kMultipliersOnly};
}

void budget_for_feasibility_eps(History& history, const Situation& now) {
  constexpr double kLeastPolishingPasses = 500;
  history.polishing_budget = kLeastPolishingPasses + now.evidence.run_passes;
}

// It ends in a few hundred passes if it works at all, so it gets short and rare tries.
void budget_for_lagging_side(History& history, const Situation& now) {
  constexpr double kShareOfAPolish = 0.1;
  constexpr double kRunBetweenPolishes = 1.3;
  history.polishing_budget = kShareOfAPolish * now.evidence.run_passes;
  history.next_polish = kRunBetweenPolishes * now.evidence.run_passes;
}

// Once its own side passes, polishing can do no more.
double polishing_budget_after(double budget, double excess, double own_excess) {
  if (excess <= 1) return kInfinity;
  return own_excess <= 1 ? 0 : budget;
}

std::optional<Stage> seek_faint_ray(const Situation& now) {
  if (!have_both_finishes_failed(now) || !now.premises.is_linear || now.check.stage.is_detour()) return std::nullopt;
  return Stage{Stage::Kind::kFinish, StepKind::kDirect, true, Stage::Origin::kCold, Stage::Objective::kRowsOnly};
}

std::optional<Stage> finish_in_quadruple_precision(const Situation& now) {
  if (now.evidence.is_optimal() || !have_both_finishes_failed(now) || now.premises.has_cones ||
      !now.premises.can_afford_quadruple_precision())
    return std::nullopt;
  return Stage{.kind = Stage::Kind::kFinish,
               .step = StepKind::kDirect,
               .origin = Stage::Origin::kCold,
               .precision = Stage::Precision::kQuadruple};
}

std::optional<Stage> go_on_with_next_stage(const Situation& now) { return now.evidence.next; }

bool is_detour_over(const Check& check, const History& history) {
  constexpr int kMostInteriorSteps = 100;
  if (check.is_stuck) return true;
  return check.stage.is_polish() ? check.work.passes > history.polishing_budget
                                 : check.work.iterations >= kMostInteriorSteps;
}

}  // namespace cuabip::rules
