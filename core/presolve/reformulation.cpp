#include "core/presolve/reformulation.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/model/rounding_noise.h"
#include "core/presolve/outliers.h"
#include "core/verify/verifier.h"

namespace cuabip {
namespace {

using Bounds = std::pair<Vector Model::*, Vector Model::*>;
constexpr Bounds kBounds[] = {{&Model::column_lower, &Model::column_upper}, {&Model::row_lower, &Model::row_upper}};

// Calls visit(bounds, k, lower, upper) for each column and row.
template <class Visit>
void for_bounds(const Model& model, const Visit& visit) {
  for (const Bounds& bounds : kBounds) {
    for (std::size_t k = 0; k < (model.*bounds.first).size(); ++k)
      visit(bounds, k, (model.*bounds.first)[k], (model.*bounds.second)[k]);
  }
}

}  // namespace

Reformulation::Reformulation(const Model& original, const Formulation& formulation)
    : original_(original),
      cone_balance_(formulation.cone_balance),
      idle_penalties_(formulation.idle_penalties),
      has_fixed_penalties_(original.ranks().any(!idle_penalties_.empty())) {
  uncross_bounds();
  if (auto cleaned = without_noise_lines(original.quadratic, original.sign()))
    changed().quadratic = std::move(*cleaned);
  if (formulation.drops_far_bounds || formulation.drops_loose_bounds)
    drop_bounds_beyond(outlying_bound(original, formulation.drops_loose_bounds ? kLooseBound : kFarBound));
  if (has_fixed_penalties_) fix_idle_penalties();
  if (formulation.widening > 0) widen_rows(formulation.widening);
  if (formulation.lifts_objective) lift_objective();
  if (!cone_balance_.empty()) apply_balance(cone_balance_, changed());
}

Model& Reformulation::changed() { return changed_ ? *changed_ : changed_.emplace(original_); }

// Only those that cross by less than the tolerance get this far.
void Reformulation::uncross_bounds() {
  for_bounds(original_, [&](const Bounds& bounds, std::size_t k, double lower, double upper) {
    if (lower > upper) (changed().*bounds.first)[k] = (changed().*bounds.second)[k] = (lower + upper) / 2;
  });
}

void Reformulation::drop_bounds_beyond(double far) {
  for_bounds(original_, [&](const Bounds& bounds, std::size_t k, double lower, double upper) {
    const bool drops_lower = is_finite(lower) && lower <= -far;
    const bool drops_upper = is_finite(upper) && upper >= far;
    if (drops_lower) (changed().*bounds.first)[k] = -kInfinity;
    if (drops_upper) (changed().*bounds.second)[k] = kInfinity;
    has_dropped_bounds_ = has_dropped_bounds_ || drops_lower || drops_upper;
  });
  has_dropped_bounds_ = original_.ranks().any(has_dropped_bounds_);
}

// Their costs go too, or postsolve could hand one on to a multiplier.
void Reformulation::fix_idle_penalties() {
  Model& model = changed();
  double constant = 0;
  for (const Index j : idle_penalties_) {
    model.column_lower[j] = model.column_upper[j] = cheapest_bound(original_, j);
    constant += std::exchange(model.cost[j], 0.0) * model.column_lower[j];
  }
  model.constant += original_.ranks().sum(constant);
}

void Reformulation::widen_rows(double widening) {
  const NaturalUnits units = natural_units(original_);
  Model& model = changed();
  for (Index i = 0; i < model.rows(); ++i) {
    const double unit = units.values[model.columns() + i];
    model.row_lower[i] -= widening * (std::abs(model.row_lower[i]) + unit);
    model.row_upper[i] += widening * (std::abs(model.row_upper[i]) + unit);
  }
}

void Reformulation::lift_objective() {
  constexpr double kTinyCoefficient = 1e-2;
  constexpr int kLeastExponent = -200;  // keeps the constant finite
  const double largest =
      original_.ranks().largest(std::max(max_magnitude(model().cost), max_magnitude(model().quadratic.values)));
  if (largest == 0 || largest >= kTinyCoefficient) return;
  objective_factor_ = std::ldexp(1.0, -std::max(std::ilogb(largest), kLeastExponent));
  Model& lifted = changed();
  scale_by(lifted.cost, objective_factor_);
  scale_by(lifted.quadratic.values, objective_factor_);
  lifted.constant *= objective_factor_;
}

bool Reformulation::reaches_dropped_bound(const Point& point) const {
  if (!has_dropped_bounds_) return false;
  const Vector activities = row_activities(original_, point.x);
  bool reaches = false;
  for_bounds(original_, [&](const Bounds& bounds, std::size_t k, double lower, double upper) {
    const double value = bounds == kBounds[0] ? point.x[k] : activities[k];
    reaches = reaches || (value <= lower && !is_finite((model().*bounds.first)[k])) ||
              (value >= upper && !is_finite((model().*bounds.second)[k]));
  });
  return original_.ranks().any(reaches);
}

bool Reformulation::pays_fixed_penalty(const Point& point) const {
  if (!has_fixed_penalties_) return false;
  const Vector reduced = reduced_costs(original_, point);
  return original_.ranks().any(
      std::ranges::any_of(idle_penalties_, [&](Index j) { return reduced[j] / original_.cost[j] < 0; }));
}

Point Reformulation::restore(Point point) const {
  scale_by(point.y, 1 / objective_factor_);
  return unbalanced(cone_balance_, std::move(point));
}

Point Reformulation::apply(Point point) const {
  scale_by(point.y, objective_factor_);
  return balanced(cone_balance_, std::move(point));
}

}  // namespace cuabip
