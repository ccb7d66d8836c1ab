#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/model/model.h"

namespace cuabip {

// The conditions on either kind of ray: signs that its entries may have, and signs that M·ray may have.
struct RayConditions {
  struct Signs {
    bool positive;
    bool negative;
    bool allow(double value) const { return value > 0 ? positive : (value == 0 || negative); }
  };
  SparseMatrix matrix;
  Ranks ranks;
  const Halo& entry_halo;
  const Halo& image_halo;
  std::vector<Signs> entries;
  std::vector<Signs> images;  // of the ghosts too
};

RayConditions infeasibility_conditions(const Model& model);
RayConditions unboundedness_conditions(const Model& model);

// A computed ray carries noise that a strict proof cannot bear. This drops the noise and corrects the rest until
// `proves` accepts it, and returns nothing if it never does. Adds what it spends to `passes`.
std::optional<Vector> clean_ray(const RayConditions& conditions, Vector ray,
                                const std::function<bool(const Vector&)>& proves, double& passes);

}  // namespace cuabip
