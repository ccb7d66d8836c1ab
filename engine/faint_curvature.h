#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// For a point that the verifier accepts, of a model that is convex only within rounding. Throws InputError unless it
// can prove that no feasible point is better by more than the tolerance. docs/verdicts.md has the argument.
void require_harmless_curvature(const Model& model, const Point& optimum, double eps, const Deadline& deadline);

}  // namespace cuabip
