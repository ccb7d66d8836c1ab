#include "core/presolve/cone_balance.h"

#include <algorithm>
#include <map>

#include "core/base/vector_math.h"
#include "core/cones/projection.h"
#include "core/cones/semidefinite.h"
#include "core/verify/verifier.h"

namespace cuabip {
namespace {

// Beyond this the sides differ by more than double precision holds.
constexpr double kMostExponent = 26;
// A cone that is nearer to even is left alone.
constexpr double kLeastExponent = 2;
// So is one whose value and multiplier are not this much larger together than the objective: it costs no digits.
constexpr double kTellingCancellation = 1e3;

double power_of_two_near(double exponent) {
  return std::isfinite(exponent) && std::abs(exponent) >= kLeastExponent
             ? std::exp2(std::round(clip(exponent, -kMostExponent, kMostExponent)))
             : 1.0;
}

// log2 of one side over the other, in high · low ≥ rest. A rough point may lie outside, so the small side counts as
// what the rest demands.
double tilt(double first, double second, double rest) {
  const double high = std::max(first, second);
  const double low = std::max(std::min(first, second), rest / high);
  return (first > second ? 1 : -1) * std::log2(high / low);
}

// At a lopsided optimum the multiplier leans the other way. The lesser of the two counts, since either can be noise.
double factor_for(double primal_tilt, double dual_tilt) {
  if (!std::isfinite(dual_tilt)) return power_of_two_near(-primal_tilt / 2);
  if (!std::isfinite(primal_tilt)) return power_of_two_near(dual_tilt / 2);
  if (primal_tilt * dual_tilt >= 0) return 1;
  return power_of_two_near((std::abs(primal_tilt) < std::abs(dual_tilt) ? -primal_tilt : dual_tilt) / 2);
}

void balance_round_cone(const Cone& cone, std::span<const double> s, std::span<const double> z,
                        std::vector<Stretch>& balance) {
  if (cone.size < 3) return;
  const bool is_rotated = cone.kind == ConeKind::kRotated;
  const auto largest = std::ranges::max_element(s.subspan(1), {}, [](double value) { return std::abs(value); });
  const Index pivot = is_rotated ? 1 : static_cast<Index>(largest - s.begin());
  const double sign = s[pivot] < 0 ? -1 : 1;
  const auto tilt_of = [&](std::span<const double> block) {
    double rest = 0;
    for (Index k = 1; k < cone.size; ++k) rest += k == pivot ? 0.0 : square(block[k]);
    return is_rotated ? tilt(block[0], block[1], rest / 2)
                      : tilt(block[0] + sign * block[pivot], block[0] - sign * block[pivot], rest);
  };
  const double factor = factor_for(tilt_of(s), tilt_of(z));
  if (factor == 1) return;
  balance.push_back({cone.first, is_rotated ? -1 : cone.first + pivot, sign, factor});
  if (is_rotated) balance.push_back({cone.first + 1, -1, 1, 1 / factor});
}

// The diagonal of Nesterov and Todd's scaling.
void balance_matrix_cone(const Cone& cone, std::span<const double> s, std::span<const double> z,
                         std::vector<Stretch>& balance) {
  const Index order = cone.order();
  Vector exponents;
  for (Index i = 0; i < order; ++i)
    exponents.push_back(std::log2(z[packed_index(order, i, i)] / s[packed_index(order, i, i)]) / 4);
  if (!all_finite(exponents)) return;
  const double mean = std::reduce(exponents.begin(), exponents.end()) / order;
  for (Index j = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i) {
      const double factor = power_of_two_near(exponents[i] - mean) * power_of_two_near(exponents[j] - mean);
      if (factor != 1) balance.push_back({cone.first + static_cast<Index>(packed_index(order, i, j)), -1, 1, factor});
    }
  }
}

// Through the sum and the difference, so that what cancels does so exactly.
void stretch_pair(const Stretch& stretch, bool inverts, double& first, double& second) {
  const double factor = inverts ? 1 / stretch.factor : stretch.factor;
  if (stretch.partner < 0) {
    first *= factor;
    return;
  }
  const double high = (first + stretch.sign * second) * factor;
  const double low = (first - stretch.sign * second) / factor;
  first = (high + low) / 2;
  second = stretch.sign * (high - low) / 2;
}

// The part of the map from line `offset` on, on a vector of those lines.
void stretch_values(std::span<const Stretch> balance, Index offset, bool inverts, Vector& values) {
  for (const Stretch& stretch : balance) {
    const Index line = stretch.line - offset;
    if (line >= 0 && line < std::ssize(values))
      stretch_pair(stretch, inverts, values[line], values[stretch.partner < 0 ? line : stretch.partner - offset]);
  }
}

SparseMatrix stretch_lines(std::span<const Stretch> balance, Index offset, bool inverts, const SparseMatrix& matrix) {
  std::vector<const Stretch*> stretch_of(matrix.height());
  for (const Stretch& stretch : balance) {
    if (stretch.line < offset || stretch.line >= offset + matrix.height()) continue;
    stretch_of[stretch.line - offset] = &stretch;
    if (stretch.partner >= 0) stretch_of[stretch.partner - offset] = &stretch;
  }
  SparseMatrix result{.width = matrix.width};
  for (Index line = 0; line < matrix.height(); ++line) {
    const Stretch stretch = stretch_of[line] != nullptr ? *stretch_of[line] : Stretch{offset + line, -1, 1, 1};
    std::map<Index, std::pair<double, double>> pairs;
    matrix.for_each_in(stretch.line - offset, [&](Index k, double value) { pairs[k].first = value; });
    if (stretch.partner >= 0)
      matrix.for_each_in(stretch.partner - offset, [&](Index k, double value) { pairs[k].second = value; });
    for (auto& [k, pair] : pairs) {
      stretch_pair(stretch, inverts, pair.first, pair.second);
      if (const double value = offset + line == stretch.line ? pair.first : pair.second; value != 0)
        result.append(k, value);
    }
    result.end_row();
  }
  return result;
}

Point stretch_point(std::span<const Stretch> balance, bool inverts, Point point) {
  stretch_values(balance, 0, inverts, point.x);
  stretch_values(balance, static_cast<Index>(point.x.size()), !inverts, point.y);
  return point;
}

}  // namespace

