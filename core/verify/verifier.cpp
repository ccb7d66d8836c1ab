#include "core/verify/verifier.h"

#include <cmath>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/verify/line_tally.h"
#include "core/verify/pinned_columns.h"
#include "core/verify/tangents.h"

namespace cuabip {
namespace {

// How many tolerances the measures beyond the three residuals may be: the violation relative to the attained
// activities, and what the residuals could do to the objective.
constexpr double kAttainedAllowance = 100;
constexpr double kUncertaintyAllowance = 10;

using Sum = LineSum<long double>;

// Calls add_plain(tally, k) for each line outside the cones, and add_cone(cone) for each cone. Threads take fixed
// shards, so the sums do not depend on their number.
template <class AddPlain, class AddCone>
void for_lines(Index count, const std::vector<Cone>& cones, const LineTally& blank, LineTally& tally,
               const AddPlain& add_plain, const AddCone& add_cone) {
  constexpr Offset kShard = 1 << 15;
  const std::vector<bool> in_cone = cone_members(cones, count);
  std::vector<LineTally> shards((count + kShard - 1) / kShard, blank);
#pragma omp parallel for schedule(dynamic) if (shards.size() > 1)
  for (Offset shard = 0; shard < std::ssize(shards); ++shard) {
    for (auto line = static_cast<Index>(shard * kShard); line < std::min<Offset>(count, (shard + 1) * kShard); ++line) {
      if (!in_cone[line]) add_plain(shards[shard], line);
    }
  }
  for (const LineTally& shard : shards) tally.absorb(shard);
  std::ranges::for_each(cones, add_cone);
}

template <class SumAt>
std::vector<Sum> sums_over(const Cone& cone, const SumAt& sum_at) {
  std::vector<Sum> sums = roomy_vector<Sum>(cone.size);
  for (Index k = cone.first; k < cone.end(); ++k) sums.push_back(sum_at(k).widened());
  return sums;
}

TangentSums tangents_at(const Model& model, const Point& point) {
  const bool has_own = std::ssize(point.tangents) == model.infeasibility_ray_size() - model.rows();
  auto next = point.tangents.begin();
  return tangent_sums(model, [&](const QuadraticRow& row) {
    if (!has_own) return Touching{point.y[row.row], extended(row.picked(point.x))};
    const auto first = std::exchange(next, next + std::ssize(row.columns));
    // A multiplier of the wrong sign is a small error, which a far tangent would magnify.
    const bool is_backed =
        backed_multiplier(model.sign() * point.y[row.row], model.row_lower[row.row], model.row_upper[row.row]) != 0;
    return Touching{is_backed ? point.y[row.row] : 0.0, {first, next}};
  });
}

template <class Real>
void tally_columns(const Model& model, const Point& point, const std::vector<Sum>& pulls, const LineTally& blank,
                   LineTally& tally) {
  const auto value = [&](Index j) { return LineSum<Real>{point.x[j], std::abs(point.x[j])}; };
  Vector room;
  const std::span<const double> y = model.row_halo().exchange_to_ghosts_in(point.y, room);
  const auto reduced_cost = [&](Index j) {
    LineSum<Real> sum;
    if (!pulls.empty()) sum = {static_cast<Real>(-pulls[j].value), pulls[j].terms};
    add_line_times(model.by_column, j, y, -1, sum);
    sum.add(model.cost[j]);
    if (model.has_quadratic()) add_line_times(model.quadratic, j, point.x, 1, sum);
    return LineSum<Real>{model.sign() * sum.value, sum.terms};
  };
  constexpr double kMultiplierOfALongChain = 1e-20 * kLargestChainMultiplier;
  const bool has_long_chain = !model.is_spread() && max_magnitude(point.y) > kMultiplierOfALongChain;
  const std::vector<bool> is_pinned = has_long_chain ? columns_pinned_at_zero(model) : std::vector<bool>();
  for_lines(
      model.columns(), model.column_cones, blank, tally,
      [&](LineTally& shard, Index j) {
        const bool is_zero = has_long_chain && is_pinned[j] && model.column_lower[j] <= 0 && model.column_upper[j] >= 0;
        shard.add_line(j, value(j), is_zero ? 0 : model.column_lower[j], is_zero ? 0 : model.column_upper[j],
                       reduced_cost(j), model.cost[j]);
      },
      [&](const Cone& cone) {
        tally.add_cone(cone, sums_over(cone, value), {}, sums_over(cone, reduced_cost), block_of(model.cost, cone));
      });
}

template <class Real>
void tally_rows(const Model& model, const Point& point, const LineTally& blank, LineTally& tally) {
  std::vector<LineSum<Real>> activities = row_sums<Real>(model, point.x);
  for (const QuadraticRow& row : model.quadratic_rows) {
    const Sum part = quadratic_part(row, row.picked(point.x));
    activities[row.row] = activities[row.row] + LineSum<Real>{static_cast<Real>(part.value), part.terms};
  }
  const auto value = [&](Index i) {
    return LineSum<Real>{activities[i].value - (model.cone_rhs.empty() ? 0 : model.cone_rhs[i]), activities[i].terms};
  };
  const auto multiplier = [&](Index i) { return LineSum<Real>{model.sign() * point.y[i], std::abs(point.y[i])}; };
  for_lines(
      model.rows(), model.row_cones, blank, tally,
      [&](LineTally& shard, Index i) {
        shard.add_line(Offset{model.columns()} + i, value(i), model.row_lower[i], model.row_upper[i], multiplier(i), 0);
      },
      [&](const Cone& cone) {
        tally.add_cone(cone.moved_to(model.columns() + cone.first), sums_over(cone, value),
                       block_of(model.cone_rhs, cone), sums_over(cone, multiplier), {});
      });
}

// This rank's part of ½x'Px.
double own_curvature(const Model& model, std::span<const double> x) {
  return model.has_quadratic() ? dot(model.precise_quadratic_times(x), x) / 2 : 0.0;
}

double sum_objective_over_ranks(const Model& model, std::span<const double> x, double curvature) {
  long double objective = (model.ranks().leads() ? model.constant : 0.0) + curvature;
  for (Index j = 0; j < model.columns(); ++j) {
    if (model.cost[j] * x[j] != 0) objective += static_cast<long double>(model.cost[j]) * x[j];
  }
  return static_cast<double>(model.ranks().all_reduce_sum(objective));
}

double worst_of(double a, double b) { return std::isnan(a) || std::isnan(b) ? kInfinity : std::max(a, b); }

}  // namespace

std::array<TestResult, Verification::kTests> Verification::tests(const Tolerance& tolerance) const {
  const double eps = tolerance.eps;
  const double primal_eps = std::min(eps, tolerance.primal_eps);
  return {{{"primal_residual", primal_residual, primal_eps, primal_line},
           {"attained_residual", attained_residual, kAttainedAllowance * primal_eps, primal_line},
           {"primal_line", primal_line.error, kLineAllowance * primal_eps, primal_line},
           {"dual_residual", dual_residual, eps, dual_line},
           {"dual_line", dual_line.error, kLineAllowance * eps, dual_line},
           {"gap", worst_of(gap, own_gap), eps, objective_line},
           {"objective_uncertainty", own_uncertainty, kUncertaintyAllowance * eps, objective_line}}};
}

double Verification::primal_excess(const Tolerance& tolerance) const {
  const auto all = tests(tolerance);
  return std::ranges::max(std::span(all).first(kPrimalTests), {}, &TestResult::excess).excess();
}

double Verification::dual_excess(const Tolerance& tolerance) const {
  const auto all = tests(tolerance);
  return std::ranges::max(std::span(all).subspan(kPrimalTests, kDualTests), {}, &TestResult::excess).excess();
}

double Verification::excess_beyond_primal(const Tolerance& tolerance) const {
  const auto all = tests(tolerance);
  return std::ranges::max(std::span(all).subspan(kPrimalTests), {}, &TestResult::excess).excess();
}

TestResult Verification::worst_test(const Tolerance& tolerance) const {
  return std::ranges::max(tests(tolerance), {}, &TestResult::excess);
}

Vector row_activities(const Model& model, std::span<const double> x) {
  Vector activities = model.times(x);
  for (const QuadraticRow& row : model.quadratic_rows)
    activities[row.row] += static_cast<double>(quadratic_part(row, row.picked(x)).value);
  return activities;
}

Vector reduced_costs(const Model& model, const Point& point) {
  Vector reduced = model.transposed_times(point.y);
  for (Index column = 0; column < model.columns(); ++column) reduced[column] = model.cost[column] - reduced[column];
  if (model.has_quadratic()) add_scaled(reduced, 1, model.precise_quadratic_times(point.x));
  const std::vector<Sum> pulls = tangents_at(model, point).pulls;
  for (std::size_t j = 0; j < pulls.size(); ++j) reduced[j] -= static_cast<double>(pulls[j].value);
  return reduced;
}

double objective_over_ranks(const Model& model, std::span<const double> x) {
  return sum_objective_over_ranks(model, x, own_curvature(model, x));
}

const NaturalUnits& Verifier::units() { return units_ ? *units_ : units_.emplace(natural_units(model_)); }

Verification Verifier::verify(const Point& point, Norm norm) {
  const LineTally blank(model_, norm, norm == Norm::kAuto ? &units() : nullptr);
  LineTally tally = blank;
  const TangentSums tangents = tangents_at(model_, point);
  // Cones need the extra digits, as cone_measures.h says, and so does a P that is nearly flat.
  (model_.is_linear() ? tally_columns<double> : tally_columns<long double>)(model_, point, tangents.pulls, blank,
                                                                            tally);
  (model_.has_cones() ? tally_rows<long double> : tally_rows<double>)(model_, point, blank, tally);
  tally.join_ranks();
  const Ranks ranks = model_.ranks();
  const double own = own_curvature(model_, point.x);
  const double curvature = ranks.all_reduce_sum(own);
  double terms = ranks.leads() ? std::abs(curvature) + std::abs(model_.constant) : 0.0;
  for (Index j = 0; j < model_.columns(); ++j) terms += std::abs(model_.cost[j] * point.x[j]);
  const auto of_rows = static_cast<double>(tangents.offsets.value);
  return tally.conclude(sum_objective_over_ranks(model_, point.x, own), curvature - ranks.all_reduce_sum(of_rows),
                        ranks.all_reduce_sum(terms));
}

}  // namespace cuabip
