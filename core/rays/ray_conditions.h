#pragma once

#include "core/verify/line_sums.h"

namespace cuabip {

// The linear conditions on either kind of ray: signs that its entries may have, and signs that M·ray may have.
struct RayConditions {
  struct Signs {
    bool positive;
    bool negative;
    bool is_in_cone = false;  // which may need it to be zero
    bool allow(long double value) const { return value > 0 ? positive : (value == 0 || negative); }
  };
  SparseMatrix matrix;
  Ranks ranks;
  const Halo& entry_halo;
  const Halo& image_halo;
  std::vector<Signs> entries;
  std::vector<Signs> images;  // of the ghosts too
};

// The entries after the rows' are the tangent points times their rows' multipliers, in which the conditions are linear.
RayConditions infeasibility_conditions(const Model& model);
ExtendedVector with_tangents_multiplied(const Model& model, ExtendedVector y);
ExtendedVector with_tangents_divided(const Model& model, ExtendedVector y);

RayConditions unboundedness_conditions(const Model& model);

}  // namespace cuabip
