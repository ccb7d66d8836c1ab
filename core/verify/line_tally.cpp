#include "core/verify/line_tally.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"

namespace cuabip {
namespace {

// What storing a point in double precision can do to a sum, relative to its terms. A violation within that counts a
// hundredth. It never counts for nothing, or a huge iterate would excuse itself.
constexpr double kStoredRounding = 4 * std::numeric_limits<double>::epsilon();
constexpr double kMostExcusedShare = 0.99;
// A line's terms count toward its scale, or a balance of large flows would have to hold to far more digits than the
// tolerance asks for. For a row they count up to so many times its bound, so that they cannot hide a contradiction.
// Cones magnify such errors, so with them only rounding is excused.
constexpr double kMostScaleFromTerms = 100;
// An objective below this share of one of its terms is as good as zero.
constexpr double kZeroShare = 0.01;
// A far bound that the value is nowhere near counts as none. So does a loose one if only rounding presses on it.
constexpr double kNowhereNear = 1e-3;

void blame(Culprit& culprit, const Culprit& candidate) {
  if (!(candidate.error <= culprit.error) && !std::isnan(culprit.error)) culprit = candidate;
}

}  // namespace

LineTally::LineTally(const Model& model, Norm norm, const NaturalUnits* units)
    : model_(model),
      norm_(norm),
      units_(units),
      evaluation_rounding_(model.has_cones() ? kEpsilon<long double> : kEpsilon<double>) {
  if (units == nullptr) return;
  sums_.primal.units = units->values.data();
  sums_.dual.units = units->multipliers.empty() ? nullptr : units->multipliers.data();
  if (model.has_cones()) return;
  sums_.primal.most_from_terms = kMostScaleFromTerms;
  sums_.dual.most_from_terms = kInfinity;
}

// A column with huge entries has huge terms at ordinary multipliers. The size of the point still excuses nothing more.
double LineTally::unexcused_share(const Side& side, Offset line) const {
  double largest_entry = 1;
  if (units_ != nullptr && &side == &sums_.dual && line < model_.columns()) {
    const auto note = [&](Index /*line*/, double entry) { largest_entry = std::max(largest_entry, std::abs(entry)); };
    model_.by_column.for_each_in(static_cast<Index>(line), note);
    if (model_.has_quadratic()) model_.quadratic.for_each_in(static_cast<Index>(line), note);
  }
  return (1 - kMostExcusedShare) / largest_entry;
}

void LineTally::add_miss(Side& side, const Miss& miss, double block_datum) const {
  if (miss.violation == 0) return;
  const double rounding = kStoredRounding * miss.terms;
  const double unexcused =
      miss.violation <= rounding ? unexcused_share(side, miss.line) * miss.violation : miss.violation;
  side.squares += square(units_ != nullptr ? unexcused : miss.violation);
  side.largest = std::max(side.largest, miss.violation);
  side.largest_relative = std::max(side.largest_relative, unexcused / (1 + block_datum));
  if (units_ == nullptr) return blame(side.culprit, {unexcused / (1 + block_datum), miss.line});
  const double unit = side.units != nullptr ? side.units[miss.line] : 1.0;
  const double scale =
      miss.datum + std::min(1.0, unit + miss.terms) + std::min(miss.terms, side.most_from_terms * (1 + miss.datum));
  blame(side.culprit, {unexcused / scale, miss.line, rounding / scale});
}

void LineTally::add_objective_error(Offset line, double uncertainty, double slackness, double terms) {
  sums_.uncertainty += uncertainty;
  blame(sums_.worst_for_objective, {uncertainty + slackness, line, kStoredRounding * terms});
}

// On aarch64 long double is emulated, so a line of an LP meets it only where a bound other than 0 is pressed.
template <class Real>
void LineTally::add_line(Offset line, const LineSum<Real>& value_sum, double lower, double upper,
                         const LineSum<Real>& multiplier_sum, double cost) {
  const auto value = static_cast<double>(value_sum.value);
  const auto multiplier = static_cast<double>(multiplier_sum.value);
  const bool is_row = line >= model_.columns();
  const double nearest = value < lower ? lower : std::min(value, upper);
  const auto outside = static_cast<double>(std::max(lower - value_sum.value, value_sum.value - upper));
  const double violation = std::isfinite(value) ? std::max(0.0, outside) : kInfinity;
  add_miss(sums_.primal, {line, violation, std::abs(nearest), value_sum.terms}, std::abs(nearest));
  // A sum of huge terms may only seem to meet its bound.
  if (const double unseen = evaluation_rounding_ * value_sum.terms;
      is_row && units_ != nullptr && unseen > std::abs(outside))
    blame(sums_.primal.culprit, {(1 - kMostExcusedShare) * unseen / (1 + std::abs(nearest)), line, unseen});
  if (is_row) sums_.attained_squares += square(nearest);

  const double bound = pressed_bound(multiplier, lower, upper);
  const auto far = [&] { return cleaned(multiplier_sum.widened()) == 0 ? kLooseBound : kFarBound; };
  const bool is_idle = norm_ != Norm::kL2 && std::isfinite(bound) && std::abs(value) < kNowhereNear * std::abs(bound) &&
                       std::abs(bound) >= far();
  const bool is_backed = std::isfinite(bound) && !is_idle && !std::isnan(multiplier);
  if (is_backed) {
    if (const bool adds_nothing = multiplier == 0 || (bound == 0 && std::isfinite(multiplier)); !adds_nothing)
      sums_.dual_objective += multiplier_sum.widened().value * bound;
  } else {
    add_miss(sums_.dual, {line, std::abs(multiplier), std::abs(cost), multiplier_sum.terms}, std::abs(cost));
  }
  add_objective_error(line, std::abs(multiplier) * (violation + (is_backed ? 0.0 : std::abs(value))),
                      is_backed ? std::abs(multiplier * (nearest - bound)) : 0.0,
                      value_sum.terms * multiplier_sum.terms);
}

template void LineTally::add_line(Offset, const LineSum<double>&, double, double, const LineSum<double>&, double);
template void LineTally::add_line(Offset, const LineSum<long double>&, double, double, const LineSum<long double>&,
                                  double);

void LineTally::add_cone(const Cone& cone, ConeBlock values, std::span<const double> cone_rhs, ConeBlock multipliers,
                         std::span<const double> costs) {
  const auto add_side = [&](Side& side, const Cone& own, ConeBlock block, std::span<const double> data,
                            ConeBlock other) {
    const Vector distances = distances_to_cone(own, block);
    const double terms = std::ranges::max(block, {}, &LineSum<long double>::terms).terms;
    const double block_datum = max_magnitude(data);
    const double unseen = cone.kind == ConeKind::kSemidefinite ? 0.0 : evaluation_rounding_ * terms;
    for (Index k = 0; k < cone.size; ++k) {
      const double distance = distances[k] + (k == 0 ? unseen : 0.0);
      const double weight = std::abs(static_cast<double>(other[k].value));
      add_miss(side, {cone.first + k, distance, data.empty() ? 0.0 : std::abs(data[k]), terms}, block_datum);
      add_objective_error(cone.first + k, distance * weight, 0, terms * weight);
    }
  };
  add_side(sums_.primal, cone, values, cone_rhs, multipliers);
  add_side(sums_.dual, dual_of(cone), multipliers, costs, values);
  for (std::size_t k = 0; k < cone_rhs.size(); ++k) sums_.dual_objective += cone_rhs[k] * multipliers[k].value;
}

void LineTally::Sums::absorb(const Sums& later) {
  for (const auto side : {&Sums::primal, &Sums::dual}) {
    Side& own = this->*side;
    const Side& other = later.*side;
    own.squares += other.squares;
    own.largest = std::max(own.largest, other.largest);
    own.largest_relative = std::max(own.largest_relative, other.largest_relative);
    blame(own.culprit, other.culprit);
  }
  blame(worst_for_objective, later.worst_for_objective);
  dual_objective += later.dual_objective;
  uncertainty += later.uncertainty;
  attained_squares += later.attained_squares;
}

void LineTally::join_ranks() {
  for (Culprit* culprit : {&sums_.primal.culprit, &sums_.dual.culprit, &sums_.worst_for_objective}) {
    if (culprit->line >= 0) culprit->line = model_.whole_line(culprit->line);
  }
  sums_.attained_squares += dot(model_.cone_rhs, model_.cone_rhs);
  sums_ = model_.ranks().all_reduce(sums_, [](Sums earlier, const Sums& later) {
    earlier.absorb(later);
    return earlier;
  });
}

double LineTally::relative(const Side& side, double scale) const {
  if (!std::isfinite(side.squares)) return kInfinity;
  return base_norm(model_, norm_) == Norm::kL2 ? std::sqrt(side.squares) / (1 + scale) : side.largest_relative;
}

Verification LineTally::conclude(double objective, double curvature, double objective_terms) const {
  const auto dual_objective = static_cast<double>(model_.sign() * sums_.dual_objective - curvature + model_.constant);
  const double size = std::abs(objective) + std::abs(dual_objective);
  const double gap = std::abs(objective - dual_objective);
  Verification result{.objective = objective,
                      .dual_objective = dual_objective,
                      .primal_residual = relative(sums_.primal, rhs_norm_over_ranks(model_)),
                      .dual_residual = relative(sums_.dual, cost_norm_over_ranks(model_)),
                      .gap = gap / (1 + size),
                      .max_violation = sums_.primal.largest,
                      .attained_residual = relative(sums_.primal, std::sqrt(sums_.attained_squares)),
                      .objective_uncertainty = sums_.uncertainty / (1 + size),
                      .primal_line = {.line = sums_.primal.culprit.line},
                      .dual_line = {.line = sums_.dual.culprit.line},
                      .objective_line = {.line = sums_.worst_for_objective.line}};
  if (units_ == nullptr) return result;
  const double own_scale = size + std::min(1.0, size + kZeroShare * std::max(units_->objective, objective_terms));
  result.primal_line = sums_.primal.culprit;
  result.dual_line = sums_.dual.culprit;
  result.objective_line = {sums_.worst_for_objective.error / own_scale, sums_.worst_for_objective.line,
                           sums_.worst_for_objective.rounding / own_scale};
  result.own_gap = gap / own_scale;
  result.own_uncertainty = sums_.uncertainty / own_scale;
  return result;
}

}  // namespace cuabip
