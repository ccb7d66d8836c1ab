#include "core/transform/cone_balance.h"

#include <algorithm>
#include <map>

#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/cones/kinds.h"
#include "core/verify/verifier.h"

namespace cuabip {
namespace {

// A cone whose value and multiplier are not this much larger together than the objective costs no digits.
constexpr double kTellingCancellation = 1e3;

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
  if (!model.cone_rhs.empty()) add_scaled(activities, -1, model.cone_rhs);
  values.insert(values.end(), activities.begin(), activities.end());
  Vector multipliers = reduced_costs(model, point);
  multipliers.insert(multipliers.end(), point.y.begin(), point.y.end());
  scale_by(multipliers, model.sign());
  std::vector<Stretch> balance;
  const double objective = std::abs(objective_over_ranks(model, point.x) - model.constant);
  for (const Cone& cone : model.variable_cones()) {
    const double weight = norm(block_of(values, cone)) * norm(block_of(multipliers, cone));
    if (weight > 0 && weight < kTellingCancellation * objective) continue;
    with_traits(cone.kind, [&]<class Traits>(Traits) {
      Traits::balance(cone, block_of(values, cone), block_of(multipliers, cone), balance);
    });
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
  stretch_values(balance, columns, false, model.cone_rhs);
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
