#pragma once

#include "core/cones/box.h"

namespace cuabip {

// A point of the exponential or power cone's space.
struct Triple {
  double x = 0;
  double y = 0;
  double z = 0;

  CUABIP_SHARED Triple operator+(const Triple& other) const { return {x + other.x, y + other.y, z + other.z}; }
  CUABIP_SHARED Triple operator-(const Triple& other) const { return {x - other.x, y - other.y, z - other.z}; }
  CUABIP_SHARED Triple operator*(double factor) const { return {factor * x, factor * y, factor * z}; }
  CUABIP_SHARED double dot(const Triple& other) const { return x * other.x + y * other.y + z * other.z; }
  CUABIP_SHARED double norm() const { return std::sqrt(dot(*this)); }
  CUABIP_SHARED double largest() const { return larger(larger(std::fabs(x), std::fabs(y)), std::fabs(z)); }
};

// v = inside - dual, with one in a cone and the other in its dual.
struct TripleProx {
  Triple inside;
  Triple dual;
};

// Each prox works on a point of size 1, with λ no smaller than this, whose root is far below rounding. The logarithm
// that it solves for then lies within the reach.
inline constexpr double kLeastUnitLambda = 1e-40;
inline constexpr double kProxReach = 110;

}  // namespace cuabip
