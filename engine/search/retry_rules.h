#pragma once

#include "core/presolve/reduction.h"

// When the fault lies with the formulation and not with the stage. Each rule gives the one to try next, if it applies.
namespace cuabip {

struct Retry {
  Formulation formulation;
  std::string reason;
  bool starts_from_best_point = false;
};

namespace retry {

// The attempt has come to an end without a verdict: take back the first thing that could be to blame.
std::optional<Retry> with_less_changed(const Formulation& used, const Reduction& reduction);
std::optional<Retry> with_far_bounds(const Formulation& used, const Reduction& reduction);
std::optional<Retry> with_penalties(const Formulation& used, const Reduction& reduction);
// Either of those two.
std::optional<Retry> with_outliers(const Formulation& used, const Reduction& reduction);
// The same, if a point of the user's model shows that one matters.
std::optional<Retry> with_outliers_in_use(const Formulation& used, const Reduction& reduction, const Point& point);
// Once in a solve, from a point of the user's model at which it has stalled.
std::optional<Retry> without_outliers(const Formulation& used, const Model& model, const Point& point);
std::optional<Retry> without_presolve(const Formulation& used, const Reduction& reduction);
// A ray shows that the rows need to be widened by `needed`, which is within the tolerance.
std::optional<Retry> with_wider_rows(const Formulation& used, double needed);
// The run has stalled at this point of the user's model.
std::optional<Retry> with_balanced_cones(const Formulation& used, const Model& model, const Point& point);

}  // namespace retry
}  // namespace cuabip
