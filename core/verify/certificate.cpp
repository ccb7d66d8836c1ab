#include "core/verify/certificate.h"

#include <algorithm>
#include <cmath>

#include "core/base/vector_math.h"
#include "core/cones/projection.h"

namespace cuabip {
namespace {

struct SignedSum {
  long double value = 0;
  long double magnitude = 0;
  void add(long double term) {
    value += term;
    magnitude += std::abs(term);
  }
  double relative() const { return magnitude > 0 ? static_cast<double>(value / magnitude) : 0.0; }
};

bool is_stopped(double direction, double lower, double upper) {
  return direction != 0 && std::isfinite(direction > 0 ? upper : lower);
}

// The largest distance of a block from its cone, relative to the terms that the block is made of.
template <class SumAt>
double cone_violation(const std::vector<Cone>& cones, const SumAt& sum_at) {
  double violation = 0;
  for (const Cone& cone : cones) {
    Vector block;
    Vector magnitudes;
    for (Index k = cone.first; k < cone.end(); ++k) {
      const SignedSum sum = sum_at(k);
      block.push_back(static_cast<double>(sum.value));
      magnitudes.push_back(static_cast<double>(sum.magnitude));
    }
    const double scale = max_magnitude(magnitudes);
    if (scale == 0) continue;
    scale_by(block, 1 / scale);
    Vector nearest = block;
    project_onto_cone(cone, nearest);
    add_scaled(block, -1, nearest);
    violation = all_finite(block) ? std::max(violation, max_magnitude(block)) : kInfinity;
  }
  return violation;
}

SignedSum sum_over(const SparseMatrix& matrix, Index row, std::span<const double> ray, double sign) {
  SignedSum sum;
  matrix.for_each_in(row, [&](Index k, double value) { sum.add(static_cast<long double>(sign * value) * ray[k]); });
  return sum;
}

}  // namespace

RayVerification verify_infeasibility_ray(const Model& model, std::span<const double> y) {
  if (!all_finite(y)) return {};
  SignedSum progress;
  std::vector<bool> in_cone = cone_members(model.row_cones, model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (y[i] == 0) continue;
    const double side = y[i] > 0 ? model.row_lower[i] : model.row_upper[i];
    const double bound = in_cone[i] ? model.row_apex[i] : side;
    if (!std::isfinite(bound)) return {};
    progress.add(static_cast<long double>(y[i]) * bound);
  }
  const auto force_on = [&](Index j) { return sum_over(model.by_column, j, y, -1); };
  double violation =
      std::max(cone_violation(model.column_cones, force_on), cone_violation(model.row_cones, [&](Index i) {
                 return SignedSum{y[i], std::abs(y[i])};
               }));
  in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (in_cone[j]) continue;
    const SignedSum force = force_on(j);
    const double bound = force.value > 0 ? model.column_lower[j] : model.column_upper[j];
    if (std::isfinite(bound)) {
      progress.add(force.value * bound);
    } else {
      violation = std::max(violation, std::abs(force.relative()));
    }
  }
  return {progress.relative(), violation};
}

RayVerification verify_unboundedness_ray(const Model& model, std::span<const double> x) {
  if (!all_finite(x)) return {};
  SignedSum progress;
  std::vector<SignedSum> activities(model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    if (is_stopped(x[j], model.column_lower[j], model.column_upper[j])) return {};
    const long double direction = x[j];
    progress.add(-model.sign() * model.cost[j] * direction);
    model.by_column.for_each_in(j, [&](Index i, double value) { activities[i].add(value * direction); });
  }
  double violation = std::max(cone_violation(model.row_cones, [&](Index i) { return activities[i]; }),
                              cone_violation(model.column_cones, [&](Index j) {
                                return SignedSum{x[j], std::abs(x[j])};
                              }));
  for (Index j = 0; j < model.quadratic.height(); ++j)
    violation = std::max(violation, std::abs(sum_over(model.quadratic, j, x, 1).relative()));
  for (Index i = 0; i < model.rows(); ++i) {
    const double drift = activities[i].relative();
    if (is_stopped(drift, model.row_lower[i], model.row_upper[i])) violation = std::max(violation, std::abs(drift));
  }
  return {progress.relative(), violation};
}

bool has_crossed_bounds(const Model& model) {
  const auto crossed = [](const Vector& lower, const Vector& upper) {
    return !std::equal(lower.begin(), lower.end(), upper.begin(), std::less_equal<>());
  };
  return crossed(model.column_lower, model.column_upper) || crossed(model.row_lower, model.row_upper);
}

}  // namespace cuabip
