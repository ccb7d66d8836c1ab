#pragma once

#include "core/model/basis.h"
#include "engine/vertex/scaled_lp.h"

namespace cuabip {

// Of an optimal vertex, in the units and the sense of the LP before it was scaled. It looks at no deadline, and throws
// std::runtime_error if an end cannot be confirmed.
Ranges find_ranges(const ScaledLp& scaled, const Point& vertex, const Basis& basis);

}  // namespace cuabip
