#include "core/admm/loop/packing_rule.h"

#include <utility>

namespace cuabip {
namespace {

// Sorting the lines costs as much as packing this share of them.
constexpr double kShareOfAllLines = 0.1;
// Packing may take this share of what it has saved, and this of all steps.
constexpr double kShareOfSavings = 0.5;
constexpr double kShareOfSteps = 0.03;
// A larger set saves less than its copying costs.
constexpr double kMostAwakeShare = 0.75;
// Lines outside the set move once in a batch, which does no harm while they are this small a part.
constexpr double kMostStrayShare = 0.05;
constexpr double kShrinkingWorthAPacking = 0.8;

}  // namespace

PackingRule::Choice PackingRule::choose(const Look& look, double steps_to_pack) {
  const auto steps = static_cast<double>(look.iterations - std::exchange(iterations_, look.iterations));
  const double saved = steps * (1 - look.packed / look.lines);
  savings_ += saved;
  credit_ += kShareOfSavings * saved + kShareOfSteps * steps;
  const double size = look.awake + beyond_awake_;
  const bool has_strays = look.stray_share > kMostStrayShare;
  if (!has_strays && size > kShrinkingWorthAPacking * look.packed) return Choice::kKeep;
  const double cost = steps_to_pack * (kShareOfAllLines + size / look.lines);
  if (size > kMostAwakeShare * look.lines || cost > credit_) return has_strays ? Choice::kUnpack : Choice::kKeep;
  credit_ -= cost;
  return Choice::kPack;
}

}  // namespace cuabip
