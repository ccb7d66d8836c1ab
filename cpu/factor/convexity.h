#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// Throws InputError unless P is positive semidefinite, or negative semidefinite in a maximization. Scaled to a unit
// diagonal, it may miss by 1e-7, which is what rounding its entries in a file does. A P too large to factor is
// searched for negative curvature instead.
void require_convexity(const Model& model, const Deadline& deadline);

}  // namespace cuabip
