#include "core/interior/predictor_corrector.h"

#include <cstdio>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/interior/interior_start.h"

namespace cuabip {

PredictorCorrector::PredictorCorrector(const Model& model, const Scaling& scaling, KktSolver& kkt,
                                       const Yardstick& yardstick, const Point& start, bool homogeneous)
    : problem_(model, scaling),
      system_(problem_, kkt),
      yardstick_(yardstick),
      homogeneous_(homogeneous),
      most_correctors_(static_cast<int>(clip(std::log2(kkt.solves_per_factorization()) + -1, 1, 5))),
      state_{.passes = 1, .regularization = 1e-10},
      iterate_(start.x.empty() ? cold_interior_start(problem_, system_) : warm_interior_start(problem_, start)),
      direction_(problem_),
      candidate_(problem_),
      unit_direction_(problem_),
      row_residual_(problem_.rows),
      dual_residual_(problem_.variables),
      link_residual_(iterate_.p.size()),
      ratio_(iterate_.p.size()),
      target_(iterate_.p.size()),
      force_(problem_.variables),
      shortfall_(problem_.rows) {
  if (homogeneous) iterate_.kappa = iterate_.p.empty() ? problem_.objective_unit : mean_product(direction_, {0, 0});
  measure();
}

Errors PredictorCorrector::measure() {
  const auto& [v, y, p, z, tau, kappa] = iterate_;
  const Index columns = problem_.columns;
  multiply_transposed(problem_.model.by_column, v, row_residual_);
  problem_.force(tau, y, dual_residual_);
  state_.passes += 1;
  double dual_objective = 0;
  for (const Index j : problem_.fixed) dual_objective += problem_.lower(j) * std::exchange(dual_residual_[j], 0.0);
  double primal_squares = 0;
  for (Index i = 0; i < problem_.rows; ++i) {
    row_residual_[i] -= v[columns + i];
    primal_squares += square(row_residual_[i] / problem_.unit[columns + i]);
  }
  for (std::size_t k = 0; k < p.size(); ++k) {
    const auto& [j, sign, bound] = problem_.inequalities[k];
    link_residual_[k] = sign * v[j] - bound * tau - p[k];
    // The rounding of a faraway bound is no violation.
    if (std::abs(link_residual_[k]) < 1e-14 * p[k]) link_residual_[k] = 0;
    primal_squares += square(link_residual_[k] / problem_.unit[j]);
    dual_residual_[j] -= sign * z[k];
    dual_objective += bound * z[k];
  }
  double dual_squares = 0;
  for (Index j = 0; j < problem_.variables; ++j) dual_squares += square(dual_residual_[j] * problem_.unit[j]);
  primal_error_ = std::sqrt(primal_squares);
  dual_error_ = std::sqrt(dual_squares) / problem_.objective_unit;
  const double objective = dot(problem_.model.cost, v);
  gap_residual_ = kappa + objective - dual_objective;
  const double duals_count = yardstick_.rows_only ? 0.0 : 1.0;
  return {.primal = (norm(row_residual_) + norm(link_residual_)) / tau / (1 + yardstick_.rhs_norm),
          .dual = duals_count * norm(dual_residual_) / tau / (1 + yardstick_.cost_norm),
          .gap = duals_count * yardstick_.gap(objective / tau, dual_objective / tau),
          .objective = objective / tau + yardstick_.constant,
          .size = (norm(v) + norm(y)) / tau};
}

void PredictorCorrector::factor() {
  std::fill(force_.begin(), force_.end(), 0.0);
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    ratio_[k] = iterate_.z[k] / iterate_.p[k];
    force_[problem_.inequalities[k].variable] += ratio_[k];
  }
  // An error is harmless if it is well below the residual that the step removes, or below the gap that remains.
  const double floor = larger(1e-3 * smaller(1e-3, mean_product(direction_, {0, 0}) / problem_.objective_unit), 1e-14);
  system_.factor(force_, state_.regularization,
                 {larger(0.02 * primal_error_, floor), larger(0.02 * dual_error_, floor)});
}

