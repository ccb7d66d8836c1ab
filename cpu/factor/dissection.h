#pragma once

#include <atomic>

#include "cpu/factor/adjacency.h"

namespace cuabip {

// Nested dissection: METIS cuts the graph, and constrained minimum degree orders the pieces before their separators.
// Returns nothing if the graph is too large for METIS, or soon after `is_abandoned` is set.
std::vector<Long> dissection_order(const Adjacency& graph, const std::atomic<bool>& is_abandoned);

}  // namespace cuabip
