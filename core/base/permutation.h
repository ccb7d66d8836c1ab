#pragma once

#include <span>
#include <vector>

#include "core/base/types.h"

namespace cuabip {

// The inverse of a permutation: where each item stands in the order.
inline std::vector<Index> places_in(std::span<const Index> order) {
  std::vector<Index> places(order.size());
  for (Index place = 0; place < std::ssize(order); ++place) places[order[place]] = place;
  return places;
}

}  // namespace cuabip
