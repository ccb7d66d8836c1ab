#pragma once

#include <memory>

#include "core/admm/loop/step.h"
#include "core/method/method.h"

namespace cuabip {

// The loop around every step on every device: when an epoch ends, what changes then, and when to test the answer.
class AdmmLoop final : public Method {
 public:
  // The metric is refitted at most every `refit_interval` iterations.
  AdmmLoop(std::unique_ptr<Step> step, const Tuning& tuning, const ErrorScale& error_scale, double refit_interval);

  std::optional<Errors> advance(double target) override;
  Point point() override { return tuning_.pairs_points ? step_->review().paired_point() : step_->point(); }
  void keep_point() override { step_->review().keep(); }
  Point take_kept_point() override { return step_->review().take_kept(); }
  Work work() const override { return step_->work(); }
  bool is_stuck() const override { return !std::isfinite(state_.residual); }
  void transfer(Archive& archive) override {
    archive(state_);
    step_->transfer(archive);
  }
  Step& step() { return *step_; }

 private:
  struct State {
    Restart restart;  // waits for the next batch, so that point() is what was measured
    bool is_restart_due = false;
    std::int64_t epoch_start = 0;
    std::int64_t last_refit = 0;
    std::int64_t refits = 0;
    double residual = 0;
    double previous_residual = kInfinity;
    double mu = 1;
    double passes_at_check = 0;
    double error_per_residual = 0;
    Pairing pairing;
  };

  int batches_before_a_look() const;
  std::optional<Restart> restart_by_residual(const Residuals& residuals);
  std::optional<Restart> restart_by_path(double target);
  Restart next_restart(double barrier_factor, bool from_average);
  bool is_check_due(double target) const;
  Errors check(double target);

  std::unique_ptr<Step> step_;
  Tuning tuning_;
  ErrorScale error_scale_;
  double refit_interval_;
  State state_;
};

}  // namespace cuabip
