#pragma once

#include <functional>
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
  std::vector<Signs> entries;
  std::vector<Signs> images;
};

RayConditions infeasibility_conditions(const Model& model);
RayConditions unboundedness_conditions(const Model& model);

// A computed ray carries noise that a strict proof cannot bear. This drops the noise and corrects the rest until
// `proves` accepts it, and returns an empty vector if it never does. Adds what it spends to `passes`.
Vector clean_ray(const RayConditions& conditions, Vector ray, const std::function<bool(const Vector&)>& proves,
                 double& passes);

}  // namespace cuabip
