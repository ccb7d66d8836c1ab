#pragma once

#include <array>

#include "core/cones/skew.h"

namespace cuabip {

// The barrier F of the exponential cone, or of a power cone, at a point inside. Both are sums of -weight · log(margin)
// over concave margins, each of which curves only along (1/x, -1/y, 0).
class SkewBarrier {
 public:
  SkewBarrier() = default;
  SkewBarrier(double exponent, const Triple& point);

  Triple negative_gradient() const;
  // The rows of an upper triangular R with R'R = F''. Forming F'' itself would lose its small eigenvalues.
  std::array<Triple, 3> hessian_root() const;
  // F'''[u, v]
  Triple third_derivative(const Triple& u, const Triple& v) const;

 private:
  struct Margin {
    double weight = 0;
    Triple gradient;  // over the margin, like the next
    double curvature = 0;
  };

  Triple point_;
  Triple bend_;
  Triple curvature_growth_;  // the gradient of the logarithm of the margins' own curvature
  std::array<Margin, 4> margins_{};
};

// The point at which -F' is `dual`, which must lie inside the dual cone.
Triple conjugate_point(double exponent, const Triple& dual);

// The point that is its own conjugate.
Triple central_point(double exponent);

}  // namespace cuabip
