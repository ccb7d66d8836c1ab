#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// Rounds of each method, applied in this order.
struct ScalingPlan {
  int geometric_rounds = 8;
  int ruiz_rounds = 10;
  int euclidean_rounds = 0;
  int sinkhorn_rounds = 0;  // by 2-norms too, but rows and columns take turns, so one does the work of about four
  bool pock_chambolle = true;
  std::span<const double> first_factors;  // of the columns and then the rows; 1 if empty
};

// diag(row) A diag(column) is well scaled. The matrix itself is never changed: the factors become step lengths.
struct Scaling {
  Vector row;
  Vector column;
  double rhs_size = 1;           // 1 + the norm of the scaled right-hand side
  double cost_size = 1;          // 1 + the norm of the scaled costs
  double coupled_curvature = 0;  // the least scaled diagonal entry of the columns that P ties to others, if any
};

// Cleaning a ray is dear, so a candidate must first rule out all points up to this many times those sizes.
inline constexpr double kPromisingReach = 1e3;

// The point's scaled norm of x over that of its multipliers, or 0 if either vanishes. Costs half a pass.
double size_ratio_over_ranks(const Model& model, const Scaling& scaling, const Point& point);

// The rounds see only A. This gives a column that is in P alone the scaled curvature of the others. Call
// measure_sizes() afterwards.
void scale_columns_without_entries(const Model& model, Scaling& scaling);

// Sets the sizes, which must be done again after costs or bounds have changed.
void measure_sizes(const Model& model, Scaling& scaling);

}  // namespace cuabip
