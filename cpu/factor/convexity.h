#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

enum class Convexity { kClear, kWithinRounding };  // of the digits that P was printed with

// Throws InputError unless P is positive semidefinite, or negative semidefinite in a maximization. Scaled to a unit
// diagonal, it may miss by 1e-7, or by what rounding to the digits of its entries can do. Lines that are mere rounding
// noise are left out. A P too large to factor is searched for negative curvature instead.
Convexity require_convexity(const Model& model, const Deadline& deadline);

}  // namespace cuabip
