#pragma once

#include "core/rays/ray_budget.h"
#include "core/rays/ray_conditions.h"

namespace cuabip {

// The shortest x that brings residual + terms · x to zero, or as near as least squares gets with at most `most_work`.
// `terms` has the shape of the conditions' matrix, and rows of length 1 or none. `residual` covers a rank's own rows.
Vector least_change(const RayConditions& conditions, const SparseMatrix& terms, Vector residual, double most_work,
                    RayBudget& budget);

}  // namespace cuabip
