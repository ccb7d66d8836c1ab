#include "core/admm/loop/pairing.h"

namespace cuabip {

Pairing::Choice Pairing::choose(Side& x, Side& y, const ErrorScale& scale, double target) {
  const auto has_small_gap = [&](const Side& primal, const Side& dual) {
    return scale.gap(primal.objective, dual.objective) <= target;
  };
  // Among the pairs that pass, the verifier most likes the one whose worst line is least.
  const auto distance = [&](const Side& primal, const Side& dual) {
    const bool passes = primal.error <= target && dual.error <= target && has_small_gap(primal, dual);
    return passes ? std::max(primal.worst_line, dual.worst_line) : kInfinity;
  };
  const bool is_close = has_small_gap(x, y);
  Choice choice{
      .keeps_x = x.error <= target && (x.worst_line <= kept_x_.worst_line || (is_close && !has_small_gap(kept_x_, y))),
      .keeps_y = y.error <= target && (y.worst_line <= kept_y_.worst_line || (is_close && !has_small_gap(x, kept_y_)))};
  if (choice.keeps_x) kept_x_ = x;
  if (choice.keeps_y) kept_y_ = y;
  double least = distance(x, y);
  for (const auto& [old_x, old_y] : {std::pair{true, false}, {false, true}, {true, true}}) {
    const double own = distance(old_x ? kept_x_ : x, old_y ? kept_y_ : y);
    if (own >= least) continue;
    least = own;
    choice.uses_kept_x = old_x;
    choice.uses_kept_y = old_y;
  }
  if (choice.uses_kept_x) x = kept_x_;
  if (choice.uses_kept_y) y = kept_y_;
  return choice;
}

}  // namespace cuabip
