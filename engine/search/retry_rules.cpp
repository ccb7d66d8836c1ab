#include "engine/search/retry_rules.h"

#include <fmt/core.h>

namespace cuabip::retry {

std::optional<Retry> with_less_changed(const Formulation& used, const Reduction& reduction) {
  std::optional<Retry> retry = with_far_bounds(used, reduction);
  return retry ? retry : without_presolve(used, reduction);
}

std::optional<Retry> with_far_bounds(const Formulation& used, const Reduction& reduction) {
  if (!reduction.reformulation().has_dropped_bounds()) return std::nullopt;
  Retry retry{used, fmt::format("a bound beyond {:g} may bind; going on with all bounds", kFarBound)};
  retry.formulation.drops_far_bounds = false;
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
