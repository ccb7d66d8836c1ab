#include "core/admm/loop/block_rule.h"

#include <utility>

namespace cuabip {

BlockRule::Choice BlockRule::choose(std::int64_t solves, std::int64_t steps, double steps_worth_blocks) {
  // Factoring takes about three steps' time. With an older factor, the travel weights cost more than that.
  constexpr std::int64_t kStepsBetweenFactors = 20;
  const auto new_solves = static_cast<double>(solves - std::exchange(solves_, solves));
  const auto new_steps = static_cast<double>(steps - std::exchange(steps_, steps));
  const bool has_grown = steps_at_factoring_ >= 0;
  if (has_grown ? steps - steps_at_factoring_ < kStepsBetweenFactors : new_steps <= steps_worth_blocks * new_solves)
    return Choice::kKeep;
  steps_at_factoring_ = steps;
  return has_grown ? Choice::kFactor : Choice::kGrow;
}

}  // namespace cuabip
