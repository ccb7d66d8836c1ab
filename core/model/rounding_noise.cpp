#include "core/model/rounding_noise.h"

#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

// The constants that cancelled are gone, and may have been a few thousand times the largest datum that is left.
constexpr double kTraceOfLargest = 1e-12;
// What constants of ordinary size leave.
constexpr double kOrdinaryTrace = 1e-15;
// A huge bound must not excuse its neighbours.
constexpr double kMostTraceInBounds = 1e-10;
// A tiny line of a singular matrix in odd units misses by its own rounding, which is far less.
constexpr double kClearlyIndefinite = 1.01;

}  // namespace

double noise_in_bounds_over_ranks(const Model& model) {
  double largest = max_magnitude(model.cone_rhs);
  for (const Vector* bounds : {&model.column_lower, &model.column_upper, &model.row_lower, &model.row_upper}) {
    for (const double bound : *bounds) largest = larger(largest, std::abs(bound) < kFarBound ? std::abs(bound) : 0.0);
  }
  return clip(kTraceOfLargest * model.ranks().all_reduce_max(largest), kOrdinaryTrace, kMostTraceInBounds);
}

std::optional<SparseMatrix> without_noise_lines(const SparseMatrix& matrix, double sign) {
  const double largest = max_magnitude(matrix.values);
  const double noise = std::min(kTraceOfLargest * largest, kOrdinaryTrace * std::max(1.0, largest));
  Vector diagonal(matrix.height());
  for (Index j = 0; j < matrix.height(); ++j)
    matrix.for_each_in(j, [&](Index k, double value) { diagonal[j] += k == j ? sign * value : 0.0; });
  std::vector<bool> is_noise(matrix.height());
  bool has_noise = false;
  for (Index j = 0; j < matrix.height(); ++j) {
    double most = 0;
    bool offends = diagonal[j] < 0;
    matrix.for_each_in(j, [&](Index k, double value) {
      most = larger(most, std::abs(value));
      offends = offends || square(value) > kClearlyIndefinite * diagonal[j] * diagonal[k];
    });
    is_noise[j] = offends && most <= noise;
    has_noise = has_noise || is_noise[j];
  }
  if (!has_noise) return std::nullopt;
  SparseMatrix cleaned{.width = matrix.width};
  for (Index j = 0; j < matrix.height(); ++j) {
    matrix.for_each_in(j, [&](Index k, double value) {
      if (!is_noise[j] && !is_noise[k]) cleaned.append(k, value);
    });
    cleaned.end_row();
  }
  return cleaned;
}

}  // namespace cuabip
