#include "engine/rules/sharpening.h"

#include <algorithm>

namespace cuabip::rules {
namespace {

// Exact zeros may take a tenth of the solve. A short one spares a larger share, up to about two seconds, and any one a
// fifth of a second.
constexpr double kShareOfTheSolve = 0.1;
constexpr double kShareOfAShortSolve = 0.4;
constexpr double kFlopsOfTwoSeconds = 4e10;
constexpr double kFlopsToSpare = 4e9;
constexpr double kStepsInATry = 1.5;  // it factors, and reads the user's model several times
constexpr std::int64_t kMostSteps = 20;
constexpr std::int64_t kMostStepsWithoutBudget = 100;  // as many as a hard solve takes
constexpr int kMostTries = 5;
// The face of a large model has thousands of lines in doubt until the error is down to rounding. A small one's is
// mostly clear at the optimum, or one step later.
constexpr double kErrorOfAClearFace = 1e-13;
constexpr double kErrorWorthATry = 1e-10;
constexpr double kFlopsOfASmallStep = 2e8;
constexpr int kEarlyTries = 2;
constexpr double kLeastGain = 2;
// A finish that overshoots the tolerance this far is converging fast, as it does once its face is clear.
constexpr double kErrorOfALeap = 1e-8;
// A face that is all but clear is worth these beyond the budget, which would else be spent for nothing.
constexpr double kStepsOfGrace = 2;

bool can_pay_for_a_step(const Sharpening& so_far) {
  if (!so_far.has_budget) return so_far.steps < kMostStepsWithoutBudget;
  const double budget =
      std::max({kShareOfTheSolve * so_far.work_to_optimum,
                std::min(kShareOfAShortSolve * so_far.work_to_optimum, kFlopsOfTwoSeconds), kFlopsToSpare});
  const double grace = so_far.error <= kErrorWorthATry ? kStepsOfGrace : 0;
  const double steps_left = (budget - so_far.work_since) / so_far.work_of_a_step + grace;
  return so_far.steps < kMostSteps && steps_left >= 1 + kStepsInATry;
}

}  // namespace

SharpeningMove next_move(const Sharpening& so_far) {
  const bool may_step = !so_far.is_stuck && can_pay_for_a_step(so_far);
  if (so_far.tries >= kMostTries) return SharpeningMove::kGiveUp;
  const bool has_levelled = !may_step || kLeastGain * so_far.error > so_far.error_before;
  const bool is_clear = so_far.error <= (has_levelled ? kErrorWorthATry : kErrorOfAClearFace);
  const bool is_cheap = so_far.work_of_a_step <= kFlopsOfASmallStep && (so_far.tries < kEarlyTries || !may_step);
  const bool is_first_or_last_chance = so_far.steps == 0 || (!may_step && so_far.tries == 0);
  const bool has_leapt = is_first_or_last_chance && so_far.error <= kErrorOfALeap;
  if (!so_far.has_just_tried && (is_clear || is_cheap || has_leapt)) return SharpeningMove::kTryFace;
  return may_step ? SharpeningMove::kStep : SharpeningMove::kGiveUp;
}

}  // namespace cuabip::rules
