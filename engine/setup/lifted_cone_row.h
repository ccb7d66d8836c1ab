#pragma once

#include "core/model/cone_row.h"

namespace cuabip {

// A quadratic row that is a cone, restated as the rows (heads, Rx, sqrt(constant)) of a second-order cone. These map
// between the row's one multiplier and the cone's many, which are that multiplier times the row's gradient.
struct LiftedConeRow {
  const QuadraticRow* row;
  ConeRow cone;
  SparseMatrix root;  // R
  Index first_row;

  Index heads() const { return cone.is_rotated() ? 2 : 1; }
  Index size() const { return heads() + root.height() + (cone.constant > 0 ? 1 : 0); }
  double head_factor() const { return std::sqrt(cone.weight / heads()); }

  void lift_multiplier(Point& point) const;

  // The gradient vanishes at the apex, so no multiplier fits there. One does at a point just beside it, in the
  // direction that the cone's multipliers give. Call the first for all rows, and then the second: rows may share their
  // heads. `sense` is the model's sign(), and only a point whose heads are within `reach` of the apex is moved.
  void leave_apex(Point& point, double sense, double reach) const;
  void restore_multiplier(Point& point, double sense, double reach) const;

  // The row's multiplier in a proof of infeasibility, and where its plane touches.
  std::pair<double, Vector> restored_tangent(const Vector& ray) const;
};

}  // namespace cuabip
