#include "core/verify/certificate.h"

#include <algorithm>
#include <cmath>

#include "core/base/vector_math.h"

namespace cuabip {
namespace {

struct Sum {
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

}  // namespace

RayVerification verify_infeasibility_ray(const Model& model, std::span<const double> y) {
  if (!all_finite(y)) return {};
  Sum progress;
  for (Index i = 0; i < model.rows(); ++i) {
    if (y[i] == 0) continue;
    const double bound = y[i] > 0 ? model.row_lower[i] : model.row_upper[i];
    if (!std::isfinite(bound)) return {};
    progress.add(static_cast<long double>(y[i]) * bound);
  }
  double violation = 0;
  for (Index j = 0; j < model.columns(); ++j) {
    Sum pull;
    model.by_column.for_each_in(j, [&](Index i, double value) { pull.add(static_cast<long double>(value) * y[i]); });
    const double bound = pull.value > 0 ? model.column_upper[j] : model.column_lower[j];
    if (std::isfinite(bound)) {
      progress.add(-pull.value * bound);
    } else {
      violation = std::max(violation, std::abs(pull.relative()));
    }
  }
  return {progress.relative(), violation};
}

RayVerification verify_unboundedness_ray(const Model& model, std::span<const double> x) {
  if (!all_finite(x)) return {};
  Sum progress;
  std::vector<Sum> activities(model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    if (is_stopped(x[j], model.column_lower[j], model.column_upper[j])) return {};
    const long double direction = x[j];
    progress.add(-model.sign() * model.cost[j] * direction);
    model.by_column.for_each_in(j, [&](Index i, double value) { activities[i].add(value * direction); });
  }
  double violation = 0;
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
