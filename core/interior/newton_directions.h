#pragma once

#include "core/interior/direction_kernels.h"
#include "core/interior/interior_residuals.h"
#include "core/interior/newton_system.h"
#include "core/interior/step_rules.h"

namespace cuabip {

struct Direction : InteriorIterate {
  using InteriorIterate::InteriorIterate;

  StepLengths longest{};  // that stay inside; they may exceed 1
  bool is_finite = true;
};

// Newton directions at one iterate, each of which removes a share of the residuals and changes every complementary
// product by its target. All arguments must outlive this.
template <class Backend>
class NewtonDirections {
 public:
  NewtonDirections(const InteriorProblem<Backend>& problem, NewtonSystem<Backend>& system,
                   const InteriorIterate& iterate, const InteriorResiduals<Backend>& residuals, bool homogeneous)
      : problem_(problem), queue_(problem.queue), system_(system), iterate_(iterate), residuals_(residuals) {
    if (homogeneous) unit_.emplace(UnitDirection{Direction(problem), inequalities(), queue_.zeros(problem.variables)});
  }

  // Call after the iterate has moved. False if it has left its cones.
  bool factor(double mu, Regularization regularization) {
    // An error is harmless if it is well below the residual that the step removes, or below μ.
    constexpr double kHarmlessShare = 0.02;
    constexpr double kLargestMu = 1e-4;  // a larger one excuses no more
    constexpr double kLeastError = 1e-14;
    // With P or cones the optimum is often ill-conditioned, and errors as large as μ stall the steps.
    constexpr double kShareIfCurved = 1e-3;
    const double share = problem_.is_linear() ? 1 : kShareIfCurved;
    if (problem_.cones.run(UpdateScaling{iterate_.view()}) > 0) return false;
    // curvature = Σ z / p
    problem_.template for_inequalities<SetCurvature>(problem_.inequalities(), iterate_.view(), inverse_p_, force_);
    const double floor = larger(share * smaller(mu / problem_.objective_unit, kLargestMu), kLeastError);
    system_.factor(force_, regularization,
                   {larger(kHarmlessShare * residuals_.primal_error, floor),
                    larger(kHarmlessShare * residuals_.dual_error, floor), kHarmlessShare * std::sqrt(mu)});
    is_unit_direction_stale_ = unit_.has_value();
    return true;
  }

  // Aims each product at `centre`, less `trust` times the second-order term of the direction last solved for.
  CentringTarget aim_at(double centre, double trust, const InteriorIterate& last) const {
    return {iterate_.view(), last.view(), 1, centre, trust};
  }

  template <class Target>
  void solve(double share, const Target& target, double tau_target, Direction& direction) {
    const Aim aim{share, targets_};
    const Equation own = equation(aim, target, force_, direction);
    std::exchange(is_unit_direction_stale_, false) ? solve_beside_unit_direction(own) : system_.solve(own);
    complete(aim, tau_target, direction);
  }

  // Adds as much of the corrector to each side as lets it go furthest, after Colombo and Gondzio. Not with cones.
  // False, with nothing changed, if that gains too little.
  bool add_corrector(const Direction& corrector, Direction& direction) const {
    // max -(dp + ω·corrector) / p, and the same for z
    const auto rates = queue_.reduce(problem_.inequality_count(),
                                     WeighCorrector{iterate_.view(), inverse_p_, direction.view(), corrector.view()});
    StepLengths weights{};
    StepLengths longest = direction.longest;
    for (int index = 0; index < WeighCorrector::kWeights; ++index) {
      const double weight = WeighCorrector::weight(index);
      const StepLengths tried =
          longest_steps({0, rates.primal[index], rates.dual[index]}, direction.tau + weight * corrector.tau,
                        direction.kappa + weight * corrector.kappa);
      if (smaller(1, tried.primal) > smaller(1, longest.primal))
        std::tie(weights.primal, longest.primal) = std::pair(weight, tried.primal);
      if (smaller(1, tried.dual) > smaller(1, longest.dual))
        std::tie(weights.dual, longest.dual) = std::pair(weight, tried.dual);
    }
    if (!is_worth_keeping(longest, direction.longest)) return false;
    direction.add(queue_, weights.primal, weights.dual, corrector);
    direction.longest = longest;
    return true;
  }

  // Until the next factor().
  void discard_scratch() { problem_.device.discard({inverse_p_, targets_, force_}); }

  // Since the last call, and apart from the system's own.
  double take_passes() { return std::exchange(passes_, 0); }

 private:
  using Equation = typename NewtonSystem<Backend>::Equation;

  // The direction for dτ = τ.
  struct UnitDirection {
    Direction direction;
    Buffer<> targets, force;
    double gap_change = 0;
  };

  Buffer<> inequalities() const { return queue_.zeros(problem_.inequality_count()); }
  Buffer<> cone_members() const { return queue_.zeros(problem_.cones.empty() ? 0 : problem_.variables); }
  ResidualView residual_view() const { return {residuals_.duals, residuals_.links}; }

