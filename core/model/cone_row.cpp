#include "core/model/cone_row.h"

#include "core/base/scalar_math.h"

namespace cuabip {
namespace {

// 0 if the column can take both.
double kept_sign(const Model& model, Index column) {
  if (model.column_lower[column] >= 0) return 1;
  return model.column_upper[column] <= 0 ? -1 : 0;
}

std::optional<ConeRow> as_cone(const Model& model, const QuadraticRow& row) {
  const double lower = model.row_lower[row.row];
  const double upper = model.row_upper[row.row];
  const double sign = is_finite(upper) ? 1 : -1;
  const double constant = sign > 0 ? -upper : lower;
  if (is_finite(lower) == is_finite(upper) || constant < 0) return std::nullopt;
  const SparseMatrix& q = row.matrix;
  std::optional<ConeRow> cone;
  for (Index first = 0; first < q.height(); ++first) {
    if (q.length(first) != 1) continue;
    const Index second = q.indices[q.starts[first]];
    if (second < first || q.length(second) != 1) continue;
    const std::array<ConeRow::Head, 2> heads{
        {{first, kept_sign(model, row.columns[first])}, {second, kept_sign(model, row.columns[second])}}};
    const double weight = -sign * heads[0].sign * heads[1].sign * q.values[q.starts[first]] * (first == second ? 1 : 2);
    // Any other such pair stays in the tail, where it is either rounding noise or refused.
    if (weight > (cone ? cone->weight : 0)) cone = {sign, heads, weight, 0.0 + constant};
  }
  return cone;
}

}  // namespace

SparseMatrix ConeRow::tail(const QuadraticRow& row) const {
  SparseMatrix matrix{.width = row.matrix.width};
  for (Index k = 0; k < row.matrix.height(); ++k) {
    if (!is_head(k)) row.matrix.for_each_in(k, [&](Index other, double value) { matrix.append(other, sign * value); });
    matrix.end_row();
  }
  return matrix;
}

std::vector<std::optional<ConeRow>> find_cone_rows(const Model& model) {
  std::vector<std::optional<ConeRow>> cones;
  if (model.quadratic_rows.empty()) return cones;
  const std::vector<char> has_linear_part = indices_in_use(model.by_column);
  for (const QuadraticRow& row : model.quadratic_rows)
    cones.push_back(has_linear_part[row.row] != 0 ? std::nullopt : as_cone(model, row));
  return cones;
}

}  // namespace cuabip
