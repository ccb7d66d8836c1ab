#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// By how much P may miss being semidefinite: by the error of double precision, by what a longer computation of its
// entries leaves, or by the rounding of the digits that they were printed with.
enum class Convexity { kClear, kWithinTrace, kWithinRounding };

// Throws InputError unless P is positive semidefinite, or negative semidefinite in a maximization. Scaled to a unit
// diagonal, it may miss by 1e-7, or by what rounding to the digits of its entries can do. Lines that are mere rounding
// noise are left out. A P too large to factor is searched for negative curvature instead.
Convexity require_convexity(const Model& model, const Deadline& deadline);

// The same test, to the error of double precision alone.
bool is_positive_semidefinite(const SparseMatrix& matrix, const Deadline& deadline);

}  // namespace cuabip