  // force = -share · duals + G'(targets - share · z∘links) / p, and shortfall = -share · rows
  template <class Target>
  Equation equation(const Aim& aim, const Target& target, Doubles force, const Direction& direction) const {
    problem_.template for_inequalities<Aiming<Target>::template SetForce>(
        problem_.inequalities(), iterate_.view(), residual_view(), aim, target, inverse_p_, force);
    if constexpr (std::is_same_v<Target, CentringTarget>)
      problem_.cones.run(SetConeTargets{scaled_p_, scaled_z_, target.factor, target.centre, target.trust, aim.targets});
    problem_.cones.run(SetConeForce{residual_view(), aim, direction.p, force});
    return {{force, residuals_.rows, -aim.share}, direction.v, direction.y};
  }

  void complete(const Aim& aim, double tau_target, Direction& direction) {
    BlockingRates rates = recover(aim, direction);
    if (unit_) {
      const double growth = (aim.share * residuals_.gap + gap_change(direction) + tau_target / iterate_.tau) /
                            (iterate_.kappa - smaller(unit_->gap_change, 0));
      direction.add(queue_, growth, growth, unit_->direction);
      direction.kappa = tau_target / iterate_.tau - growth * iterate_.kappa;
      // max -dp / p, and max -dz / z
      rates = queue_.reduce(problem_.inequality_count(),
                            MeasureBlockingRates{iterate_.view(), inverse_p_, direction.view()});
    }
    set_longest_steps(rates, direction);
  }

  // Completes a direction with dτ = 0. With cones or the embedding, it leaves P dv - B'dy in force_.
  BlockingRates recover(const Aim& aim, Direction& direction) {
    direction.tau = direction.kappa = 0;
    // dp = G dv + share · links, and dz = (targets - z∘dp) / p
    const BlockingRates rates = problem_.template reduce_inequalities<RecoverInequalities>(
        problem_.inequalities(), iterate_.view(), residual_view(), aim, inverse_p_, direction.view());
    if (problem_.cones.empty() && !unit_) return rates;
    problem_.force(0, direction.v, direction.y, force_);
    passes_ += 0.5;
    // dz = P dv - B'dy + share · duals, in the cones
    if (!problem_.cones.empty())
      queue_.for_each(problem_.variables,
                      RecoverConeDuals{problem_.role, force_, aim.share, residuals_.duals, direction.z});
    return rates;
  }

  // How the direction last recovered changes the primal objective less the dual one: (c + 2Pv/τ)'dv - h'dz.
  double gap_change(const InteriorIterate& direction) const {
    return queue_.reduce(problem_.columns,
                         ObjectiveChange{problem_.cost, residuals_.gradient, 2 / iterate_.tau, direction.v}) -
           queue_.reduce(problem_.inequality_count(),
                         DualObjectiveChange{problem_.inequalities(), problem_.role, force_, direction.z});
  }

  // Scaling the whole iterate does most of what the unit direction must, and what is left to solve for is small. A
  // direct solve with b and c would lose that to cancellation.
  void solve_beside_unit_direction(const Equation& other) {
    const Aim unit_aim{1, unit_->targets};
    Direction& unit = unit_->direction;
    const CentringTarget target{iterate_.view(), unit.view(), 2, 0, 0};
    system_.solve(std::array{equation(unit_aim, target, unit_->force, unit), other});
    recover(unit_aim, unit);
    unit_->gap_change = gap_change(unit) + residuals_.gap - iterate_.kappa;
    unit.add(queue_, 1, 1, iterate_);
    unit.kappa = 0;
  }

  StepLengths longest_steps(BlockingRates rates, double dtau, double dkappa) const {
    constexpr double kLeastRate = 1e-30;  // for a direction that nothing blocks
    double primal = larger(rates.primal, kLeastRate);
    double dual = larger(rates.dual, kLeastRate);
    if (unit_) primal = std::max({primal, -dtau / iterate_.tau, -dkappa / iterate_.kappa});
    // τ and P each tie the two sides together.
    if (unit_ || problem_.has_quadratic) primal = dual = larger(primal, dual);
    return {1 / primal, 1 / dual};
  }

  void set_longest_steps(BlockingRates rates, Direction& direction) const {
    const BlockingRates of_cones = problem_.cones.run(MeasureConeRates{direction.view(), rates, scaled_p_, scaled_z_});
    direction.longest = longest_steps({0, larger(rates.primal, of_cones.primal), larger(rates.dual, of_cones.dual)},
                                      direction.tau, direction.kappa);
    direction.is_finite = is_finite(rates.magnitudes + of_cones.magnitudes + direction.kappa);
  }

  const InteriorProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  NewtonSystem<Backend>& system_;
  const InteriorIterate& iterate_;
  const InteriorResiduals<Backend>& residuals_;
  Buffer<> inverse_p_ = inequalities();  // of a plain bound, and 0 for the others
  Buffer<> targets_ = inequalities();
  Buffer<> force_ = queue_.zeros(problem_.variables);
  Buffer<> scaled_p_ = cone_members(), scaled_z_ = cone_members();  // of the direction last solved for
  std::optional<UnitDirection> unit_;
  bool is_unit_direction_stale_ = false;
  double passes_ = 0;
};

}  // namespace cuabip
