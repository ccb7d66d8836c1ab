#pragma once

#include "core/base/scalar_math.h"

namespace cuabip {

// What to compute for every cone. The arrays cover all variables, but only the cones' members are touched, and
// `target` may be `source`.
struct ConeMap {
  // An answer holds x and y, so its rows go onto the dual cones. Its image holds the reduced costs and Ax.
  // kActivity gives each member its block's x/s.
  enum class Result { kProx, kAnswerProjection, kImageProjection, kActivity };
  Result result;
  const double* source;
  double* target;
  const double* cone_rhs;  // null for zeros
  const double* step;
  const double* barrier;  // one number, on the device; a cone's λ is this times its step

  CUABIP_SHARED double shift(Offset j) const { return cone_rhs != nullptr ? cone_rhs[j] : 0.0; }
  CUABIP_SHARED double read(Offset j) const { return source[j] - shift(j); }
  CUABIP_SHARED void write(Offset j, double value, double block_activity) const {
    target[j] = result == Result::kActivity ? block_activity : value + shift(j);
  }
  CUABIP_SHARED double lambda(Offset first) const {
    return result == Result::kAnswerProjection || result == Result::kImageProjection ? 0.0 : step[first] * *barrier;
  }
};

// Applies a ConeMap to all the cones of one folder. It is made from (queue, cones, the model's columns).
class DeviceProx {
 public:
  virtual ~DeviceProx() = default;
  virtual void apply(const ConeMap& map) = 0;
  virtual bool is_recordable() const { return true; }
};

}  // namespace cuabip
