#include <cmath>

#include "core/base/vector_math.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Small integers throughout, so that the planted answer is exact.
std::vector<DenseRow> random_rows(Dice& dice, int rows, int columns) {
  std::vector<DenseRow> result(rows, {0, Vector(columns), 0});
  for (int i = 0; i < rows; ++i) {
    const int entries = dice.one_in(3) ? dice.between(0, 2) : dice.between(3, 6);
    for (int k = 0; k < entries; ++k) result[i].coefficients[dice.between(0, columns - 1)] = dice.nonzero();
    if (i > 0 && dice.one_in(8)) {
      result[i] = result[dice.between(0, i - 1)];
      scale_by(result[i].coefficients, dice.nonzero());
    }
  }
  for (int j = 1; j < columns; ++j) {
    if (!dice.one_in(8)) continue;
    const int twin = dice.between(0, j - 1);
    const double ratio = dice.one_in(2) ? -1 : 2;
    for (DenseRow& row : result) row.coefficients[j] = ratio * row.coefficients[twin];
  }
  return result;
}

// Bounds that hold `value` and that `multiplier` may press on. A bound can be tight with no force on it.
Interval bounds_around(Dice& dice, double value, double multiplier) {
  const auto room = [&] { return dice.one_in(2) ? kInfinity : dice.between(0, 3); };
  return {multiplier > 0 ? value : value - room(), multiplier < 0 ? value : value + room()};
}

void rescale(Dice& dice, int spread, Planted& planted) {
  Model& model = planted.model;
  Vector row_factors(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    row_factors[i] = std::ldexp(1.0, dice.between(-spread, spread));
    model.row_lower[i] *= row_factors[i];
    model.row_upper[i] *= row_factors[i];
    planted.optimum.y[i] /= row_factors[i];
  }
  for (Index j = 0; j < model.columns(); ++j) {
    const double factor = std::ldexp(1.0, dice.between(-spread, spread));
    model.cost[j] *= factor;
    for (Vector* values : {&model.column_lower, &model.column_upper, &planted.optimum.x}) (*values)[j] /= factor;
    for (Offset k = model.by_column.starts[j]; k < model.by_column.starts[j + 1]; ++k) {
      model.by_column.values[k] *= factor * row_factors[model.by_column.indices[k]];
    }
  }
}

struct Draft {
  std::vector<DenseRow> rows;
  std::vector<Interval> bounds;
  Vector cost;
  Point optimum;
};

Draft feasible_draft(Dice& dice, int size) {
  const int least = size > 30 ? size / 2 : 1;
  const int columns = dice.between(least, size);
  Draft draft{random_rows(dice, dice.between(least, size), columns)};
  for (int j = 0; j < columns; ++j) {
    draft.optimum.x.push_back(dice.between(-3, 3));
    draft.cost.push_back(dice.one_in(3) ? dice.nonzero() : 0);
    draft.bounds.push_back(bounds_around(dice, draft.optimum.x[j], draft.cost[j]));
  }
  for (DenseRow& row : draft.rows) {
    const double y = dice.one_in(2) ? dice.nonzero() : 0;
    const double activity = dot(row.coefficients, draft.optimum.x);
    const Interval bounds = dice.one_in(4) ? Interval{activity, activity} : bounds_around(dice, activity, y);
    row.lower = bounds.lower;
    row.upper = bounds.upper;
    add_scaled(draft.cost, y, row.coefficients);
    draft.optimum.y.push_back(y);
  }
  return draft;
}

Planted finished(Dice& dice, const Draft& draft, Status status, int spread) {
  Planted planted{dense_model(draft.cost, draft.rows, draft.bounds), status, draft.optimum};
  planted.optimum.x.resize(draft.cost.size());
  planted.optimum.y.resize(draft.rows.size());
  planted.model.constant = dice.between(-5, 5);
  planted.objective = dot(draft.cost, planted.optimum.x) + planted.model.constant;
  rescale(dice, spread, planted);
  if (dice.one_in(2)) {
    planted.model = maximized(planted.model);
    planted.objective = -planted.objective;
    scale_by(planted.optimum.y, -1);
  }
  return planted;
}

}  // namespace

Planted planted_optimum(std::uint32_t seed, int spread, int size) {
  Dice dice(seed);
  return finished(dice, feasible_draft(dice, size), Status::kOptimal, spread);
}

// One more row asks for an objective below the optimum.
Planted planted_infeasibility(std::uint32_t seed, int spread) {
  Dice dice(seed);
  Draft draft = feasible_draft(dice, 14);
  draft.rows.push_back({-kInfinity, draft.cost, dot(draft.cost, draft.optimum.x) - dice.between(1, 3)});
  for (double& cost : draft.cost) cost = dice.one_in(2) ? cost : dice.nonzero();
  return finished(dice, draft, Status::kPrimalInfeasible, spread);
}

// One more column undoes what a free direction does to the rows, and earns more than that direction costs.
Planted planted_unboundedness(std::uint32_t seed, int spread) {
  Dice dice(seed);
  Draft draft = feasible_draft(dice, 14);
  Vector ray;
  for (const Interval& bounds : draft.bounds) {
    const double move = dice.nonzero();
    ray.push_back(std::isinf(move > 0 ? bounds.upper : bounds.lower) ? move : 0);
  }
  for (DenseRow& row : draft.rows) row.coefficients.push_back(-dot(row.coefficients, ray));
  draft.cost.push_back(-dot(draft.cost, ray) - dice.between(1, 3));
  draft.bounds.push_back({0, kInfinity});
  return finished(dice, draft, Status::kDualInfeasible, spread);
}

}  // namespace cuabip::test
