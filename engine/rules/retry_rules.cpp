#include "engine/rules/retry_rules.h"

#include <fmt/core.h>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/transform/outliers.h"

namespace cuabip::rules {
namespace {

const Formulation& used_in(const Situation& now) { return now.approach->formulation; }

// A stage also gives way when a factorization has begun to pay, which is no failure.
bool has_stage_failed(const Situation& now) {
  const Stage& stage = now.check.stage;
  const std::optional<Stage>& next = now.evidence.next;
  return next && !now.evidence.is_optimal() &&
         (now.check.is_stuck || next->embedded != stage.embedded || !next->factors() || stage.is_finish());
}

bool may_have_lopsided_cones(const Situation& now) {
  // The first iterates under a new balance overshoot, and their tilt would undo it.
  constexpr double kPassesToSettleAfterBalancing = 200;
  const Stage& stage = now.check.stage;
  if (!now.premises.has_cones || now.evidence.is_optimal()) return false;
  if (stage.is_finish()) return now.evidence.next && now.check.is_stuck;
  // A plateau of the direct step says nothing yet if the finish will follow it.
  if (stage.factors()) return now.evidence.is_ray_due && !now.premises.may_finish;
  return now.evidence.is_ray_due &&
         (used_in(now).balancings == 0 || now.check.work.passes >= kPassesToSettleAfterBalancing);
}

Retry last_resort(const Situation& now, const char* change) {
  Retry retry{*now.approach, fmt::format("no verdict comes this way; trying {}", change)};
  retry.approach.is_last_resort = true;
  return retry;
}

}  // namespace

std::optional<Retry> with_far_bounds(const Situation& now) {
  if (!now.preprocessing->reformulation().has_dropped_bounds()) return std::nullopt;
  Retry retry{*now.approach,
              fmt::format("a bound beyond {:g} may bind; going on with all bounds",
                          used_in(now).drops_loose_bounds ? kLooseBound : kFarBound),
              used_in(now).drops_loose_bounds};
  retry.approach.formulation.drops_far_bounds = retry.approach.formulation.drops_loose_bounds = false;
  return retry;
}

std::optional<Retry> with_penalties(const Situation& now) {
  if (!now.preprocessing->reformulation().has_fixed_penalties()) return std::nullopt;
  Retry retry{*now.approach, "a penalty may have to be paid; going on with all columns", true};
  retry.approach.formulation.idle_penalties.clear();
  return retry;
}

std::optional<Retry> with_far_bounds_that_may_stop_the_ray(const Situation& now) {
  return now.evidence.hints.looks_unbounded ? with_far_bounds(now) : std::nullopt;
}

std::optional<Retry> with_penalties_that_may_void_the_ray(const Situation& now) {
  return now.evidence.hints.looks_infeasible ? with_penalties(now) : std::nullopt;
}

std::optional<Retry> with_far_bounds_once_reached(const Situation& now) {
  return now.preprocessing->reformulation().reaches_dropped_bound_on_any_rank(*now.evidence.point())
             ? with_far_bounds(now)
             : std::nullopt;
}

std::optional<Retry> with_penalties_once_paid(const Situation& now) {
  return now.preprocessing->reformulation().pays_fixed_penalty_on_any_rank(*now.evidence.point()) ? with_penalties(now)
                                                                                                  : std::nullopt;
}

std::optional<Retry> with_outliers_reviewed(const Situation& now) {
  if (!has_stage_failed(now)) return std::nullopt;
  if (std::optional<Retry> retry = with_far_bounds_once_reached(now)) return retry;
  if (std::optional<Retry> retry = with_penalties_once_paid(now)) return retry;
  const Point* best = now.evidence.best_point();
  if (best == nullptr) return std::nullopt;
  const Formulation& used = used_in(now);
  const Model& model = now.preprocessing->input();
  constexpr double kShareOfADriftedPoint = 0.01;
  if (used.has_left_out_outliers) return std::nullopt;
  Retry retry{*now.approach};
  Formulation& next = retry.approach.formulation;
  next.has_left_out_outliers = true;
  // Far ones that are not dropped by now have been found to bind.
  const double far = outlying_bound_over_ranks(model, kFarBound);
  const bool has_loose = has_bounds_between_on_any_rank(model, outlying_bound_over_ranks(model, kLooseBound), far);
  const bool has_far = has_bounds_between_on_any_rank(model, far, kInfinity);
  next.drops_loose_bounds = has_loose && (used.drops_far_bounds || !has_far);
  next.idle_penalties = find_idle_penalties(model, *best);
  const Offset penalties = model.ranks().all_reduce_sum(std::ssize(next.idle_penalties));
  if (!next.drops_loose_bounds && penalties == 0) return std::nullopt;
  // A point that has drifted out among the loose bounds has lost the digits that dropping them should save.
  const double largest = model.ranks().all_reduce_max(max_magnitude(best->x));
  retry.starts_from_best_point = !next.drops_loose_bounds || largest < kShareOfADriftedPoint * kLooseBound;
  retry.reason = fmt::format("the solve has stalled; going on without {}{}{} while they are idle",
                             next.drops_loose_bounds ? fmt::format("bounds beyond {:g}", kLooseBound) : "",
                             next.drops_loose_bounds && penalties > 0 ? " and " : "",
                             penalties > 0 ? fmt::format("{} columns of huge cost", penalties) : "");
  return retry;
}

std::optional<Retry> with_less_changed(const Situation& now) {
  if (std::optional<Retry> retry = with_far_bounds(now)) return retry;
  if (std::optional<Retry> retry = with_penalties(now)) return retry;
  if (!now.preprocessing->is_presolved()) return std::nullopt;
  Retry retry{*now.approach, "presolve loses too much accuracy here; going on without it", true};
  retry.approach.formulation.presolves = false;
  return retry;
}

std::optional<Retry> with_less_changed_once_postsolve_fails(const Situation& now) {
  constexpr double kExcessThatBlamesPresolve = 1e-6;
  const Tolerance loose{now.premises.tolerance.eps, now.premises.tolerance.norm};
  const bool is_lost =
      now.check.errors.worst() < kExcessThatBlamesPresolve * loose.eps && !now.evidence.refused.is_optimal(loose);
  return now.preprocessing->is_presolved() && is_lost ? with_less_changed(now) : std::nullopt;
}

std::optional<Retry> with_wider_rows(const Situation& now) {
  const Formulation& used = used_in(now);
  const double needed = now.evidence.hints.widening_needed;
  constexpr double kRoom = 2;  // so that the widened model has an interior
  if (needed <= used.widening) return std::nullopt;
  Retry retry{*now.approach, fmt::format("the rows contradict each other by {:.1e} of their size, which is within the "
                                         "tolerance; going on with that much room",
                                         needed)};
  retry.approach.formulation.widening = kRoom * needed;
  return retry;
}

std::optional<Retry> with_balanced_cones(const Situation& now) {
  const Formulation& used = used_in(now);
  const Model& model = now.preprocessing->input();
  // A stalled point understates the tilt, so it takes a few rounds. One that never settles is chasing noise.
  constexpr int kMostBalancings = 8;
  constexpr double kChangeWorthARestart = 16;
  if (!may_have_lopsided_cones(now) || used.balancings > kMostBalancings) return std::nullopt;
  Retry retry{*now.approach, "a cone is lopsided here; going on with it rescaled"};
  retry.approach.formulation.cone_balance = balance_at(model, *now.evidence.point());
  // A wild early point shows no tilt at all, which is no reason to undo what a settled one showed.
  if (model.ranks().all_reduce_all(retry.approach.formulation.cone_balance.empty())) return std::nullopt;
  if (model.ranks().all_reduce_max(balance_change(used.cone_balance, retry.approach.formulation.cone_balance)) <
      kChangeWorthARestart)
    return std::nullopt;
  if (++retry.approach.formulation.balancings > kMostBalancings) {
    retry.approach.formulation.cone_balance.clear();
    retry.reason = "rescaling the cones has not helped; going on with them as they are";
  }
  return retry;
}

std::optional<Retry> with_whole_blocks(const Situation& now) {
  // The embedding comes first, because it finds a ray.
  if (now.preprocessing->cliques() == 0 || !now.check.stage.embedded || !has_stage_failed(now)) return std::nullopt;
  Retry retry{*now.approach, "the solve has stalled; going on with the semidefinite blocks whole"};
  retry.approach.formulation.decomposes = false;
  return retry;
}

std::optional<Retry> with_sigma_held(const Situation& now) {
  const auto is_nonsymmetric = [](const Cone& cone) { return cone.kind > ConeKind::kSemidefinite; };
  if (now.approach->holds_sigma || now.check.stage.factors() || !has_stage_failed(now)) return std::nullopt;
  const Model& model = now.preprocessing->model();
  if (!model.ranks().all_reduce_any(std::ranges::any_of(model.variable_cones(), is_nonsymmetric))) return std::nullopt;
  Retry retry{*now.approach, "the solve has stalled; going on with a fixed step length"};
  retry.approach.holds_sigma = true;
  return retry;
}

std::optional<Retry> with_the_other_linear_solver(const Situation& now) {
  if (!now.premises.may_choose_linear_solver || !now.premises.may_factor) return std::nullopt;
  const bool factors = !now.evidence.has_factored;
  if (factors && !is_finite(now.premises.factor_cost(kInfinity))) return std::nullopt;
  Retry retry = last_resort(now, factors ? "to factor" : "without factoring");
  retry.approach.linear_solver = factors ? LinearSolver::kDirect : LinearSolver::kIterative;
  return retry;
}

std::optional<Retry> with_logarithms_scaled(const Situation& now) {
  if (now.approach->scales_logarithms || now.preprocessing->model().split) return std::nullopt;
  Retry retry = last_resort(now, "another scaling");
  retry.approach.scales_logarithms = true;
  return retry;
}

std::optional<Retry> without_presolve(const Situation& now) {
  if (!now.premises.may_drop_presolve || !now.preprocessing->is_presolved()) return std::nullopt;
  Retry retry = last_resort(now, "without presolve");
  retry.approach.formulation.presolves = false;
  return retry;
}

std::optional<Retry> with_rows_alone(const Situation& now) {
  constexpr std::int64_t kLeastIterations = 1000;
  constexpr std::int64_t kLeastLinearizedIterations = 10'000;  // each is one pass, a fraction of any other's work
  constexpr std::int64_t kTimesTheWorkSoFar = 10;
  const std::int64_t least = now.premises.must_linearize ? kLeastLinearizedIterations : kLeastIterations;
  Retry retry{.approach = *now.approach,
              .reason = "the dual is infeasible; testing the rows alone",
              .iterations_for_rows_alone = least + kTimesTheWorkSoFar * now.evidence.iterations};
  retry.approach.formulation.idle_penalties.clear();
  return retry;
}

std::optional<Retry> on_the_cpu(const Situation& now) {
  if (!now.premises.may_leave_gpu) return std::nullopt;
  Retry retry{*now.approach, "going on from the best point on the CPU", true};
  retry.approach.avoids_gpu = true;
  retry.approach.formulation.presolve_budget_share = 1;
  return retry;
}

}  // namespace cuabip::rules
