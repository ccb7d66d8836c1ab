#include "core/verify/certificate.h"

#include <algorithm>
#include <cmath>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/model/rounding_noise.h"
#include "core/verify/cone_measures.h"
#include "core/verify/ray_sum.h"
#include "core/verify/tangents.h"

namespace cuabip {
namespace {

using Sum = LineSum<long double>;

bool is_stopped(long double direction, double lower, double upper) {
  return direction != 0 && std::isfinite(direction > 0 ? upper : lower);
}

// What keeps a ray from being exact.
class RayMisses {
 public:
  RayMisses(const Ranks& ranks, double ray_rounding) : ranks_(ranks), ray_rounding_(ray_rounding) {}

  // For a sum that should be zero.
  void add_line(const RaySum& sum) {
    if (!is_finite(sum.terms)) excess_ = largest_ = kInfinity;
    excess_ = std::max(excess_, sum.excess(ray_rounding_));
    largest_ = std::max(largest_, sum.miss());
  }

  // Call between the lines and the cones.
  void end_lines() { slack_ = ranks_.all_reduce_max(largest_); }

  void add_cone(const Cone& cone, ConeBlock block) {
    const double violation = ray_cone_violation(cone, block, slack_);
    largest_ = std::max(largest_, violation);
    add_beyond_rounding(violation);
    for (const Sum& entry : block) add_beyond_rounding(cleaned(entry) == 0 ? std::abs(entry.relative()) : 0.0);
  }

  template <class SumAt>
  void add_cones(const std::vector<Cone>& cones, bool of_duals, const SumAt& sum_at) {
    std::vector<Sum> block;
    for (const Cone& cone : cones) {
      block.clear();
      for (Index k = cone.first; k < cone.end(); ++k) block.push_back(sum_at(k));
      add_cone(of_duals ? dual_of(cone) : cone, block);
    }
  }

  RayVerification conclude(const Sum& own_progress) const {
    const Sum progress = ranks_.all_reduce_sum(own_progress);
    const double allowed_in_cones = std::min(kMostMissInCones, kMostLeak * std::abs(progress.relative()));
    const double in_cones = ranks_.all_reduce_sum(in_cones_);
    return {progress.relative(), ranks_.all_reduce_max(largest_),
            std::max(ranks_.all_reduce_max(excess_), in_cones > 0 ? in_cones / allowed_in_cones : 0.0),
            static_cast<double>(progress.value)};
  }

 private:
  // An eigenvalue or a logarithm is less exact than a sum. This is for all cones together, so no chain can add to it.
  static constexpr double kMostMissInCones = 1e-13;
  // Cancellation can make such misses look small, so they must also be far below the progress.
  static constexpr double kMostLeak = 1e-6;

  void add_beyond_rounding(double miss) {
    in_cones_ += std::max(0.0, miss - RaySum::kEntryRounding - RaySum::kRayRounding<double>);
  }

