#include "core/verify/certificate.h"

#include <algorithm>
#include <cmath>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/projection.h"
#include "core/verify/cone_measures.h"

namespace cuabip {
namespace {

using Sum = LineSum<long double>;

bool is_stopped(double direction, double lower, double upper) {
  return direction != 0 && std::isfinite(direction > 0 ? upper : lower);
}

template <class SumAt>
double cone_violation(const std::vector<Cone>& cones, bool of_duals, double slack, const SumAt& sum_at) {
  double violation = 0;
  std::vector<Sum> block;
  for (const Cone& cone : cones) {
    block.clear();
    for (Index k = cone.first; k < cone.end(); ++k) block.push_back(sum_at(k));
    violation = std::max(violation, ray_cone_violation(of_duals ? cone.dual() : cone, block, slack));
  }
  return violation;
}

Sum sum_over(const SparseMatrix& matrix, Index line, std::span<const double> ray, double sign) {
  Sum sum;
  add_line_times(matrix, line, ray, sign, sum);
  return sum;
}

RayVerification over_ranks(const Ranks& ranks, const Sum& own_progress, double violation) {
  const Sum progress = ranks.sum(own_progress);
  return {progress.relative(), ranks.largest(violation), static_cast<double>(progress.value)};
}

}  // namespace

RayVerification verify_infeasibility_ray(const Model& model, std::span<const double> y) {
  const Ranks ranks = model.ranks();
  if (!ranks.all(all_finite(y) && std::ssize(y) == model.infeasibility_ray_size())) return {};
  bool is_backed = true;
  Sum progress;
  std::vector<bool> in_cone = cone_members(model.row_cones, model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (y[i] == 0) continue;
    const double bound = in_cone[i] ? model.row_apex[i] : pressed_bound(y[i], model.row_lower[i], model.row_upper[i]);
    is_backed = is_backed && std::isfinite(bound);
    progress.add(static_cast<long double>(y[i]) * bound);
  }
  if (!ranks.all(is_backed)) return {};
  Vector room;
  const std::span<const double> with_ghosts = model.row_halo().filled(y, room);
  std::span<const double> points = y.subspan(model.rows());
  const std::vector<Sum> pulls = quadratic_pulls(model, y, [&](const QuadraticRow& row) {
    const auto point = std::exchange(points, points.subspan(row.columns.size())).first(row.columns.size());
    const Sum part = quadratic_part(row, point);
    progress = progress + Sum{y[row.row] * part.value, std::abs(y[row.row]) * part.terms};
    return Vector(point.begin(), point.end());
  });
  const auto force_on = [&](Index j) {
    return sum_over(model.by_column, j, with_ghosts, -1) +
           (pulls.empty() ? Sum() : Sum{-pulls[j].value, pulls[j].terms});
  };
  double slack = 0;
  in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (in_cone[j]) continue;
    const Sum force = force_on(j);
    const double bound = force.value > 0 ? model.column_lower[j] : model.column_upper[j];
    if (std::isfinite(bound)) {
      progress.add(force.value * bound);
    } else {
      slack = std::max(slack, std::abs(force.relative()));
    }
  }
  slack = ranks.largest(slack);
  const double violation = std::max({slack, cone_violation(model.column_cones, true, slack, force_on),
                                     cone_violation(model.row_cones, true, slack, [&](Index i) {
                                       return Sum{y[i], std::abs(y[i])};
                                     })});
  return over_ranks(ranks, progress, violation);
}

RayVerification verify_unboundedness_ray(const Model& model, std::span<const double> x) {
  const Ranks ranks = model.ranks();
  bool is_free = all_finite(x);
  Sum progress;
  for (Index j = 0; j < model.columns(); ++j) {
    is_free = is_free && !is_stopped(x[j], model.column_lower[j], model.column_upper[j]);
    progress.add(-model.sign() * model.cost[j] * static_cast<long double>(x[j]));
  }
  if (!ranks.all(is_free)) return {};
  const std::vector<Sum> activities = row_sums<long double>(model, x);
  double slack = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    const double drift = activities[i].relative();
    if (is_stopped(drift, model.row_lower[i], model.row_upper[i])) slack = std::max(slack, std::abs(drift));
  }
  slack = ranks.largest(slack);
  double violation =
      std::max({slack, cone_violation(model.row_cones, false, slack, [&](Index i) { return activities[i]; }),
                cone_violation(model.column_cones, false, slack, [&](Index j) {
                  return Sum{x[j], std::abs(x[j])};
                })});
  for (Index j = 0; j < model.quadratic.height(); ++j)
    violation = std::max(violation, kCurvedWeight * std::abs(sum_over(model.quadratic, j, x, 1).relative()));
  for (const QuadraticRow& row : model.quadratic_rows) {
    if (!is_finite(model.row_lower[row.row]) && !is_finite(model.row_upper[row.row])) continue;
    const Vector own = row.picked(x);
    for (Index k = 0; k < row.matrix.height(); ++k)
      violation = std::max(violation, kCurvedWeight * std::abs(sum_over(row.matrix, k, own, 1).relative()));
  }
  return over_ranks(ranks, progress, violation);
}

double widening_that_voids(const Model& model, const NaturalUnits& units, std::span<const double> y) {
  double relief = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    const double bound = pressed_bound(y[i], model.row_lower[i], model.row_upper[i]);
    if (is_finite(bound)) relief += std::abs(y[i]) * (std::abs(bound) + units.values[model.columns() + i]);
  }
  return verify_infeasibility_ray(model, y).progress / model.ranks().sum(relief);
}

bool has_crossed_bounds(const Model& model, double eps) {
  // What is left of 0.1 + 0.2 - 0.3.
  constexpr double kRoundingAtZero = 1e-15;
  const auto holds = [eps](double lower, double upper) {
    return lower <= upper || lower - upper <= eps * bound_magnitude(lower, upper) + kRoundingAtZero;
  };
  return !model.ranks().all(std::ranges::equal(model.column_lower, model.column_upper, holds) &&
                            std::ranges::equal(model.row_lower, model.row_upper, holds));
}

}  // namespace cuabip
