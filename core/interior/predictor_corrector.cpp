#include "core/interior/predictor_corrector.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/projection.h"
#include "core/interior/interior_start.h"

namespace cuabip {

PredictorCorrector::PredictorCorrector(const Model& model, const Scaling& scaling, KktSolver& kkt,
                                       const Yardstick& yardstick, bool homogeneous)
    : problem_(model, scaling),
      system_(problem_, kkt),
      yardstick_(yardstick),
      homogeneous_(homogeneous),
      most_correctors_(model.has_cones() ? 0
                                         : static_cast<int>(clip(std::log2(kkt.solves_per_factorization()) - 1, 1, 5))),
      state_{.passes = 1, .regularization = 1e-10},
      iterate_(problem_),
      direction_(problem_),
      candidate_(problem_),
      unit_direction_(problem_),
      row_residual_(problem_.rows),
      dual_residual_(problem_.variables),
      link_residual_(iterate_.p.size()),
      ratio_(problem_.bounds),
      target_(iterate_.p.size()),
      force_(problem_.variables),
      shortfall_(problem_.rows) {}

void PredictorCorrector::transfer(Archive& archive) {
  State state = state_;
  state.passes = work().passes;
  archive(state, problem_.unit, problem_.objective_unit, iterate_.v, iterate_.y, iterate_.p, iterate_.z, iterate_.tau,
          iterate_.kappa);
  if (!archive.is_loading()) return;
  measure();
  state_ = state;
}

void PredictorCorrector::start(const Point& point) {
  iterate_ = point.x.empty() ? cold_interior_start(problem_, system_) : warm_interior_start(problem_, point);
  if (homogeneous_) iterate_.kappa = iterate_.p.empty() ? problem_.objective_unit : mean_product(direction_, {0, 0});
  measure();
}

Errors PredictorCorrector::measure() {
  const auto& [v, y, p, z, tau, kappa] = iterate_;
  const Index columns = problem_.columns;
  multiply_transposed(problem_.model.by_column, v, row_residual_);
  problem_.force(tau, v, y, dual_residual_);
  state_.passes += 1;
  if (problem_.model.has_quadratic()) gradient_ = problem_.model.quadratic_times(v);
  scale_by(gradient_, 1 / tau);
  const double curvature = dot(gradient_, v) / 2;
  double dual_objective = -curvature;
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
    if (std::abs(link_residual_[k]) < 1e-14 * std::abs(p[k])) link_residual_[k] = 0;
    primal_squares += square(link_residual_[k] / problem_.unit[j]);
    dual_residual_[j] -= sign * z[k];
    dual_objective += bound * z[k];
  }
  double dual_squares = 0;
  for (Index j = 0; j < problem_.variables; ++j) dual_squares += square(dual_residual_[j] * problem_.unit[j]);
  primal_error_ = std::sqrt(primal_squares);
  dual_error_ = std::sqrt(dual_squares) / problem_.objective_unit;
  const double objective = dot(problem_.model.cost, v) + curvature;
  gap_residual_ = kappa + objective - dual_objective;
  const double duals_count = yardstick_.rows_only ? 0.0 : 1.0;
  return {.primal = (norm(row_residual_) + norm(link_residual_)) / tau / (1 + yardstick_.rhs_norm),
          .dual = duals_count * norm(dual_residual_) / tau / (1 + yardstick_.cost_norm),
          .gap = duals_count * yardstick_.gap(objective / tau, dual_objective / tau),
          .objective = objective / tau + yardstick_.constant,
          .size = (norm(v) + norm(y)) / tau};
}

bool PredictorCorrector::factor() {
  for (const auto& [cone, members, over_rows, scaling] : problem_.cones) {
    if (!scaling->update(block_of(iterate_.p, members), block_of(iterate_.z, members))) return false;
  }
  std::fill(force_.begin(), force_.end(), 0.0);
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    ratio_[k] = iterate_.z[k] / iterate_.p[k];
    force_[problem_.inequalities[k].variable] += ratio_[k];
  }
  // An error is harmless if it is well below the residual that the step removes, or below the gap that remains.
  const double mu = mean_product(direction_, {0, 0});
  const double floor = larger(1e-3 * smaller(1e-3, mu / problem_.objective_unit), 1e-14);
  system_.factor(force_, state_.regularization,
                 {larger(0.02 * primal_error_, floor), larger(0.02 * dual_error_, floor), 0.02 * std::sqrt(mu)});
  return true;
}

// Aims each product at `factor` times its own value less.
void PredictorCorrector::aim_at(double factor) {
  for (std::size_t k = 0; k < problem_.bounds; ++k) target_[k] = -factor * iterate_.p[k] * iterate_.z[k];
  for (const auto& block : problem_.cones)
    block.scaling->set_lambda_squared(-factor, block_of(target_, block.inequalities));
}