std::vector<Stretch> balance_at(const Model& model, const Point& point) {
  Vector values = point.x;
  Vector activities = row_activities(model, point.x);
  if (!model.row_apex.empty()) add_scaled(activities, -1, model.row_apex);
  values.insert(values.end(), activities.begin(), activities.end());
  Vector multipliers = reduced_costs(model, point);
  multipliers.insert(multipliers.end(), point.y.begin(), point.y.end());
  scale_by(multipliers, model.sign());
  std::vector<Stretch> balance;
  const double objective = std::abs(objective_at(model, point.x) - model.constant);
  for (const Cone& cone : model.variable_cones()) {
    if (cone.is_skew()) continue;
    const double weight = norm(block_of(values, cone)) * norm(block_of(multipliers, cone));
    if (weight > 0 && weight < kTellingCancellation * objective) continue;
    (cone.kind == ConeKind::kSemidefinite ? balance_matrix_cone : balance_round_cone)(
        cone, block_of(values, cone), block_of(multipliers, cone), balance);
  }
  return balance;
}

double balance_change(std::span<const Stretch> from, std::span<const Stretch> to) {
  std::map<Index, double> exponents;
  for (const Stretch& stretch : from) exponents[stretch.line] -= std::log2(stretch.factor);
  for (const Stretch& stretch : to) exponents[stretch.line] += std::log2(stretch.factor);
  double largest = 0;
  for (const auto& [line, exponent] : exponents) largest = std::max(largest, std::abs(exponent));
  return std::exp2(largest);
}

void apply_balance(std::span<const Stretch> balance, Model& model) {
  if (balance.empty()) return;
  const Index columns = model.columns();
  model.by_column =
      transpose(stretch_lines(balance, columns, false, transpose(stretch_lines(balance, 0, true, model.by_column))));
  stretch_values(balance, 0, true, model.cost);
  stretch_values(balance, columns, false, model.row_apex);
  if (model.has_quadratic())
    model.quadratic = stretch_lines(balance, 0, true, transpose(stretch_lines(balance, 0, true, model.quadratic)));
}

Point balanced(std::span<const Stretch> balance, Point point) {
  return stretch_point(balance, false, std::move(point));
}
Point unbalanced(std::span<const Stretch> balance, Point point) {
  return stretch_point(balance, true, std::move(point));
}

}  // namespace cuabip
