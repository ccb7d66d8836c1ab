#pragma once

#include "core/admm/loop/step.h"

namespace cuabip {

// The residual at which the paper's inner loop ends.
double inner_tolerance(const PathState& path);

// What the next μ is, as a share of this one. `eps` is the final tolerance.
double barrier_factor(BarrierRule rule, const PathState& path, double eps);

}  // namespace cuabip
