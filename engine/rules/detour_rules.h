#pragma once

#include "engine/rules/situation.h"

// The rules that begin and end a detour. Each gives the stage to change to, or nothing if it does not apply.
namespace cuabip::rules {

bool misses_only_feasibility_eps(const Premises& premises, const Verification& refused);

// With the objective dropped, the rows converge much faster, and to a point near the start. Polishing pairs that point
// with the earlier multipliers. If the gap has opened too far, the main stage goes on and may try again later.
std::optional<Stage> polish_for_feasibility_eps(const Situation& now);
std::optional<Stage> polish_lagging_rows(const Situation& now);
std::optional<Stage> polish_lagging_multipliers(const Situation& now);
// Each gives the polish that it has begun its budget.
void budget_for_feasibility_eps(History& history, const Situation& now);
void budget_for_lagging_side(History& history, const Situation& now);
// The budget once the verifier has judged a polished point.
double polishing_budget_after(double budget, double excess, double own_excess);

// Interior-point steps on the rows alone, since the objective's pull can hide a faint ray. An optimum that both
// finishes leave inexact may be that of a barely infeasible model.
std::optional<Stage> seek_faint_ray(const Situation& now);
// A far solution at the end of a long chain takes more digits than a factor has.
std::optional<Stage> finish_in_quadruple_precision(const Situation& now);
std::optional<Stage> go_on_with_next_stage(const Situation& now);

bool is_detour_over(const Check& check, const History& history);

}  // namespace cuabip::rules
