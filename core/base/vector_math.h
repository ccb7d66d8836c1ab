#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "core/base/types.h"

namespace cuabip {

inline double dot(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

inline double norm(std::span<const double> values) { return std::sqrt(dot(values, values)); }

inline double max_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

inline bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

// target += factor * step
inline void add_scaled(std::span<double> target, double factor, std::span<const double> step) {
  for (std::size_t i = 0; i < target.size(); ++i) target[i] += factor * step[i];
}

inline void scale_by(std::span<double> target, double factor) {
  for (double& value : target) value *= factor;
}

}  // namespace cuabip
