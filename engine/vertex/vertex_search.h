#pragma once

#include <functional>

#include "core/model/basis.h"
#include "engine/vertex/highs_library.h"

namespace cuabip {

// The part of crossover that calls HiGHS, and so looks at no deadline.

// Leaves `highs` with an optimal basis of the model. tell(phase) is called as each begins.
void find_vertex(const Model& model, const Point& optimum, bool presolves, HighsLibrary& highs,
                 const std::function<void(const std::string&)>& tell);

}  // namespace cuabip
