#include "engine/search/retry_rules.h"

#include <fmt/core.h>

#include "core/base/vector_math.h"
#include "core/presolve/outliers.h"

namespace cuabip::retry {

std::optional<Retry> with_less_changed(const Formulation& used, const Reduction& reduction) {
  std::optional<Retry> retry = with_outliers(used, reduction);
  return retry ? retry : without_presolve(used, reduction);
}

std::optional<Retry> with_far_bounds(const Formulation& used, const Reduction& reduction) {
  if (!reduction.reformulation().has_dropped_bounds()) return std::nullopt;
  Retry retry{used,
              fmt::format("a bound beyond {:g} may bind; going on with all bounds",
                          used.drops_loose_bounds ? kLooseBound : kFarBound),
              used.drops_loose_bounds};
  retry.formulation.drops_far_bounds = retry.formulation.drops_loose_bounds = false;
  return retry;
}

std::optional<Retry> with_penalties(const Formulation& used, const Reduction& reduction) {
  if (!reduction.reformulation().has_fixed_penalties()) return std::nullopt;
  Retry retry{used, "a penalty may have to be paid; going on with all columns", true};
  retry.formulation.idle_penalties.clear();
  return retry;
}

std::optional<Retry> with_outliers(const Formulation& used, const Reduction& reduction) {
  std::optional<Retry> retry = with_far_bounds(used, reduction);
  return retry ? retry : with_penalties(used, reduction);
}

std::optional<Retry> with_outliers_in_use(const Formulation& used, const Reduction& reduction, const Point& point) {
  const Reformulation& changes = reduction.reformulation();
  if (changes.reaches_dropped_bound(point)) return with_far_bounds(used, reduction);
  return changes.pays_fixed_penalty(point) ? with_penalties(used, reduction) : std::nullopt;
}

std::optional<Retry> without_outliers(const Formulation& used, const Model& model, const Point& point) {
  constexpr double kShareOfADriftedPoint = 0.01;
  if (used.has_left_out_outliers) return std::nullopt;
  Retry retry{used};
  Formulation& next = retry.formulation;
  next.has_left_out_outliers = true;
  // Far ones that are not dropped by now have been found to bind.
  const double far = outlying_bound(model, kFarBound);
  next.drops_loose_bounds = has_bounds_between(model, outlying_bound(model, kLooseBound), far) &&
                            (used.drops_far_bounds || !has_bounds_between(model, far, kInfinity));
  next.idle_penalties = find_idle_penalties(model, point);
  const Offset penalties = model.ranks().sum(std::ssize(next.idle_penalties));
  if (!next.drops_loose_bounds && penalties == 0) return std::nullopt;
  // A point that has drifted out among the loose bounds has lost the digits that dropping them should save.
  retry.starts_from_best_point =
      !next.drops_loose_bounds || model.ranks().largest(max_magnitude(point.x)) < kShareOfADriftedPoint * kLooseBound;
  retry.reason = fmt::format("the solve has stalled; going on without {}{}{} while they are idle",
                             next.drops_loose_bounds ? fmt::format("bounds beyond {:g}", kLooseBound) : "",
                             next.drops_loose_bounds && penalties > 0 ? " and " : "",
                             penalties > 0 ? fmt::format("{} columns of huge cost", penalties) : "");
  return retry;
}

std::optional<Retry> without_presolve(const Formulation& used, const Reduction& reduction) {
  if (!reduction.is_presolved()) return std::nullopt;
  Retry retry{used, "presolve loses too much accuracy here; going on without it", true};
  retry.formulation.presolves = false;
  return retry;
}

std::optional<Retry> with_wider_rows(const Formulation& used, double needed) {
  constexpr double kRoom = 2;  // so that the widened model has an interior
  if (needed <= used.widening) return std::nullopt;
  Retry retry{used, fmt::format("the rows contradict each other by {:.1e} of their size, which is within the "
                                "tolerance; going on with that much room",
                                needed)};
  retry.formulation.widening = kRoom * needed;
  return retry;
}

std::optional<Retry> with_balanced_cones(const Formulation& used, const Model& model, const Point& point) {
  // A stalled point understates the tilt, so it takes a few rounds. One that never settles is chasing noise.
  constexpr int kMostBalancings = 8;
  constexpr double kChangeWorthARestart = 16;
  if (used.balancings > kMostBalancings) return std::nullopt;
  Retry retry{used, "a cone is lopsided here; going on with it rescaled"};
  retry.formulation.cone_balance = balance_at(model, point);
  // A wild early point shows no tilt at all, which is no reason to undo what a settled one showed.
  if (model.ranks().all(retry.formulation.cone_balance.empty())) return std::nullopt;
  if (model.ranks().largest(balance_change(used.cone_balance, retry.formulation.cone_balance)) < kChangeWorthARestart)
    return std::nullopt;
  if (++retry.formulation.balancings > kMostBalancings) {
    retry.formulation.cone_balance.clear();
    retry.reason = "rescaling the cones has not helped; going on with them as they are";
  }
  return retry;
}

}  // namespace cuabip::retry
