#pragma once

#include "core/interior/finish.h"
#include "core/interior/interior_start.h"
#include "core/interior/newton_directions.h"
#include "core/interior/step_rules.h"

namespace cuabip {

// Mehrotra's predictor-corrector steps with Gondzio's centrality correctors. The vectors stay on the device, and the
// host sees only sums and step lengths.
template <class Backend>
class PredictorCorrector final : public Finish {
 public:
  PredictorCorrector(const DeviceProblem<Backend>& device, const FinishOptions& options)
      : problem_(device, options.model, options.scaling),
        queue_(device.queue()),
        system_(problem_, options.kkt, options.deadline),
        error_scale_(options.error_scale),
        homogeneous_(options.homogeneous),
        most_correctors_(most_correctors(options.kkt.solves_per_factorization(), has_cones())),
        state_{.passes = 1, .regularization = first_regularization(has_cones())} {}

  void start(const Point& point, bool is_on_other_face) override {
    InteriorStart<Backend> start(problem_, iterate_);
    point.x.empty() ? start.cold(system_) : start.warm(point, is_on_other_face);
    if (homogeneous_)
      iterate_.kappa = problem_.degree == 0
                           ? problem_.objective_unit
                           : mean_product(queue_.reduce(iterate_.p.size(), Dot{iterate_.p, iterate_.z}));
    measure();
  }

  std::optional<Errors> advance(double target) override {
    constexpr Regularization kAdviceAfterABreakdown{100, 100};
    if (!predict()) {
      state_.progress.give_up();
      return std::nullopt;
    }
    correct();
    adapt_regularization(system_.regularization_advice());
    if (!direction_.is_finite) {
      adapt_regularization(kAdviceAfterABreakdown);
      state_.progress.note_broken_step();
      return std::nullopt;
    }
    take_step(direction_);
    const Errors errors = measure();
    state_.progress.note_step(direction_.longest,
                              residuals_.primal_error + residuals_.dual_error + mu() / problem_.objective_unit);
    return has_cones() && errors.worst() <= target ? centre(errors, target) : errors;
  }

  // The candidate's room is free between steps.
  Point point() override { return problem_.device.downloaded_point(extract_answer(candidate_.v)); }
  void keep_point() override { extract_answer(kept_answer_); }
  Point take_kept_point() override { return problem_.device.downloaded_point(kept_answer_); }

  void discard_scratch() override {
    // A GPU's memory is of no use to the host, and each allocation would wait for it.
    if constexpr (Backend::kIsHost) {
      problem_.device.discard({direction_.primal, direction_.dual, candidate_.primal, candidate_.dual});
      newton_.discard_scratch();
      system_.discard_scratch();
    }
  }

  Work work() const override { return {state_.progress.steps(), state_.passes + system_.passes()}; }
  bool is_stuck() const override { return state_.progress.is_stuck(); }

  void transfer(Archive& archive) override {
    State state = state_;
    state.passes = work().passes;
    archive(state, problem_.objective_unit, iterate_.tau, iterate_.kappa);
    for (const Buffer<>* buffer : {&problem_.unit, &iterate_.primal, &iterate_.dual}) queue_.transfer(archive, *buffer);
    if (!archive.is_loading()) return;
    measure();
    state_ = state;
  }

 private:
  struct State {
    double passes = 0;
    Regularization regularization{};
    StepProgress progress;
  };

  // answer = (x, y) / τ
  ConstDoubles extract_answer(Doubles answer) const {
    queue_.for_each(problem_.columns, ExtractInteriorColumns{iterate_.view(), 1 / iterate_.tau, problem_.device.box(),
                                                             problem_.role, answer});
    queue_.for_each(problem_.rows, ExtractInteriorRows{iterate_.y, iterate_.z.from(problem_.columns), 1 / iterate_.tau,
                                                       problem_.device.row_box(), problem_.role.from(problem_.columns),
                                                       answer.from(problem_.columns)});
    return answer;
  }

  bool has_cones() const { return !problem_.cones.empty(); }
  double mean_product(double sum) const { return sum / larger(1, problem_.degree + (homogeneous_ ? 1 : 0)); }
  double mu() const { return mean_product(residuals_.products + iterate_.tau * iterate_.kappa); }

  double mu_after(const Direction& direction) const {
    const StepLengths lengths = at_most_one(direction.longest);
    // (p + α dp)'(z + β dz)
    const double sum = queue_.reduce(iterate_.p.size(), ProductAfterStep{iterate_.view(), direction.view(), lengths});
    return mean_product(sum + (iterate_.tau + lengths.primal * direction.tau) *
                                  (iterate_.kappa + lengths.dual * direction.kappa));
  }

