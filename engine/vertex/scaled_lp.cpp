#include "engine/vertex/scaled_lp.h"

#include <cmath>

#include "cpu/cpu_device.h"

namespace cuabip {

ScaledLp::ScaledLp(const Model& original)
    : model{.sense = original.sense,
            .cost = original.cost,
            .column_lower = original.column_lower,
            .column_upper = original.column_upper,
            .row_lower = original.row_lower,
            .row_upper = original.row_upper,
            .by_column = original.by_column},
      row_factors(original.rows(), 1.0),
      column_factors(original.columns(), 1.0) {
  if (model.nonzeros() == 0) return;
  const Scaling scaling = equilibrate_on_cpu(model, {.pock_chambolle = false});
  const auto nearest_power = [](double factor) { return std::exp2(std::round(std::log2(factor))); };
  for (Index i = 0; i < model.rows(); ++i) {
    row_factors[i] = nearest_power(scaling.row[i]);
    model.row_lower[i] *= row_factors[i];
    model.row_upper[i] *= row_factors[i];
  }
  SparseMatrix& matrix = model.by_column;
  for (Index j = 0; j < model.columns(); ++j) {
    column_factors[j] = nearest_power(scaling.column[j]);
    model.cost[j] *= column_factors[j];
    model.column_lower[j] /= column_factors[j];
    model.column_upper[j] /= column_factors[j];
    for (Offset k = matrix.starts[j]; k < matrix.starts[j + 1]; ++k)
      matrix.values[k] *= row_factors[matrix.indices[k]] * column_factors[j];
  }
}

Point ScaledLp::forward(Point point) const {
  std::ranges::transform(point.x, column_factors, point.x.begin(), std::divides());
  std::ranges::transform(point.y, row_factors, point.y.begin(), std::divides());
  return point;
}

Point ScaledLp::backward(Point point) const {
  std::ranges::transform(point.x, column_factors, point.x.begin(), std::multiplies());
  std::ranges::transform(point.y, row_factors, point.y.begin(), std::multiplies());
  return point;
}

}  // namespace cuabip
