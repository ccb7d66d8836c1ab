#include "core/rays/ray_cleaning.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

// Sizes of entries are compared by the largest term that each puts into M·ray, relative to that row's scale.
Vector entry_weights(const SparseMatrix& matrix) {
  Vector weights(matrix.width, 0.0);
  for (Index row = 0; row < matrix.height(); ++row) {
    double largest = 0;
    matrix.for_each_in(row, [&](Index /*k*/, double value) { largest = larger(largest, std::abs(value)); });
    matrix.for_each_in(row, [&](Index k, double value) { weights[k] = larger(weights[k], std::abs(value) / largest); });
  }
  for (double& weight : weights) weight = weight > 0 ? std::sqrt(weight) : 1.0;
  return weights;
}

// Marks the rows whose image has a forbidden sign, and gathers all marked ones with their terms, normalized.
SparseMatrix pin_offending_rows(const RayConditions& conditions, const Vector& ray, std::vector<bool>& pinned) {
  SparseMatrix terms;
  terms.width = conditions.matrix.width;
  for (Index row = 0; row < conditions.matrix.height(); ++row) {
    double sum = 0;
    double squares = 0;
    conditions.matrix.for_each_in(row, [&](Index k, double value) {
      sum += value * ray[k];
      squares += square(value * ray[k]);
    });
    pinned[row] = pinned[row] || !conditions.images[row].allow(sum);
    if (!pinned[row] || squares == 0) continue;
    conditions.matrix.for_each_in(row, [&](Index k, double value) {
      if (ray[k] != 0) terms.append(k, value * ray[k] / std::sqrt(squares));
    });
    terms.end_row();
  }
  return terms;
}

// The factors nearest to 1 for which every row of `terms` sums to zero, by conjugate gradients on least squares.
Vector cancelling_factors(const SparseMatrix& terms, double& nonzeros_read) {
  constexpr int kMostSteps = 1000;
  Vector factors(terms.width, 1.0);
  Vector residual(terms.height());
  Vector image(terms.height());
  Vector gradient(terms.width);
  Vector direction(terms.width);
  multiply(terms, factors, residual);
  double previous = kInfinity;
  for (int step = 0; step < kMostSteps && max_magnitude(residual) > 1e-14; ++step) {
    multiply_transposed(terms, residual, gradient);
    const double energy = dot(gradient, gradient);
    if (!(energy > 0)) break;
    scale_by(direction, energy / std::exchange(previous, energy));
    add_scaled(direction, -1, gradient);
    multiply(terms, direction, image);
    const double length = energy / dot(image, image);
    add_scaled(factors, length, direction);
    add_scaled(residual, length, image);
    nonzeros_read += static_cast<double>(terms.nonzeros());
  }
  return factors;
}

}  // namespace

RayConditions infeasibility_conditions(const Model& model) {
  RayConditions conditions{model.by_column, {}, {}};
  for (Index i = 0; i < model.rows(); ++i) {
    conditions.entries.push_back({is_finite(model.row_lower[i]), is_finite(model.row_upper[i])});
  }
  for (Index j = 0; j < model.columns(); ++j) {
    conditions.images.push_back({is_finite(model.column_upper[j]), is_finite(model.column_lower[j])});
  }
  // Signs say nothing within a cone. A ray from the interior stays inside under small corrections.
  for (const Cone& cone : model.row_cones)
    std::fill_n(conditions.entries.begin() + cone.first, cone.size, RayConditions::Signs{true, true});
  for (const Cone& cone : model.column_cones)
    std::fill_n(conditions.images.begin() + cone.first, cone.size, RayConditions::Signs{true, true});
  return conditions;
}

RayConditions unboundedness_conditions(const Model& model) {
  RayConditions conditions{transpose(model.by_column), {}, {}};
  for (Index j = 0; j < model.columns(); ++j) {
    conditions.entries.push_back({!is_finite(model.column_upper[j]), !is_finite(model.column_lower[j])});
  }
  for (Index i = 0; i < model.rows(); ++i) {
    conditions.images.push_back({!is_finite(model.row_upper[i]), !is_finite(model.row_lower[i])});
  }
  for (Index j = 0; j < model.quadratic.height(); ++j) {
    model.quadratic.for_each_in(j, [&](Index other, double value) { conditions.matrix.append(other, value); });
    conditions.matrix.end_row();
    conditions.images.push_back({false, false});
  }
  return conditions;
}

Vector clean_ray(const RayConditions& conditions, Vector ray, const std::function<bool(const Vector&)>& proves,
                 double& passes) {
  constexpr int kCorrections = 6;
  const Vector weights = entry_weights(conditions.matrix);
  double largest = 0;
  for (std::size_t k = 0; k < ray.size(); ++k) {
    if (!conditions.entries[k].allow(ray[k])) ray[k] = 0;
    largest = larger(largest, std::abs(ray[k]) * weights[k]);
  }
  if (!(largest > 0 && is_finite(largest))) return {};
  scale_by(ray, 1 / largest);
  for (const double noise : {1e-6, 1e-9, 1e-12, 1e-3}) {
    Vector cleaned = ray;
    for (std::size_t k = 0; k < ray.size(); ++k) cleaned[k] = std::abs(ray[k]) * weights[k] > noise ? ray[k] : 0.0;
    std::vector<bool> pinned(conditions.matrix.height());
    for (int round = 0; round <= kCorrections; ++round) {
      passes += 1;
      if (proves(cleaned)) return cleaned;
      if (round == kCorrections) break;
      const SparseMatrix terms = pin_offending_rows(conditions, cleaned, pinned);
      double nonzeros_read = 0;
      const Vector factors = cancelling_factors(terms, nonzeros_read);
      if (nonzeros_read == 0) break;
      passes += nonzeros_read / static_cast<double>(conditions.matrix.nonzeros());
      for (std::size_t k = 0; k < ray.size(); ++k) cleaned[k] = factors[k] > 1e-3 ? cleaned[k] * factors[k] : 0.0;
    }
  }
  return {};
}

}  // namespace cuabip
