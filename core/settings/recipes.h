#pragma once

#include <span>
#include <string_view>

#include "core/admm/loop/tuning.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// A leaf of the decision tree: how to iterate without factoring.
struct Recipe {
  std::string_view name;
  StepKind step;
  ScalingPlan scaling;
  double cg_metric_cap;
  double cg_reduction;
};

std::span<const Recipe> all_recipes();

// A factorization is not slowed by a poor scaling, but loses digits to it.
inline constexpr ScalingPlan kThoroughScaling{.geometric_rounds = 4, .ruiz_rounds = 1, .euclidean_rounds = 8};
// Geometric and 2-norm rounds double the passes of the linearized step on general LPs.
inline constexpr ScalingPlan kRuizScaling{.geometric_rounds = 0, .ruiz_rounds = 10};
inline constexpr ScalingPlan kEuclideanScaling{.geometric_rounds = 0, .ruiz_rounds = 0, .sinkhorn_rounds = 5};

}  // namespace cuabip