  Errors measure() {
    residuals_.measure(problem_, iterate_);
    state_.passes += 1;
    const double tau = iterate_.tau;
    const double duals_count = error_scale_.rows_only ? 0.0 : 1.0;
    return {.primal = residuals_.primal_norm / tau / (1 + error_scale_.rhs_norm),
            .dual = duals_count * residuals_.dual_norm / tau / (1 + error_scale_.cost_norm),
            .gap = duals_count * error_scale_.gap(residuals_.objective / tau, residuals_.dual_objective / tau),
            .objective = residuals_.objective / tau + error_scale_.constant,
            .size = residuals_.size / tau};
  }

  // Returns whether it has changed.
  bool adapt_regularization(Regularization advice) {
    const Regularization before =
        std::exchange(state_.regularization, advised_regularization(state_.regularization, advice));
    return state_.regularization.columns != before.columns || state_.regularization.rows != before.rows;
  }

  template <class Target>
  void solve(double share, const Target& target, double tau_target, Direction& direction) {
    newton_.solve(share, target, tau_target, direction);
    state_.passes += newton_.take_passes();
  }

  // Factors, and finds the direction to p∘z = 0. False if the iterate has left its cones.
  bool predict() {
    // A direction that is far off would lead away from the path, which costs more than another factorization.
    constexpr int kMostRefactorizations = 2;
    for (int tries = 0;; ++tries) {
      if (!newton_.factor(mu(), state_.regularization)) return false;
      solve(1, newton_.aim_at(0, 0, direction_), -iterate_.tau * iterate_.kappa, direction_);
      if (tries == kMostRefactorizations || !system_.has_failed() ||
          !adapt_regularization(system_.regularization_advice()))
        return true;
    }
  }

  // Turns the predictor into the step's direction.
  void correct() {
    const double centering = mu() > 0 ? centering_for(mu_after(direction_) / mu(), has_cones()) : 0.0;
    const double centre = centering * mu();
    const double trust = second_order_trust(direction_.longest);
    const double tau_target = centre - iterate_.tau * iterate_.kappa - trust * direction_.tau * direction_.kappa;
    const double share = homogeneous_ ? 1 - centering : 1.0;
    solve(share, newton_.aim_at(centre, trust, direction_), tau_target, direction_);
    for (int round = 0; round < most_correctors_; ++round) {
      const std::optional<StepLengths> aim = corrector_aim(direction_.longest);
      if (!aim) return;
      // targets = the way from (p + α dp)∘(z + β dz) into a band around the centre
      solve(0, CorrectorTarget{{iterate_.view(), direction_.view(), *aim}, centre}, 0, candidate_);
      if (!candidate_.is_finite || !newton_.add_corrector(candidate_, direction_)) return;
    }
  }

  void take_step(const Direction& direction) {
    const StepLengths lengths = step_lengths(direction.longest, has_cones());
    iterate_.add(queue_, lengths.primal, lengths.dual, direction);
    // v = its value · τ, where it is fixed
    if (homogeneous_)
      queue_.for_each(problem_.variables,
                      HoldFixedVariables{problem_.role, problem_.inequalities().bound, iterate_.tau, iterate_.v});
  }

  // On a curved boundary, a point off the central path is only within √μ of the optimum, and one on it within μ.
  // So the last step only centres. It is undone if that costs the tolerance.
  Errors centre(const Errors& errors, double target) {
    if (!newton_.factor(mu(), state_.regularization)) return errors;
    solve(0, newton_.aim_at(mu(), 0, direction_), mu() - iterate_.tau * iterate_.kappa, candidate_);
    InteriorIterate& before = direction_;
    before.assign(queue_, iterate_);
    take_step(candidate_);
    if (const Errors centred = measure(); centred.worst() <= target) return centred;
    iterate_.assign(queue_, before);
    return measure();
  }

  InteriorProblem<Backend> problem_;
  const Queue<Backend>& queue_;
  NewtonSystem<Backend> system_;
  ErrorScale error_scale_;
  bool homogeneous_;
  int most_correctors_;
  State state_;
  Buffer<> kept_answer_ = queue_.zeros(problem_.variables);
  InteriorIterate iterate_{problem_};
  Direction direction_{problem_}, candidate_{problem_};
  InteriorResiduals<Backend> residuals_{problem_};
  NewtonDirections<Backend> newton_{problem_, system_, iterate_, residuals_, homogeneous_};
};

template <class Backend>
std::unique_ptr<Finish> make_predictor_corrector(const DeviceProblem<Backend>& problem, const FinishOptions& options) {
  return std::make_unique<PredictorCorrector<Backend>>(problem, options);
}

}  // namespace cuabip
