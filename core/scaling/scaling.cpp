#include "core/scaling/scaling.h"

#include <algorithm>

#include "core/base/line_size.h"
#include "core/base/scalar_math.h"

namespace cuabip {
namespace {

struct Euclidean {
  double sum = 0;
  void add(double magnitude) { sum += square(magnitude); }
  double size() const { return std::sqrt(sum); }
};

// A cone stays a cone only if all its members are scaled alike.
void share_within(const std::vector<Cone>& cones, Vector& factors) {
  for (const Cone& cone : cones) {
    double logarithms = 0;
    for (Index k = cone.first; k < cone.end(); ++k) logarithms += std::log(factors[k]);
    std::fill_n(factors.begin() + cone.first, cone.size, std::exp(logarithms / cone.size));
  }
}

// A penalty or a budget that dwarfs the other data is mostly idle, and then says nothing of the answer's size.
double trimmed_norm_over_ranks(const Vector& magnitudes, const Ranks& ranks) {
  constexpr double kOutlier = 1e6;  // times the median
  constexpr std::size_t kSamples = 10'000;
  Vector sample;
  const std::size_t stride = 1 + ranks.all_reduce_sum(magnitudes.size()) / kSamples;
  for (std::size_t k = 0; k < magnitudes.size(); k += stride) {
    if (magnitudes[k] > 0) sample.push_back(magnitudes[k]);
  }
  sample = ranks.all_gather_items(sample);
  const auto median = sample.begin() + (std::ssize(sample) - 1) / 2;
  std::nth_element(sample.begin(), median, sample.end());
  const double cap = sample.empty() ? kInfinity : kOutlier * *median;
  Euclidean norm;
  for (const double magnitude : magnitudes) norm.add(smaller(magnitude, cap));
  return std::sqrt(ranks.all_reduce_sum(norm.sum));
}

}  // namespace

double size_ratio_over_ranks(const Model& model, const Scaling& scaling, const Point& point) {
  const Vector pulls = model.transposed_times(point.y);
  Euclidean primal;
  Euclidean dual;
  for (Index column = 0; column < model.columns(); ++column) {
    primal.add(point.x[column] / scaling.column[column]);
    dual.add((model.cost[column] - pulls[column]) * scaling.column[column]);
  }
  for (Index row = 0; row < model.rows(); ++row) dual.add(point.y[row] / scaling.row[row]);
  primal.sum = model.ranks().all_reduce_sum(primal.sum);
  dual.sum = model.ranks().all_reduce_sum(dual.sum);
  return dual.size() > 0 ? finite_or_zero(primal.size() / dual.size()) : 0.0;
}

void scale_columns_without_entries(const Model& model, Scaling& scaling) {
  if (!model.has_quadratic()) return;
  const auto curvature = [&](Index j) { return model.quadratic_diagonal(j) * square(scaling.column[j]); };
  const auto typical_curvature = [&](bool of_those_with_entries) {
    double logarithms = 0;
    double count = 0;
    for (Index j = 0; j < model.columns(); ++j) {
      if (!(curvature(j) > 0) || (model.by_column.length(j) > 0) != of_those_with_entries) continue;
      logarithms += std::log(curvature(j));
      count += 1;
    }
    return std::exp(model.ranks().all_reduce_sum(logarithms) / model.ranks().all_reduce_sum(count));
  };
  double typical = typical_curvature(true);
  if (std::isnan(typical)) typical = typical_curvature(false);
  for (Index j = 0; j < model.columns(); ++j) {
    if (curvature(j) > 0 && model.by_column.length(j) == 0)
      scaling.column[j] *= usable_size(std::sqrt(typical / curvature(j)));
  }
  share_within(model.column_cones, scaling.column);
}

void measure_sizes(const Model& model, Scaling& scaling) {
  Vector rhs(model.rows());
  Vector cost(model.columns());
  for (Index row = 0; row < model.rows(); ++row) {
    const double cone_rhs = model.cone_rhs.empty() ? 0.0 : std::abs(model.cone_rhs[row]);
    rhs[row] = (bound_magnitude(model.row_lower[row], model.row_upper[row]) + cone_rhs) * scaling.row[row];
  }
  for (Index column = 0; column < model.columns(); ++column)
    cost[column] = std::abs(model.cost[column]) * scaling.column[column];
  double least = kInfinity;
  for (Index column = 0; column < model.quadratic.height(); ++column) {
    if (model.is_coupled(column))
      least = smaller(least, model.quadratic_diagonal(column) * square(scaling.column[column]));
  }
  scaling.coupled_curvature = larger(0, finite_or_zero(-model.ranks().all_reduce_max(-least)));
  scaling.rhs_size = 1 + trimmed_norm_over_ranks(rhs, model.ranks());
  scaling.cost_size = 1 + trimmed_norm_over_ranks(cost, model.ranks());
}

}  // namespace cuabip