// The Newton direction that removes `share` of the residuals and changes each product by `complementarity`.
void PredictorCorrector::solve_with_tau_fixed(double share, const Vector& complementarity, InteriorIterate& direction) {
  for (Index j = 0; j < problem_.variables; ++j) force_[j] = -share * dual_residual_[j];
  for (Index i = 0; i < problem_.rows; ++i) shortfall_[i] = -share * row_residual_[i];
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    const auto& [j, sign, bound] = problem_.inequalities[k];
    direction.z[k] = complementarity[k] / iterate_.p[k];
    force_[j] += sign * (direction.z[k] - ratio_[k] * share * link_residual_[k]);
  }
  system_.solve(force_, shortfall_, direction.v, direction.y);
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    const auto& [j, sign, bound] = problem_.inequalities[k];
    direction.p[k] = sign * direction.v[j] + share * link_residual_[k];
    direction.z[k] -= ratio_[k] * direction.p[k];
  }
  direction.tau = direction.kappa = 0;
}

// How the direction changes c'x - (the dual objective).
double PredictorCorrector::gap_change(const InteriorIterate& direction) {
  double change = dot(problem_.model.cost, direction.v);
  for (std::size_t k = 0; k < ratio_.size(); ++k) change -= problem_.inequalities[k].bound * direction.z[k];
  for (const Index j : problem_.fixed) {
    double force = j < problem_.columns ? direction.tau * problem_.model.cost[j] : direction.y[j - problem_.columns];
    if (j < problem_.columns) {
      problem_.model.by_column.for_each_in(j, [&](Index i, double value) { force -= value * direction.y[i]; });
    }
    change -= problem_.lower(j) * force;
  }
  return change;
}

// The direction for dτ = τ. Scaling the whole iterate does most of that, and what is left to solve for is small,
// which a direct solve with b and c would lose to cancellation.
void PredictorCorrector::solve_unit_direction() {
  for (std::size_t k = 0; k < ratio_.size(); ++k) target_[k] = -2 * iterate_.p[k] * iterate_.z[k];
  solve_with_tau_fixed(1, target_, unit_direction_);
  unit_gap_change_ = gap_change(unit_direction_) + gap_residual_ - iterate_.kappa;
  unit_direction_.add(1, 1, iterate_);
  unit_direction_.kappa = 0;
}

void PredictorCorrector::solve_direction(double share, double tau_target, InteriorIterate& direction) {
  solve_with_tau_fixed(share, target_, direction);
  if (!homogeneous_) return;
  const double growth = (share * gap_residual_ + gap_change(direction) + tau_target / iterate_.tau) /
                        (iterate_.kappa - smaller(unit_gap_change_, 0));
  direction.add(growth, growth, unit_direction_);
  direction.kappa = tau_target / iterate_.tau - growth * iterate_.kappa;
}

PredictorCorrector::StepLengths PredictorCorrector::longest_steps(const InteriorIterate& direction) const {
  const auto steepest = [](const Vector& values, const Vector& changes) {
    double rate = 1e-30;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (-changes[k] > rate * values[k]) rate = -changes[k] / values[k];
    }
    return rate;
  };
  const double primal = steepest(iterate_.p, direction.p);
  const double dual = steepest(iterate_.z, direction.z);
  if (!homogeneous_) return {1 / primal, 1 / dual};
  const double both = std::max({primal, dual, -direction.tau / iterate_.tau, -direction.kappa / iterate_.kappa});
  return {1 / both, 1 / both};
}

double PredictorCorrector::mean_product(const InteriorIterate& direction, StepLengths lengths) const {
  const double primal = smaller(1, lengths.primal);
  const double dual = smaller(1, lengths.dual);
  double sum = (iterate_.tau + primal * direction.tau) * (iterate_.kappa + dual * direction.kappa);
  for (std::size_t k = 0; k < iterate_.p.size(); ++k) {
    sum += (iterate_.p[k] + primal * direction.p[k]) * (iterate_.z[k] + dual * direction.z[k]);
  }
  return sum / larger(1, static_cast<double>(iterate_.p.size()) + (homogeneous_ ? 1 : 0));
}

