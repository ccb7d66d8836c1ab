#pragma once

#include "engine/rules/situation.h"

// The rules that end the search for a verdict, and those that tidy an optimum afterwards.
namespace cuabip::rules {

// The tolerance says little about the objective when multipliers are large, and a barely infeasible model can meet it.
// Where steps are as strong as with a factorization, a few more settle both.
std::optional<End> accept_settled_optimum(const Situation& now);
std::optional<End> accept_any_optimum(const Situation& now);
// For an answer that is optimal already, only the finish is strong enough to be worth starting.
std::optional<End> keep_optimum_from_weaker_stage(const Situation& now);
// So much has been tried without gain that going on is pointless.
std::optional<End> give_up(const Situation& now);

// Crossover is far quicker from a point that the finish has taken as far as it can.
std::optional<Stage> tighten_for_crossover(const Situation& now);
std::optional<Stage> sharpen_for_exact_zeros(const Situation& now);

}  // namespace cuabip::rules
