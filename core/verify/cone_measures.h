#pragma once

#include "core/verify/line_sums.h"

// How far a block is outside its cone. A cone can be lopsided, as t ≥ x² is for a large x: its small side decides, and
// its largest entry says nothing about that. So these work in extended precision and never divide by that entry.
namespace cuabip {

using ConeBlock = std::span<const LineSum<long double>>;

// Entry by entry, the magnitude of the shortest move into the cone.
Vector distances_to_cone(const Cone& cone, ConeBlock block);

// For a ray: the violation, relative to the terms of the block's small side. `slack` is the relative error of the ray's
// linear conditions, through which that side may have been faked.
double ray_cone_violation(const Cone& cone, ConeBlock block, double slack);

// In a ray, a sum that is tiny against its terms is taken for zero.
inline long double cleaned(const LineSum<long double>& sum) {
  constexpr double kCancelled = 1e-12;
  return std::abs(sum.relative()) <= kCancelled ? 0 : sum.value;
}

}  // namespace cuabip
