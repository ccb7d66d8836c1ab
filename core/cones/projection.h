#pragma once

#include <span>

#include "core/model/model.h"

namespace cuabip {

// Replaces a block by the nearest point of its cone. For the host; the loop has its own kernels.
void project_onto_cone(const Cone& cone, std::span<double> block);

// The same for each cone's run of `values`.
void project_onto_cones(std::span<const Cone> cones, std::span<double> values);

void project_onto_dual_cones(std::span<const Cone> cones, std::span<double> values);

std::vector<bool> cone_members(std::span<const Cone> cones, Index count);

template <class Values>
auto block_of(Values& values, const Cone& cone) {
  return std::span(values).subspan(cone.first, cone.size);
}

}  // namespace cuabip
