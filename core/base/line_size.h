#pragma once

#include "core/base/scalar_math.h"

namespace cuabip {

// An entry that is smaller than its line's largest by more than this says nothing of the line's scale. Real matrices
// hold traces of rounding, and a wider range lets those set the units.
inline constexpr double kWidestTellingRange = 1e3;

// A line that is empty, or whose size has overflowed, is left as it is.
CUABIP_SHARED double usable_size(double size) { return size > 0 && is_finite(size) ? size : 1.0; }

}  // namespace cuabip
