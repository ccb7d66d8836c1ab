#include "engine/rules/stage_rules.h"

#include <algorithm>
#include <cmath>

namespace cuabip::rules {
namespace {

// What iterating is expected to take before anything is known of the model.
constexpr double kTypicalPasses = 2500;
// A looser tolerance ends before the slow tail: the passes fall with the square root.
constexpr double kTypicalEps = 1e-6;
constexpr double kCurvedSlowness = 30;  // with P or cones
constexpr double kFactorizationsPerSolve = 30;
// A matrix with thin rows or thin columns orders quickly, and often has little fill.
constexpr double kEntriesOfAThinLine = 5;
// In single precision and on a working set, a linearized step takes this share of the time of a pass.
constexpr double kShareOfALinearizedStep = 0.67;

// A finish has proved the worse bet at so many times the steps that it was priced at, for each one tried and one more.
constexpr double kOverrun = 2.5;
constexpr int kMostFinishSteps = 300;
constexpr int kPaperStepsInARow = 5;
// A model without an optimum seldom comes this close. If it stalls there a second time, it may be one all the same.
constexpr double kNearlyOptimalError = 1e-4;
constexpr int kMostRecentrings = 1;
// The direct step tails off when the target lies more than so many windows ahead.
constexpr double kWindowsOfATail = 2;
// With a curved boundary, a point with a larger error is a worse start for the finish than none.
constexpr double kRoughError = 1e-3;
// A trend tends to flatten, so it is trusted only within these factors, of itself and of the run so far.
constexpr double kTrendOptimism = 3;
constexpr double kLongestLookAhead = 5;
constexpr double kDistrustAfterAFinish = 4;
// An ordering that may lead nowhere should be a small share of what it could save.
constexpr double kOrderingsWorthOfPasses = 8;
// A stage has stalled when it has had this many passes, doubled for each remedy tried, and the error has not halved in
// the last two thirds of the run.
constexpr double kPassesBeforeAStall = 3000;
constexpr double kRunOverLastHalving = 3;
// The linearized step is the better bet on most LPs, and crosses plateaus of thousands of passes.
constexpr double kPassesBeforeLeavingLinearized = 50'000;
// Its iterates overshoot on the way to an optimum too, but not by this much.
constexpr double kGrowthOfARunaway = 1e6;
constexpr double kShareOfTheEmbedding = 0.25;  // of the passes before it

bool is_finishing(const Situation& now) { return now.check.stage.is_finish(); }
bool has_finish_stalled(const Situation& now) { return is_finishing(now) && has_stalled(now); }

Stage admm(const Premises& premises, StepKind step, Stage::Origin origin = Stage::Origin::kBestPoint) {
  return {.step = step, .embedded = premises.starts_embedded, .origin = origin};
}

Stage finish(const Situation& now) {
  const bool starts_cold =
      !now.premises.is_linear && now.history.finishes == 0 && now.history.stage_error > kRoughError;
  return {Stage::Kind::kFinish, StepKind::kDirect, false,
          starts_cold ? Stage::Origin::kCold : Stage::Origin::kBestPoint};
}

bool factoring_pays(const Premises& premises, double expected_passes) {
  const double budget = expected_passes / kFactorizationsPerSolve;
  return premises.may_factor && premises.factor_cost(budget) <= budget;
}

bool is_slow_enough_to_factor(const Situation& now) {
  if (!now.trend || now.check.stage.factors()) return false;
  const double look_ahead =
      kLongestLookAhead * now.history.passes() + (now.premises.is_linear ? 0 : kCurvedSlowness * kTypicalPasses);
  const double expected =
      std::min((now.premises.tests_rows_only ? 1 : kTrendOptimism) * now.trend->remaining, look_ahead) /
      std::pow(kDistrustAfterAFinish, now.history.finishes);
  // A plan that is made in the background is of no use if the run ends before it is due.
  return expected > std::max(kOrderingsWorthOfPasses * kPassesToOrder, now.premises.passes_to_plan) &&
         factoring_pays(now.premises,
                        expected * (now.check.stage.step == StepKind::kLinearized ? kShareOfALinearizedStep : 1));
}

bool is_trying_embedding(const Situation& now) { return now.check.stage.embedded && !now.premises.starts_embedded; }

bool deserves_more_passes(const Situation& now) {
  return now.check.stage.step == StepKind::kLinearized && now.history.stage_passes < kPassesBeforeLeavingLinearized;
}

StepKind other_iterative_step(StepKind step) { return step == StepKind::kCg ? StepKind::kLinearized : StepKind::kCg; }

}  // namespace

bool has_stalled(const Situation& now) {
  if (is_finishing(now)) return now.check.is_stuck || now.check.work.iterations >= kMostFinishSteps;
  const History& history = now.history;
  return now.trend && !is_trying_embedding(now) &&
         history.stage_passes > kPassesBeforeAStall * std::pow(2, history.switches + history.embeddings) &&
         history.passes() > kRunOverLastHalving * history.last_halving.passes;
}

Stage first_stage(const Premises& premises, bool is_warm) {
  const double expected = kTypicalPasses * std::min(1.0, std::sqrt(kTypicalEps / premises.tolerance.eps)) *
                          (premises.is_linear ? 1 : kCurvedSlowness);
  const bool may_order_now = !premises.is_linear || kFactorizationsPerSolve * premises.dense_factor_cost <= expected ||
                             (premises.nonzeros < kNonzerosThatOrderQuickly && !premises.tests_rows_only) ||
                             premises.entries_per_line <= kEntriesOfAThinLine;
  if (premises.must_factor || (may_order_now && factoring_pays(premises, expected)))
    return admm(premises, StepKind::kDirect);
  if (is_warm && premises.rebalances_warm_starts)
    return {.step = premises.first_iterative_step, .purpose = Stage::Purpose::kSolveWarm};
  return admm(premises, premises.first_iterative_step);
}

bool is_change_small(const Premises& premises, const Verification& start) {
  constexpr double kResidualOfASmallChange = 0.05;
  return premises.wants_exact_zeros && std::max(start.primal_residual, start.dual_residual) <= kResidualOfASmallChange;
}

std::optional<Stage> finish_from_other_optimum(const Premises& premises, const Verification& start) {
  if (!premises.is_linear || !premises.may_finish || premises.preset == Preset::kPaper || premises.starts_embedded ||
      start.primal_excess(premises.tolerance) > 1)
    return std::nullopt;
  return Stage{Stage::Kind::kFinish, StepKind::kDirect, false, Stage::Origin::kOtherOptimum};
}

// With cones, a start is moved so far inside that nothing of the point is left.
std::optional<Stage> recentre_stalled_finish(const Situation& now) {
  if (!has_finish_stalled(now) || now.check.stage.embedded || now.premises.has_cones ||
      now.history.recentrings >= kMostRecentrings || !(now.history.stage_error <= kNearlyOptimalError))
    return std::nullopt;
  return Stage{Stage::Kind::kFinish, StepKind::kDirect, false, Stage::Origin::kBestPoint};
}

std::optional<Stage> embed_stalled_finish(const Situation& now) {
  if (!has_finish_stalled(now) || now.check.stage.embedded || now.history.finishes > 1 || !now.premises.may_embed)
    return std::nullopt;
  return Stage{Stage::Kind::kFinish, StepKind::kDirect, true, Stage::Origin::kCold};
}

std::optional<Stage> leave_losing_factorization(const Situation& now) {
  const Premises& premises = now.premises;
  const bool has_overrun =
      is_finishing(now) && now.check.work.iterations >= kOverrun * kFactorizationsPerSolve * (1 + now.history.finishes);
  if (premises.must_factor || !premises.is_linear || !(has_overrun || has_finish_stalled(now)) ||
      factoring_pays(premises, kTypicalPasses))
    return std::nullopt;
  return admm(premises, premises.first_iterative_step);
}

std::optional<Stage> leave_stalled_finish(const Situation& now) {
  if (!has_finish_stalled(now)) return std::nullopt;
  return admm(now.premises, StepKind::kDirect);
}

std::optional<Stage> leave_finish_after_burst(const Situation& now) {
  if (!is_finishing(now) || now.check.work.iterations < kPaperStepsInARow) return std::nullopt;
  return admm(now.premises, StepKind::kDirect);
}

std::optional<Stage> restart_after_breakdown(const Situation& now) {
  if (is_finishing(now) || !now.check.is_stuck) return std::nullopt;
  return admm(now.premises, now.check.stage.step,
              now.history.breakdowns % 2 == 1 ? Stage::Origin::kCold : Stage::Origin::kBestPoint);
}

std::optional<Stage> finish_slow_tail(const Situation& now) {
  if (!now.trend || !now.check.stage.factors() || !now.premises.may_finish ||
      now.trend->remaining <= kWindowsOfATail * now.trend->length)
    return std::nullopt;
  return finish(now);
}

std::optional<Stage> factor_and_finish(const Situation& now) {
  if (!now.premises.may_finish || !is_slow_enough_to_factor(now)) return std::nullopt;
  return finish(now);
}

std::optional<Stage> factor_and_go_on(const Situation& now) {
  if (!is_slow_enough_to_factor(now)) return std::nullopt;
  return admm(now.premises, StepKind::kDirect);
}

std::optional<Stage> leave_fruitless_embedding(const Situation& now) {
  if (!now.trend || !is_trying_embedding(now)) return std::nullopt;
  const History& history = now.history;
  if (history.stage_passes <= kShareOfTheEmbedding * history.passes_before_stage ||
      now.trend->remaining <= history.passes())
    return std::nullopt;
  return admm(now.premises, now.check.stage.factors() ? StepKind::kDirect : now.premises.first_iterative_step);
}

std::optional<Stage> embed_after_stall(const Situation& now) {
  if (is_finishing(now) || !has_stalled(now) || now.check.stage.embedded || !now.premises.may_embed)
    return std::nullopt;
  if (deserves_more_passes(now) && now.check.errors.size < kGrowthOfARunaway * now.history.size_at_last_halving)
    return std::nullopt;
  const bool has_tried_both_steps = now.history.embeddings < now.history.switches / 2 || !now.premises.may_switch;
  if (!now.trend->is_growing && !has_tried_both_steps) return std::nullopt;
  return Stage{.step = now.check.stage.factors() ? StepKind::kDirect : StepKind::kCg,
               .embedded = true,
               .origin = Stage::Origin::kCold};
}

std::optional<Stage> switch_after_stall(const Situation& now) {
  if (!has_stalled(now) || now.check.stage.factors() || !now.premises.may_switch) return std::nullopt;
  if (deserves_more_passes(now)) return std::nullopt;
  return admm(now.premises, other_iterative_step(now.check.stage.step), Stage::Origin::kLastPoint);
}

}  // namespace cuabip::rules
