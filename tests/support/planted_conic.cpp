#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/model/collect.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Splits random values into a part in the cones and a complementary multiplier. The rest is nonnegative.
std::vector<Cone> complementary_pair(Dice& dice, const std::vector<ConeKind>& kinds, Index plain, Vector& values,
                                     Vector& multipliers) {
  std::vector<Cone> cones;
  Index size = plain;
  for (const ConeKind kind : kinds) {
    const Index order = dice.between(2, 4);
    cones.push_back({kind, size, kind == ConeKind::kSemidefinite ? order * (order + 1) / 2 : dice.between(2, 9)});
    if (dual_of(cones.back()).kind != cones.back().kind) cones.back().size = 3;
    if (has_weights(cones.back())) cones.back().weights = normalized_weights({dice.real(1, 9), dice.real(1, 9)});
    size = cones.back().end();
  }
  for (Index k = 0; k < size; ++k) multipliers.push_back(dice.real(-1, 1));
  values = multipliers;
  project_onto_cones(cones, values);
  for (Index k = 0; k < plain; ++k) values[k] = std::max(values[k], 0.0);
  for (Index k = 0; k < size; ++k) multipliers[k] = values[k] - multipliers[k];
  return cones;
}

}  // namespace

SparseMatrix random_semidefinite_matrix(Dice& dice, Index order) {
  std::vector<Triplet> entries;
  for (Index term = 0; term < order; ++term) {
    const Index i = dice.between(0, order - 1);
    const Index j = dice.between(0, order - 1);
    const double ratio = i == j ? 1 : dice.nonzero();
    entries.insert(entries.end(), {{i, i, 1}, {i, j, ratio}, {j, i, ratio}, {j, j, ratio * ratio}});
  }
  return from_triplets(order, order, entries);
}

Planted planted_conic_optimum(std::uint32_t seed, const std::vector<ConeKind>& column_kinds,
                              const std::vector<ConeKind>& row_kinds, bool quadratic) {
  Dice dice(seed);
  Planted planted;
  Point& optimum = planted.optimum;
  Vector reduced;
  Vector slack;
  const Index plain_columns = dice.between(2, 6);
  const Index plain_rows = dice.between(2, 5);
  const std::vector<Cone> column_cones = complementary_pair(dice, column_kinds, plain_columns, optimum.x, reduced);
  const std::vector<Cone> row_cones = complementary_pair(dice, row_kinds, plain_rows, slack, optimum.y);
  std::vector<DenseRow> rows;
  Vector cone_rhs;
  for (Index i = 0; i < std::ssize(slack); ++i) {
    DenseRow& row = rows.emplace_back(DenseRow{-kInfinity, Vector(reduced.size()), kInfinity});
    for (double& entry : row.coefficients) entry = dice.one_in(3) ? 0 : dice.real(-1, 1);
    cone_rhs.push_back(dot(row.coefficients, optimum.x) - slack[i]);
    if (i < plain_rows) row.lower = std::exchange(cone_rhs.back(), 0.0);
    if (i == 0 && slack[i] == 0) row.upper = row.lower;
    add_scaled(reduced, optimum.y[i], row.coefficients);
  }
  Model& model = planted.model = dense_model(reduced, rows);
  std::fill(model.column_lower.begin() + plain_columns, model.column_lower.end(), -kInfinity);
  model.column_upper[0] = optimum.x[0] + 1;
  model.column_cones = column_cones;
  model.row_cones = row_cones;
  if (!row_cones.empty()) model.cone_rhs = cone_rhs;
  if (quadratic) model.quadratic = random_semidefinite_matrix(dice, model.columns());
  add_scaled(model.cost, -1, model.quadratic_times(optimum.x));
  if (dice.one_in(2)) model = maximized(model);
  planted.objective = objective_over_ranks(model, optimum.x);
  return planted;
}

}  // namespace cuabip::test
