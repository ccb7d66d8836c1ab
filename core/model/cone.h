#pragma once

#include <cmath>

#include "core/base/types.h"

namespace cuabip {

// Each is its own dual. The free, zero, nonnegative and box cones are written as bounds.
enum class ConeKind : std::int32_t {
  kSecondOrder,   // (t, x) with t >= ||x||
  kRotated,       // (u, v, x) with 2uv >= ||x||² and u, v >= 0
  kSemidefinite,  // a matrix's lower triangle by columns, with the off-diagonal entries times sqrt(2)
};

// A run of columns or rows that lies in a cone.
struct Cone {
  ConeKind kind = ConeKind::kSecondOrder;
  Index first = 0;
  Index size = 0;

  Index end() const { return first + size; }
  Cone moved_to(Index place) const {
    Cone moved = *this;
    moved.first = place;
    return moved;
  }
  // The side of a semidefinite block.
  Index order() const { return static_cast<Index>(std::lround((std::sqrt(8.0 * size + 1) - 1) / 2)); }
  bool operator==(const Cone&) const = default;
};

}  // namespace cuabip
