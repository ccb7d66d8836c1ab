#pragma once

#include "core/interior/newton_system.h"

namespace cuabip {

// Both set the problem's units from the point that they find. Each costs about a pass beside its solves.

// Mehrotra's start: the least-squares point, moved well inside the bounds.
InteriorIterate cold_interior_start(InteriorProblem& problem, NewtonSystem& system);

// The point, moved inside by about as much as it misses the optimality conditions.
InteriorIterate warm_interior_start(InteriorProblem& problem, const Point& point);

}  // namespace cuabip