// Aims a little further than the direction allows, and pulls the products that would stray there back toward μ.
PredictorCorrector::StepLengths PredictorCorrector::correct_centrality(double share, double mu, double tau_target,
                                                                       StepLengths lengths) {
  const auto reach = [](StepLengths steps) { return smaller(1, steps.primal) + smaller(1, steps.dual); };
  for (int round = 0; round < most_correctors_ && reach(lengths) < 1.8; ++round) {
    const double primal = smaller(1, 1.08 * lengths.primal + 0.2);
    const double dual = smaller(1, 1.08 * lengths.dual + 0.2);
    for (std::size_t k = 0; k < target_.size(); ++k) {
      const double product = (iterate_.p[k] + primal * direction_.p[k]) * (iterate_.z[k] + dual * direction_.z[k]);
      target_[k] += larger(clip(product, 0.1 * mu, 10 * mu) - product, -10 * mu);
    }
    solve_direction(share, tau_target, candidate_);
    const StepLengths longer = longest_steps(candidate_);
    if (!(reach(longer) > 1.01 * reach(lengths))) break;
    std::swap(direction_, candidate_);
    lengths = longer;
  }
  return lengths;
}

std::optional<Errors> PredictorCorrector::advance(double /*target*/) {
  factor();
  if (homogeneous_) solve_unit_direction();
  const double mu = mean_product(direction_, {0, 0});
  const double tau_product = iterate_.tau * iterate_.kappa;
  for (std::size_t k = 0; k < target_.size(); ++k) target_[k] = -iterate_.p[k] * iterate_.z[k];
  solve_direction(1, -tau_product, direction_);

  const StepLengths predicted = longest_steps(direction_);
  const double centering = mu > 0 ? clip(std::pow(mean_product(direction_, predicted) / mu, 3), 1e-6, 0.9) : 0.0;
  // After a blocked predictor, its second-order term is mostly noise.
  const double trust = smaller(1, 10 * smaller(predicted.primal, predicted.dual));
  for (std::size_t k = 0; k < target_.size(); ++k)
    target_[k] += centering * mu - trust * direction_.p[k] * direction_.z[k];
  const double tau_target = centering * mu - tau_product - trust * direction_.tau * direction_.kappa;
  const double share = homogeneous_ ? 1 - centering : 1.0;
  solve_direction(share, tau_target, direction_);
  const StepLengths lengths = correct_centrality(share, centering * mu, tau_target, longest_steps(direction_));

  const double shortest = smaller(lengths.primal, lengths.dual);
  const double fraction = clip(1 - 0.1 * (1 - smaller(1, shortest)), 0.9, 0.999);
  ++state_.steps;
  state_.regularization = clip(state_.regularization * system_.regularization_advice(), 1e-20, 1e-8);
  if (!all_finite(direction_.v) || !all_finite(direction_.y) || !all_finite(direction_.z) ||
      !is_finite(direction_.kappa)) {
    direction_ = InteriorIterate(problem_);
    state_.regularization *= 100;
    state_.short_steps += 2;
    return std::nullopt;
  }
  iterate_.add(smaller(1, fraction * lengths.primal), smaller(1, fraction * lengths.dual), direction_);
  for (const Index j : problem_.fixed) iterate_.v[j] = problem_.lower(j) * iterate_.tau;
  const Errors errors = measure();
  state_.short_steps = larger(lengths.primal, lengths.dual) < 1e-2 ? state_.short_steps + 1 : 0;
  const double merit = primal_error_ + dual_error_ + mean_product(direction_, {0, 0}) / problem_.objective_unit;
  if (merit < 0.8 * state_.best_merit) {
    state_.best_merit = merit;
    state_.best_step = state_.steps;
  }
  return errors;
}

bool PredictorCorrector::is_stuck() const {
  constexpr int kPatience = 15;
  return state_.short_steps >= 5 || state_.steps - state_.best_step >= kPatience || state_.best_merit < 1e-18;
}

Point PredictorCorrector::point() {
  Point point{Vector(iterate_.v.begin(), iterate_.v.begin() + problem_.columns), iterate_.y};
  for (Index j = 0; j < problem_.columns; ++j)
    point.x[j] = clip(point.x[j] / iterate_.tau, problem_.lower(j), problem_.upper(j));
  for (Index i = 0; i < problem_.rows; ++i) {
    point.y[i] = backed_multiplier(point.y[i] / iterate_.tau, problem_.model.row_lower[i], problem_.model.row_upper[i]);
  }
  return point;
}

}  // namespace cuabip
