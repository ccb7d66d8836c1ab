#include "core/rays/ray_cleaning.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

// Sizes of entries are compared by the largest term that each puts into M·ray, relative to that row's scale.
Vector entry_weights(const RayConditions& conditions) {
  const SparseMatrix& matrix = conditions.matrix;
  Vector largest(matrix.height());
  for (Index row = 0; row < matrix.height(); ++row)
    matrix.for_each_in(row, [&](Index /*k*/, double value) { largest[row] = larger(largest[row], std::abs(value)); });
  conditions.image_halo.settle(largest, std::ranges::max);
  Vector weights(matrix.width, 0.0);
  for (Index row = 0; row < matrix.height(); ++row) {
    matrix.for_each_in(row,
                       [&](Index k, double value) { weights[k] = larger(weights[k], std::abs(value) / largest[row]); });
  }
  conditions.entry_halo.fold(weights, std::ranges::max);
  for (double& weight : weights) weight = weight > 0 ? std::sqrt(weight) : 1.0;
  return weights;
}

// Marks the rows whose image has a forbidden sign. Returns the marked rows' terms, normalized, and the others empty.
SparseMatrix pin_offending_rows(const RayConditions& conditions, Vector ray, std::vector<bool>& pinned) {
  const SparseMatrix& matrix = conditions.matrix;
  conditions.entry_halo.fill(ray);
  Vector sums(matrix.height());
  Vector squares(matrix.height());
  for (Index row = 0; row < matrix.height(); ++row) {
    matrix.for_each_in(row, [&](Index k, double value) {
      sums[row] += value * ray[k];
      squares[row] += square(value * ray[k]);
    });
  }
  conditions.image_halo.settle(sums);
  conditions.image_halo.settle(squares);
  SparseMatrix terms{.width = matrix.width};
  for (Index row = 0; row < matrix.height(); ++row) {
    pinned[row] = pinned[row] || !conditions.images[row].allow(sums[row]);
    if (pinned[row] && squares[row] > 0) {
      matrix.for_each_in(row, [&](Index k, double value) {
        if (ray[k] != 0) terms.append(k, value * ray[k] / std::sqrt(squares[row]));
      });
    }
    terms.end_row();
  }
  return terms;
}

// The factors nearest to 1 for which every row of `terms` sums to zero, by conjugate gradients on least squares.
Vector cancelling_factors(const RayConditions& conditions, const SparseMatrix& terms, int& steps) {
  constexpr int kMostSteps = 1000;
  const Ranks& ranks = conditions.ranks;
  Vector room;
  const auto image_of = [&](const Vector& entries) {
    Vector image(terms.height());
    multiply(terms, conditions.entry_halo.filled(entries, room), image);
    conditions.image_halo.fold(image);
    return image;
  };
  Vector factors(conditions.entries.size(), 1.0);
  Vector residual = image_of(factors);
  Vector direction(factors.size());
  double previous = kInfinity;
  for (; steps < kMostSteps && ranks.largest(max_magnitude(residual)) > 1e-14; ++steps) {
    Vector gradient(terms.width);
    multiply_transposed(terms, conditions.image_halo.filled(residual, room), gradient);
    conditions.entry_halo.fold(gradient);
    const double energy = ranks.sum(dot(gradient, gradient));
    if (!(energy > 0)) break;
    scale_by(direction, energy / std::exchange(previous, energy));
    add_scaled(direction, -1, gradient);
    const Vector image = image_of(direction);
    const double length = energy / ranks.sum(dot(image, image));
    add_scaled(factors, length, direction);
    add_scaled(residual, length, image);
  }
  return factors;
}

}  // namespace

RayConditions infeasibility_conditions(const Model& model) {
  RayConditions conditions{model.by_column, model.ranks(), model.row_halo(), kNoHalo};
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
  RayConditions conditions{transpose(model.by_column), model.ranks(), kNoHalo,
                           model.is_spread() ? model.row_halo() : kNoHalo};
  for (Index j = 0; j < model.columns(); ++j) {
    conditions.entries.push_back({!is_finite(model.column_upper[j]), !is_finite(model.column_lower[j])});
  }
  for (Index i = 0; i < model.rows(); ++i) {
    conditions.images.push_back({!is_finite(model.row_upper[i]), !is_finite(model.row_lower[i])});
  }
  conditions.image_halo.fill(conditions.images);
  for (Index j = 0; j < model.quadratic.height(); ++j) {
    model.quadratic.for_each_in(j, [&](Index other, double value) { conditions.matrix.append(other, value); });
    conditions.matrix.end_row();
    conditions.images.push_back({false, false});
  }
  return conditions;
}

std::optional<Vector> clean_ray(const RayConditions& conditions, Vector ray,
                                const std::function<bool(const Vector&)>& proves, double& passes) {
  constexpr int kCorrections = 6;
  const Vector weights = entry_weights(conditions);
  double largest = 0;
  for (std::size_t k = 0; k < ray.size(); ++k) {
    if (!conditions.entries[k].allow(ray[k])) ray[k] = 0;
    largest = larger(largest, std::abs(ray[k]) * weights[k]);
  }
  const Ranks& ranks = conditions.ranks;
  largest = ranks.largest(largest);
  if (!(largest > 0 && is_finite(largest))) return std::nullopt;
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
      int steps = 0;
      const Vector factors = cancelling_factors(conditions, terms, steps);
      if (steps == 0) break;
      passes += static_cast<double>(steps * ranks.sum(terms.nonzeros())) /
                static_cast<double>(ranks.sum(conditions.matrix.nonzeros()));
      for (std::size_t k = 0; k < ray.size(); ++k) cleaned[k] = factors[k] > 1e-3 ? cleaned[k] * factors[k] : 0.0;
    }
  }
  return std::nullopt;
}

}  // namespace cuabip
