#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace cuabip {

using Index = std::int32_t;   // a row or a column
using Offset = std::int64_t;  // a position among the nonzeros, or among the columns and rows together
using Vector = std::vector<double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Modelling tools write "no bound" as 1e20 or 1e30. Taken literally, that would swamp every relative test.
inline constexpr double kInfiniteMagnitude = 1e20;

// They also write it as 1e9 to 1e19. Such a bound holds, but says nothing of the model's scale.
inline constexpr double kFarBound = 1e9;
// And as 1e6 to 1e8, but bounds of that size often bind.
inline constexpr double kLooseBound = 1e6;

// Of the rows, and of the columns. It leaves room to round up to a whole panel of a matrix's layout. Cones and
// factorizations number both together, and so need their sum to be within it.
inline constexpr Index kMaxDimension = std::numeric_limits<Index>::max() - (1 << 16);

inline double with_infinity(double bound) {
  if (bound >= kInfiniteMagnitude) return kInfinity;
  return bound <= -kInfiniteMagnitude ? -kInfinity : bound;
}

}  // namespace cuabip
