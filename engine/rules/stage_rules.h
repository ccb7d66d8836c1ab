#pragma once

#include "engine/rules/situation.h"

// The rules that end a stage. Each gives the stage to change to, or nothing if it does not apply.
namespace cuabip::rules {

// What finding an ordering costs, in passes on the CPU.
inline constexpr double kPassesToOrder = 500;
// Ordering a larger graph can cost more than solving.
inline constexpr Offset kNonzerosThatOrderQuickly = 100'000;

// The finish can take no step or has taken too many, or ADMM's error has long ceased to halve.
bool has_stalled(const Situation& now);

Stage first_stage(const Premises& premises, bool is_warm);
// For a first stage that factors, and a start that the verifier has judged so. Whether to try the start's face first,
// and the stage to take its place if only the objective has changed.
bool is_change_small(const Premises& premises, const Verification& start);
std::optional<Stage> finish_from_other_optimum(const Premises& premises, const Verification& start);

// The finish has stalled at a nearly optimal point, where rounding is the likely cause: centre that point and go on.
std::optional<Stage> recentre_stalled_finish(const Situation& now);
// The plain finish has stalled, which may mean that there is no optimum: run it once more, homogeneous.
std::optional<Stage> embed_stalled_finish(const Situation& now);
// The finish of an LP is dear, and has stalled or overrun its price: back to iterating, until that has proved slower
// still.
std::optional<Stage> leave_losing_factorization(const Situation& now);
// The finish has stalled or run long: back to ADMM.
std::optional<Stage> leave_stalled_finish(const Situation& now);
// The paper takes only a few steps of the finish in a row.
std::optional<Stage> leave_finish_after_burst(const Situation& now);
// ADMM has broken down: start it again, every other time from nothing.
std::optional<Stage> restart_after_breakdown(const Situation& now);
// The direct step has begun to tail off.
std::optional<Stage> finish_slow_tail(const Situation& now);
// Iterating has proved slow enough to pay for factoring. The first goes straight to the finish if it may.
std::optional<Stage> factor_and_finish(const Situation& now);
std::optional<Stage> factor_and_go_on(const Situation& now);
// An embedding that was tried after a stall has had its share of the run, and is not about to end it.
std::optional<Stage> leave_fruitless_embedding(const Situation& now);
// After a stall, embed if the iterates are running off or switching has not helped.
std::optional<Stage> embed_after_stall(const Situation& now);
// Otherwise try the other iterative step, from where this one has got to.
std::optional<Stage> switch_after_stall(const Situation& now);

}  // namespace cuabip::rules
