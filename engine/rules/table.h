#pragma once

#include <variant>

#include "engine/rules/situation.h"

namespace cuabip {

// When the search asks the table, and what its Evidence then holds beside the findings.
enum class Event {
  kPoint,         // `point` is on its way to the verifier
  kRefusal,       // the verifier has `refused` a point of ADMM
  kVerified,      // at each check, once the verifier has had its turn
  kCheck,         // and the history has it. A stage from this is only due, and kReview has the last word
  kRay,           // a ray has given `hints`, and no proof
  kReview,        // of the check, with `next`, `is_ray_due`, `point` and `best_point`
  kDetourEnds,    // before `next`
  kOptimum,       // the search for one is over, and so is any stage that has tidied it
  kNothingToRun,  // the reduced model has no entries, and its answer has no verdict
  kNoVerdict,     // at the end of the attempt, with `has_factored`
  kUnbounded,     // the dual is proved infeasible, after `iterations`
  kGpuFails,
};

using Decision = std::variant<Stage, Retry, End>;

// By the first rule of the table that applies. Empty means to go on. The rules change nothing; `history`, which is the
// situation's, notes which has applied. A rule that has a reason for the log leaves it in `reason`.
std::optional<Decision> decide(Event event, const Situation& now, History& history, std::string_view* reason = nullptr);

}  // namespace cuabip
