#include "tests/support/rescaling.h"

#include <cmath>

#include "core/base/vector_math.h"

namespace cuabip::test {
namespace {

Vector powers_of_ten(Dice& dice, Index count, const std::vector<Cone>& cones, int decades) {
  Vector factors(count);
  for (double& factor : factors) factor = std::pow(10.0, dice.between(-decades, decades));
  for (const Cone& cone : cones) std::fill_n(factors.begin() + cone.first, cone.size, factors[cone.first]);
  return factors;
}

void scale_entries(SparseMatrix& matrix, const Vector& by_line, const Vector& by_index) {
  for (Index line = 0; line < matrix.height(); ++line) {
    for (Offset k = matrix.starts[line]; k < matrix.starts[line + 1]; ++k)
      matrix.values[k] *= by_line[line] * by_index[matrix.indices[k]];
  }
}

}  // namespace

Planted with_scaled_lines(Planted planted, Dice& dice, int row_decades, int column_decades) {
  Model& model = planted.model;
  const Vector rows = powers_of_ten(dice, model.rows(), model.row_cones, row_decades);
  const Vector columns = powers_of_ten(dice, model.columns(), model.column_cones, column_decades);
  scale_entries(model.by_column, columns, rows);
  scale_entries(model.quadratic, columns, columns);
  for (Vector* values : {&model.row_lower, &model.row_upper, &model.cone_rhs}) {
    for (std::size_t i = 0; i < values->size(); ++i) (*values)[i] *= rows[i];
  }
  for (Index j = 0; j < model.columns(); ++j) {
    model.cost[j] *= columns[j];
    model.column_lower[j] /= columns[j];
    model.column_upper[j] /= columns[j];
  }
  planted.optimum = {};
  return planted;
}

Planted with_scaled_objective(Planted planted, double factor) {
  scale_by(planted.model.cost, factor);
  scale_by(planted.model.quadratic.values, factor);
  scale_by(planted.optimum.y, factor);
  planted.model.constant *= factor;
  planted.objective *= factor;
  return planted;
}

}  // namespace cuabip::test