void PredictorCorrector::add_second_order_term(double centre, double trust) {
  for (std::size_t k = 0; k < problem_.bounds; ++k) target_[k] += centre - trust * direction_.p[k] * direction_.z[k];
  for (const auto& [cone, members, over_rows, scaling] : problem_.cones) {
    scaling->add_product(centre, -trust, block_of(scaled_p_, members), block_of(scaled_z_, members),
                         block_of(target_, members));
  }
}

// The Newton direction that removes `share` of the residuals and changes each product by its target.
void PredictorCorrector::solve_with_tau_fixed(double share, InteriorIterate& direction) {
  for (Index j = 0; j < problem_.variables; ++j) force_[j] = -share * dual_residual_[j];
  for (Index i = 0; i < problem_.rows; ++i) shortfall_[i] = -share * row_residual_[i];
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    const auto& [j, sign, bound] = problem_.inequalities[k];
    direction.z[k] = target_[k] / iterate_.p[k];
    force_[j] += sign * (direction.z[k] - ratio_[k] * share * link_residual_[k]);
  }
  for (const auto& [cone, members, over_rows, scaling] : problem_.cones) {
    const std::span<double> force = block_of(force_, cone);
    const std::span<double> term = block_of(direction.p, members);
    scaling->scale_dual(force);
    std::ranges::copy(block_of(link_residual_, members), term.begin());
    scaling->scale_primal(term);
    add_scaled(force, -share, term);
    std::ranges::copy(block_of(target_, members), term.begin());
    scaling->divide_by_lambda(term);
    add_scaled(force, 1, term);
  }
  system_.solve(force_, shortfall_, direction.v, direction.y);
  // A cone takes both changes from the linear equations, so that a solve's error costs centrality and not feasibility.
  if (!problem_.cones.empty()) {
    problem_.force(0, direction.v, direction.y, force_);
    state_.passes += 0.5;
  }
  for (std::size_t k = problem_.bounds; k < target_.size(); ++k) {
    const Index j = problem_.inequalities[k].variable;
    direction.p[k] = direction.v[j] + share * link_residual_[k];
    direction.z[k] = force_[j] + share * dual_residual_[j];
  }
  for (std::size_t k = 0; k < ratio_.size(); ++k) {
    const auto& [j, sign, bound] = problem_.inequalities[k];
    direction.p[k] = sign * direction.v[j] + share * link_residual_[k];
    direction.z[k] -= ratio_[k] * direction.p[k];
  }
  direction.tau = direction.kappa = 0;
}

// How a direction with dτ = 0 changes the primal objective less the dual one.
double PredictorCorrector::gap_change(const InteriorIterate& direction) {
  const Model& model = problem_.model;
  double change = dot(model.cost, direction.v) + 2 * dot(gradient_, direction.v);
  for (std::size_t k = 0; k < target_.size(); ++k) change -= problem_.inequalities[k].bound * direction.z[k];
  for (const Index j : problem_.fixed) {
    double force = j < problem_.columns ? 0.0 : direction.y[j - problem_.columns];
    if (j < problem_.columns)
      model.by_column.for_each_in(j, [&](Index i, double value) { force -= value * direction.y[i]; });
    if (j < model.quadratic.height())
      model.quadratic.for_each_in(j, [&](Index k, double value) { force += value * direction.v[k]; });
    change -= problem_.lower(j) * force;
  }
  return change;
}

// The direction for dτ = τ. Scaling the whole iterate does most of that, and what is left to solve for is small,
// which a direct solve with b and c would lose to cancellation.
void PredictorCorrector::solve_unit_direction() {
  aim_at(2);
  solve_with_tau_fixed(1, unit_direction_);
  unit_gap_change_ = gap_change(unit_direction_) + gap_residual_ - iterate_.kappa;
  unit_direction_.add(1, 1, iterate_);
  unit_direction_.kappa = 0;
}

void PredictorCorrector::solve_direction(double share, double tau_target, InteriorIterate& direction) {
  solve_with_tau_fixed(share, direction);
  if (!homogeneous_) return;
  const double growth = (share * gap_residual_ + gap_change(direction) + tau_target / iterate_.tau) /
                        (iterate_.kappa - smaller(unit_gap_change_, 0));
  direction.add(growth, growth, unit_direction_);
  direction.kappa = tau_target / iterate_.tau - growth * iterate_.kappa;
}

PredictorCorrector::StepLengths PredictorCorrector::longest_steps(const InteriorIterate& direction) {
  const auto steepest = [&](const Vector& values, const Vector& changes) {
    double rate = 1e-30;
    for (std::size_t k = 0; k < problem_.bounds; ++k) {
      if (-changes[k] > rate * values[k]) rate = -changes[k] / values[k];
    }
    return rate;
  };
  double primal = steepest(iterate_.p, direction.p);
  double dual = steepest(iterate_.z, direction.z);
  if (!problem_.cones.empty()) {
    scaled_p_ = direction.p;
    scaled_z_ = direction.z;
  }
  for (const auto& [cone, members, over_rows, scaling] : problem_.cones) {
    scaling->scale_primal(block_of(scaled_p_, members));
    scaling->scale_dual(block_of(scaled_z_, members));
    primal = std::max(primal, scaling->blocking_rate(block_of(scaled_p_, members)));
    dual = std::max(dual, scaling->blocking_rate(block_of(scaled_z_, members)));
  }
  if (homogeneous_) primal = std::max({primal, -direction.tau / iterate_.tau, -direction.kappa / iterate_.kappa});
  if (has_equal_steps()) primal = dual = std::max(primal, dual);
  return {1 / primal, 1 / dual};
}

