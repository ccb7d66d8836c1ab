#include "core/verify/verifier.h"

#include <algorithm>
#include <cmath>

#include "core/base/large_array.h"
#include "core/base/vector_math.h"
#include "core/cones/projection.h"

namespace cuabip {
namespace {

// How much more than the tolerance the violation may be, relative to the attained activities.
constexpr double kAttainedAllowance = 100;

struct Violations {
  double squares = 0;
  double largest = 0;
  double largest_relative = 0;

  void add(double violation, double scale) {
    squares += violation * violation;
    largest = std::max(largest, violation);
    largest_relative = std::max(largest_relative, violation / (1 + std::abs(scale)));
  }
  double relative(Norm norm, double scale) const {
    if (!std::isfinite(squares)) return kInfinity;
    return norm == Norm::kL2 ? std::sqrt(squares) / (1 + scale) : largest_relative;
  }
};

// A column and a row are judged alike: a value in its bounds, and a multiplier that a finite bound must back.
struct Tally {
  Violations primal;
  Violations dual;
  long double dual_objective = 0;
  double uncertainty = 0;

  double add(double value, double lower, double upper, double multiplier, double cost) {
    const double nearest = value < lower ? lower : std::min(value, upper);
    const double violation = std::max({lower - value, value - upper, std::abs(value - nearest)});
    primal.add(std::isnan(value) ? kInfinity : violation, nearest);
    uncertainty += violation * std::abs(multiplier);
    const double bound = multiplier > 0 ? lower : upper;
    if (std::isfinite(bound)) {
      dual_objective += static_cast<long double>(multiplier) * bound;
    } else {
      dual.add(std::abs(multiplier), cost);
      uncertainty += std::abs(multiplier * value);
    }
    return nearest;
  }

  // A cone is judged whole, against the largest of its numbers. `values` have had the apex taken off.
  void add_cone(const Cone& cone, Vector values, std::span<const double> apex, Vector multipliers,
                std::span<const double> costs) {
    const double value_size = norm(values);
    const double multiplier_size = norm(multipliers);
    dual_objective += dot(apex, multipliers);
    uncertainty += multiplier_size * add_distance(cone, std::move(values), max_magnitude(apex), primal);
    uncertainty += value_size * add_distance(cone, std::move(multipliers), max_magnitude(costs), dual);
  }

  static double add_distance(const Cone& cone, Vector block, double scale, Violations& violations) {
    Vector nearest = block;
    project_onto_cone(cone, nearest);
    add_scaled(block, -1, nearest);
    scale = std::max(scale, max_magnitude(nearest));
    for (const double difference : block) violations.add(std::abs(difference), scale);
    return norm(block);
  }
};

double worst_of(double a, double b) { return std::isnan(a) || std::isnan(b) ? kInfinity : std::max(a, b); }

}  // namespace

double Verification::primal_excess(const Tolerance& tolerance) const {
  return worst_of(primal_residual, attained_residual / kAttainedAllowance) /
         std::min(tolerance.eps, tolerance.primal_eps);
}

double Verification::excess(const Tolerance& tolerance) const {
  return worst_of(primal_excess(tolerance), worst_of(dual_residual, gap) / tolerance.eps);
}

Vector row_activities(const Model& model, std::span<const double> x) {
  Vector activities = large_vector<double>(model.rows());
  multiply_transposed(model.by_column, x, activities);
  return activities;
}

Vector reduced_costs(const Model& model, const Point& point) {
  Vector reduced(model.columns());
  multiply(model.by_column, point.y, reduced);
  for (Index column = 0; column < model.columns(); ++column) reduced[column] = model.cost[column] - reduced[column];
  if (model.has_quadratic()) add_scaled(reduced, 1, model.quadratic_times(point.x));
  return reduced;
}

double objective_at(const Model& model, std::span<const double> x) {
  long double objective = model.constant + (model.has_quadratic() ? dot(model.quadratic_times(x), x) / 2 : 0.0);
  for (Index j = 0; j < model.columns(); ++j) objective += static_cast<long double>(model.cost[j]) * x[j];
  return static_cast<double>(objective);
}

Verification verify(const Model& model, const Point& point, Norm norm) {
  const Vector activities = row_activities(model, point.x);
  const Vector reduced = reduced_costs(model, point);
  const double sign = model.sign();
  const auto copied = [](const Vector& values, const Cone& cone, double factor) {
    Vector block(values.begin() + cone.first, values.begin() + cone.end());
    scale_by(block, factor);
    return block;
  };
  Tally tally;
  if (model.has_quadratic()) tally.dual_objective = -sign * dot(model.quadratic_times(point.x), point.x) / 2;
  std::vector<bool> in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (!in_cone[j])
      tally.add(point.x[j], model.column_lower[j], model.column_upper[j], sign * reduced[j], model.cost[j]);
  }
  for (const Cone& cone : model.column_cones) {
    tally.add_cone(cone, copied(point.x, cone, 1), {}, copied(reduced, cone, sign), block_of(model.cost, cone));
  }
  in_cone = cone_members(model.row_cones, model.rows());
  double attained_squares = dot(model.row_apex, model.row_apex);
  for (Index i = 0; i < model.rows(); ++i) {
    if (in_cone[i]) continue;
    const double attained = tally.add(activities[i], model.row_lower[i], model.row_upper[i], sign * point.y[i], 0);
    attained_squares += attained * attained;
  }
  for (const Cone& cone : model.row_cones) {
    Vector values = copied(activities, cone, 1);
    add_scaled(values, -1, block_of(model.row_apex, cone));
    tally.add_cone(cone, std::move(values), block_of(model.row_apex, cone), copied(point.y, cone, sign), {});
  }
  Verification result;
  result.objective = objective_at(model, point.x);
  result.dual_objective = static_cast<double>(sign * tally.dual_objective + model.constant);
  result.primal_residual = tally.primal.relative(norm, rhs_norm(model));
  result.attained_residual = tally.primal.relative(norm, std::sqrt(attained_squares));
  result.dual_residual = tally.dual.relative(norm, cost_norm(model));
  const double scale = 1 + std::abs(result.objective) + std::abs(result.dual_objective);
  result.gap = std::abs(result.objective - result.dual_objective) / scale;
  result.max_violation = tally.primal.largest;
  result.objective_uncertainty = tally.uncertainty / scale;
  return result;
}

}  // namespace cuabip
