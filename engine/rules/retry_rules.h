#pragma once

#include "engine/rules/situation.h"

// The rules that start again with another approach. All ranks call each together.
namespace cuabip::rules {

// What was left out of the model comes back once a point or a ray shows that it may matter, and before giving up.
std::optional<Retry> with_far_bounds(const Situation& now);
std::optional<Retry> with_penalties(const Situation& now);
std::optional<Retry> with_far_bounds_once_reached(const Situation& now);
std::optional<Retry> with_penalties_once_paid(const Situation& now);
std::optional<Retry> with_far_bounds_that_may_stop_the_ray(const Situation& now);
std::optional<Retry> with_penalties_that_may_void_the_ray(const Situation& now);
// Takes back the first change to the model that could be to blame.
std::optional<Retry> with_less_changed(const Situation& now);
// A presolved model that is solved far below the tolerance, to no avail, has lost its accuracy in postsolve.
std::optional<Retry> with_less_changed_once_postsolve_fails(const Situation& now);

// After a stage has failed, the outliers in the model may be to blame, or those left out may be missed.
std::optional<Retry> with_outliers_reviewed(const Situation& now);
std::optional<Retry> with_wider_rows(const Situation& now);
std::optional<Retry> with_balanced_cones(const Situation& now);
// The links between cliques have no unique values, which can hold up a solve that the whole blocks would not.
std::optional<Retry> with_whole_blocks(const Situation& now);
// Where an exponential or power cone is nearly flat, σ and the barrier metric can chase each other for ever.
std::optional<Retry> with_sigma_held(const Situation& now);

// What a user would try before giving up.
std::optional<Retry> with_the_other_linear_solver(const Situation& now);
// The usual rounds of scaling cannot undo units that change along a chain.
std::optional<Retry> with_logarithms_scaled(const Situation& now);
std::optional<Retry> without_presolve(const Situation& now);

// A direction of unboundedness leaves open whether any point is feasible. That is the more useful thing to learn.
std::optional<Retry> with_rows_alone(const Situation& now);

// A GPU that was only chosen gives way.
std::optional<Retry> on_the_cpu(const Situation& now);

}  // namespace cuabip::rules