double PredictorCorrector::mean_product(const InteriorIterate& direction, StepLengths lengths) const {
  const double primal = smaller(1, lengths.primal);
  const double dual = smaller(1, lengths.dual);
  double sum = (iterate_.tau + primal * direction.tau) * (iterate_.kappa + dual * direction.kappa);
  for (std::size_t k = 0; k < iterate_.p.size(); ++k) {
    sum += (iterate_.p[k] + primal * direction.p[k]) * (iterate_.z[k] + dual * direction.z[k]);
  }
  return sum / larger(1, problem_.degree + (homogeneous_ ? 1 : 0));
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

// A short step means trouble ahead, and keeps more distance from the boundary. So does a curved boundary.
void PredictorCorrector::take_step(const InteriorIterate& direction, StepLengths lengths) {
  const double shortest = std::min({1.0, lengths.primal, lengths.dual});
  const double fraction = problem_.cones.empty() ? smaller(0.9 + 0.1 * shortest, 0.999) : 0.9 + 0.08 * shortest;
  iterate_.add(smaller(1, fraction * lengths.primal), smaller(1, fraction * lengths.dual), direction);
  for (const Index j : problem_.fixed) iterate_.v[j] = problem_.lower(j) * iterate_.tau;
}

// On a curved boundary, a point off the central path is only within sqrt(μ) of the optimum, and one on it within μ.
// So the last step only centres. It is undone if that costs the tolerance.
Errors PredictorCorrector::centre(const Errors& errors, double target) {
  if (!factor()) return errors;
  const InteriorIterate before = iterate_;
  const double mu = mean_product(direction_, {0, 0});
  if (homogeneous_) solve_unit_direction();
  aim_at(1);
  add_second_order_term(mu, 0);
  solve_direction(0, mu - iterate_.tau * iterate_.kappa, candidate_);
  take_step(candidate_, longest_steps(candidate_));
  if (const Errors centred = measure(); centred.worst() <= target) return centred;
  iterate_ = before;
  return measure();
}

std::optional<Errors> PredictorCorrector::advance(double target) {
  if (!factor()) {
    state_.short_steps = std::numeric_limits<int>::max();
    return std::nullopt;
  }
  if (homogeneous_) solve_unit_direction();
  const double mu = mean_product(direction_, {0, 0});
  const double tau_product = iterate_.tau * iterate_.kappa;
  aim_at(1);
  solve_direction(1, -tau_product, direction_);

  const StepLengths predicted = longest_steps(direction_);
  const double centering = mu > 0 ? clip(std::pow(mean_product(direction_, predicted) / mu, 3), 1e-6, 0.9) : 0.0;
  // After a blocked predictor, its second-order term is mostly noise.
  const double trust = smaller(1, 10 * smaller(predicted.primal, predicted.dual));
  add_second_order_term(centering * mu, trust);
  const double tau_target = centering * mu - tau_product - trust * direction_.tau * direction_.kappa;
  const double share = homogeneous_ ? 1 - centering : 1.0;
  solve_direction(share, tau_target, direction_);
  const StepLengths lengths = correct_centrality(share, centering * mu, tau_target, longest_steps(direction_));

  ++state_.steps;
  state_.regularization = clip(state_.regularization * system_.regularization_advice(), 1e-20, 1e-8);
  if (!all_finite(direction_.v) || !all_finite(direction_.y) || !all_finite(direction_.z) ||
      !is_finite(direction_.kappa)) {
    direction_ = InteriorIterate(problem_);
    state_.regularization *= 100;
    state_.short_steps += 2;
    return std::nullopt;
  }
  take_step(direction_, lengths);
  const Errors errors = measure();
  state_.short_steps = larger(lengths.primal, lengths.dual) < 1e-2 ? state_.short_steps + 1 : 0;
  const double merit = primal_error_ + dual_error_ + mean_product(direction_, {0, 0}) / problem_.objective_unit;
  if (merit < 0.8 * state_.best_merit) {
    state_.best_merit = merit;
    state_.best_step = state_.steps;
  }
  return !problem_.cones.empty() && errors.worst() <= target ? centre(errors, target) : errors;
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
  for (std::size_t k = problem_.bounds; k < target_.size(); ++k) {
    const Index j = problem_.inequalities[k].variable;
    (j < problem_.columns ? point.x[j] : point.y[j - problem_.columns]) =
        (j < problem_.columns ? iterate_.p[k] : iterate_.z[k]) / iterate_.tau;
  }
  return point;
}

}  // namespace cuabip