  Ranks ranks_;
  double ray_rounding_;
  double excess_ = 0;
  double largest_ = 0;
  double slack_ = 0;
  double in_cones_ = 0;
};

bool is_finite_ray(const ExtendedVector& ray) {
  return std::ranges::all_of(ray, [](long double value) { return is_finite(static_cast<double>(value)); });
}

Sum lone(long double value) { return {value, static_cast<double>(std::abs(value))}; }

RayVerification verify_farkas(const Model& model, ExtendedVector y, double ray_rounding) {
  const Ranks ranks = model.ranks();
  if (!ranks.all_reduce_all(is_finite_ray(y) && std::ssize(y) == model.infeasibility_ray_size())) return {};
  Sum progress;
  // A trace of rounding in a bound is no part of a contradiction.
  const auto press = [&, noise = noise_in_bounds_over_ranks(model)](long double multiplier, double bound) {
    if (std::abs(bound) > noise || multiplier * bound < 0) progress.add(multiplier * bound);
  };
  bool is_backed = true;
  std::vector<bool> in_cone = cone_members(model.row_cones, model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (y[i] == 0) continue;
    const double bound = in_cone[i] ? model.cone_rhs[i] : (y[i] > 0 ? model.row_lower : model.row_upper)[i];
    is_backed = is_backed && std::isfinite(bound);
    press(y[i], bound);
  }
  if (!ranks.all_reduce_all(is_backed)) return {};
  const TangentSums tangents = tangent_sums_of_ray(model, y);
  progress = progress + tangents.offsets;
  model.row_halo().exchange_to_ghosts(y);
  const auto pull_on = [&](Index j) {
    const Sum pull = tangents.pulls.empty() ? Sum() : tangents.pulls[j];
    return ray_sum(model.by_column, j, y) + RaySum{pull.value, 0, pull.terms, pull.terms > 0};
  };
  RayMisses misses(ranks, ray_rounding);
  in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (in_cone[j]) continue;
    const RaySum pull = pull_on(j);
    const double bound = pull.value() < 0 ? model.column_lower[j] : model.column_upper[j];
    std::isfinite(bound) ? press(-pull.value(), bound) : misses.add_line(pull);
  }
  misses.end_lines();
  misses.add_cones(model.column_cones, true, [&](Index j) {
    const RaySum pull = pull_on(j);
    return Sum{-pull.value(), pull.terms};
  });
  misses.add_cones(model.row_cones, true, [&](Index i) { return lone(y[i]); });
  return misses.conclude(progress);
}

std::vector<RaySum> ray_activities(const Model& model, const ExtendedVector& x) {
  std::vector<RaySum> sums(model.by_column.width);
  for (Index j = 0; j < model.columns(); ++j) {
    if (x[j] != 0) model.by_column.for_each_in(j, [&](Index i, double entry) { sums[i].add(entry, x[j]); });
  }
  model.row_halo().exchange_to_owners(sums);
  return sums;
}

RayVerification verify_direction(const Model& model, const ExtendedVector& x, double ray_rounding) {
  const Ranks ranks = model.ranks();
  bool is_free = is_finite_ray(x);
  Sum progress;
  for (Index j = 0; j < model.columns(); ++j) {
    is_free = is_free && !is_stopped(x[j], model.column_lower[j], model.column_upper[j]);
    progress.add(-model.sign() * model.cost[j] * x[j]);
  }
  if (!ranks.all_reduce_all(is_free)) return {};
  const std::vector<RaySum> activities = ray_activities(model, x);
  RayMisses misses(ranks, ray_rounding);
  for (Index i = 0; i < model.rows(); ++i) {
    if (is_stopped(activities[i].value(), model.row_lower[i], model.row_upper[i])) misses.add_line(activities[i]);
  }
  for (Index j = 0; j < model.quadratic.height(); ++j) misses.add_line(ray_sum(model.quadratic, j, x));
  misses.end_lines();
  const std::vector<std::optional<ConeRow>> cone_rows = find_cone_rows(model);
  for (std::size_t index = 0; index < cone_rows.size(); ++index) {
    const QuadraticRow& row = model.quadratic_rows[index];
    const ExtendedVector own = row.picked(x);
    if (const std::optional<ConeRow>& cone = cone_rows[index]) {
      const std::vector<Sum> block = cone_block(row, *cone, own);
      misses.add_cone({cone->kind(), 0, static_cast<Index>(block.size())}, block);
    } else if (is_finite(model.row_lower[row.row]) || is_finite(model.row_upper[row.row])) {
      for (Index k = 0; k < row.matrix.height(); ++k) misses.add_line(ray_sum(row.matrix, k, own));
    }
  }
  misses.add_cones(model.row_cones, false, [&](Index i) { return activities[i].plain(); });
  misses.add_cones(model.column_cones, false, [&](Index j) { return lone(x[j]); });
  return misses.conclude(progress);
}

}  // namespace

RayVerification verify_infeasibility_ray(const Model& model, std::span<const double> y) {
  return verify_farkas(model, extended(y), RaySum::kRayRounding<double>);
}

RayVerification verify_infeasibility_ray(const Model& model, const ExtendedVector& y) {
  return verify_farkas(model, y, RaySum::kRayRounding<long double>);
}

RayVerification verify_unboundedness_ray(const Model& model, std::span<const double> x) {
  return verify_direction(model, extended(x), RaySum::kRayRounding<double>);
}

RayVerification verify_unboundedness_ray(const Model& model, const ExtendedVector& x) {
  return verify_direction(model, x, RaySum::kRayRounding<long double>);
}

double voiding_widening_over_ranks(const Model& model, const NaturalUnits& units, std::span<const double> y) {
  double relief = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    const double bound = pressed_bound(y[i], model.row_lower[i], model.row_upper[i]);
    if (is_finite(bound)) relief += std::abs(y[i]) * (std::abs(bound) + units.values[model.columns() + i]);
  }
  return verify_infeasibility_ray(model, y).progress / model.ranks().all_reduce_sum(relief);
}

bool has_crossed_bounds_on_any_rank(const Model& model, double eps) {
  const auto holds = [eps, noise = noise_in_bounds_over_ranks(model)](double lower, double upper) {
    return lower <= upper || lower - upper <= eps * bound_magnitude(lower, upper) + noise;
  };
  return !model.ranks().all_reduce_all(std::ranges::equal(model.column_lower, model.column_upper, holds) &&
                                       std::ranges::equal(model.row_lower, model.row_upper, holds));
}

}  // namespace cuabip
