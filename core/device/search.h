#pragma once

#include "core/base/scalar_math.h"

namespace cuabip {

// std::lower_bound for kernels: the first place from `low` up to `high` whose element is not below `value`.
template <class Element>
CUABIP_SHARED Offset first_not_below(const Element* ascending, Offset low, Offset high, Offset value) {
  while (low < high) {
    const Offset middle = low + (high - low) / 2;
    ascending[middle] < value ? low = middle + 1 : high = middle;
  }
  return low;
}

// The row of a compressed matrix that holds an entry.
template <class Start>
CUABIP_SHARED Index row_of_entry(const Start* starts, Index height, Offset entry) {
  return static_cast<Index>(first_not_below(starts, 0, height, entry + 1) - 1);
}

}  // namespace cuabip
