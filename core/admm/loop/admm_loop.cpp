#include "core/admm/loop/admm_loop.h"

#include <utility>

#include "core/admm/loop/barrier_rules.h"

namespace cuabip {

AdmmLoop::AdmmLoop(std::unique_ptr<Step> step, const Tuning& tuning, const ErrorScale& error_scale,
                   double refit_interval)
    : step_(std::move(step)), tuning_(tuning), error_scale_(error_scale), refit_interval_(refit_interval) {}

std::optional<Errors> AdmmLoop::advance(double target) {
  if (tuning_.pairs_points) step_->review().pair({});
  if (state_.is_restart_due) {
    step_->restart(state_.restart);
    state_.epoch_start = work().iterations;
    state_.previous_residual = kInfinity;
  }
  const Residuals residuals = step_->iterate_batches(batches_before_a_look());
  state_.residual = residuals.last;
  const bool follows_path = tuning_.barrier_rule != BarrierRule::kAdaptive;
  const std::optional<Restart> restart = follows_path ? restart_by_path(target) : restart_by_residual(residuals);
  state_.is_restart_due = restart.has_value();
  state_.restart = restart.value_or(Restart{});
  return is_check_due(target) ? std::optional(check(target)) : std::nullopt;
}

// A look that comes late lengthens the epoch, which costs little if it is a small share of it.
int AdmmLoop::batches_before_a_look() const {
  constexpr std::int64_t kLooksInAnEpoch = 4;
  const std::int64_t batches_so_far = (work().iterations - state_.epoch_start) / tuning_.batch;
  return static_cast<int>(std::clamp<std::int64_t>(batches_so_far / kLooksInAnEpoch, 1, tuning_.most_batches));
}

std::optional<Restart> AdmmLoop::restart_by_residual(const Residuals& residuals) {
  const std::int64_t iterations = work().iterations;
  constexpr double kDecayBeforeARise = 0.6;  // once the residual rises, a smaller fall ends the epoch
  const bool is_rising = std::exchange(state_.previous_residual, residuals.last) < residuals.last;
  const bool has_fallen = residuals.last <= (is_rising ? kDecayBeforeARise : tuning_.epoch_decay) * residuals.first;
  const bool is_long =
      static_cast<double>(iterations - state_.epoch_start) >= tuning_.epoch_fraction * static_cast<double>(iterations);
  if (!has_fallen && !is_long) return std::nullopt;
  return next_restart(Restart::kBarrierFollowsResidual, tuning_.average_restart && is_long);
}

std::optional<Restart> AdmmLoop::restart_by_path(double target) {
  // Both are the defaults of the paper's authors.
  constexpr std::int64_t kIterationsBeforeAveraging = 100'000;
  constexpr std::int64_t kAveragingPeriod = 1000;
  const PathState path = step_->path_state();
  state_.mu = path.mu;
  const double allowed = inner_tolerance(path);
  const bool average_is_close = tuning_.average_stop && path.average_residual <= allowed;
  if (path.residual <= allowed || average_is_close) {
    return next_restart(barrier_factor(tuning_.barrier_rule, path, target), path.residual > allowed);
  }
  const std::int64_t iterations = work().iterations;
  if (tuning_.average_restart && iterations >= kIterationsBeforeAveraging &&
      iterations - state_.epoch_start >= kAveragingPeriod) {
    return Restart{.barrier_factor = 1, .from_average = true};
  }
  return std::nullopt;
}

// The metric's changes shrink and end, after which the usual proof for a fixed metric applies.
Restart AdmmLoop::next_restart(double barrier_factor, bool from_average) {
  constexpr std::int64_t kRefitsPerLevel = 300;
  const std::int64_t iterations = work().iterations;
  if (static_cast<double>(iterations - state_.last_refit) < refit_interval_)
    return {0, barrier_factor, from_average, false};
  state_.last_refit = iterations;
  const std::int64_t sixteenths = tuning_.metric_cap > 1 || tuning_.travel_weights
                                      ? tuning_.metric_sixteenths - state_.refits++ / kRefitsPerLevel
                                      : 0;
  const bool has_settled = state_.refits > tuning_.settling_refits;
  return {.metric_sixteenths = static_cast<int>(std::max<std::int64_t>(0, sixteenths)),
          .barrier_factor = barrier_factor,
          .from_average = from_average,
          .may_rebalance = tuning_.settling_refits == 0 || !has_settled,
          .follows_travel = tuning_.travel_weights && has_settled && sixteenths > 0};
}

// A check costs a pass, and skipping one wastes half the interval on average. The square root balances the two.
bool AdmmLoop::is_check_due(double target) const {
  constexpr double kNearTheTarget = 10;  // times it
  // Shares of the interval, by where the residual says that the error is. The direct step gains much in few passes.
  constexpr double kWaitAtTheTarget = 0.3;
  constexpr double kWaitNearTheTarget = 0.6;
  constexpr double kWaitFarOff = 2;
  constexpr double kDirectWaitNearTheTarget = 0.2;
  // The paper checks when an inner loop ends. One that never does must still show its progress.
  constexpr double kWaitOfAnEarlyCheck = 0.25;
  constexpr double kMostPassesWithoutACheck = 1e4;
  const double passes = work().passes;
  const double interval = std::sqrt(passes);
  const double waited = passes - state_.passes_at_check;
  if (tuning_.barrier_rule != BarrierRule::kAdaptive) {
    const bool is_early = tuning_.early_check && state_.mu < target && waited >= kWaitOfAnEarlyCheck * interval;
    return state_.is_restart_due || is_early || waited >= kMostPassesWithoutACheck;
  }
  const double expected = state_.error_per_residual * state_.residual;
  const bool is_near = expected <= kNearTheTarget * target;
  if (tuning_.step == StepKind::kDirect) return waited >= (is_near ? kDirectWaitNearTheTarget : 1) * interval;
  return waited >= interval * (expected <= target ? kWaitAtTheTarget : (is_near ? kWaitNearTheTarget : kWaitFarOff));
}

Errors AdmmLoop::check(double target) {
  const Measures measures = step_->measure(!error_scale_.rows_only);
  const bool is_l2 = error_scale_.norm == Norm::kL2;
  Pairing::Side x{is_l2 ? measures.primal_norm / (1 + error_scale_.rhs_norm) : measures.primal_worst,
                  measures.primal_worst, measures.primal_objective};
  Pairing::Side y{is_l2 ? measures.dual_norm / (1 + error_scale_.cost_norm) : measures.dual_worst, measures.dual_worst,
                  measures.dual_objective};
  // Without its bounds, x is no point of the model.
  if (tuning_.ignores_bounds) x = {0, 0, y.objective};
  const auto errors = [&] {
    return Errors{x.error, y.error, error_scale_.gap(x.objective, y.objective), x.objective + error_scale_.constant,
                  measures.size};
  };
  state_.passes_at_check = work().passes;
  state_.error_per_residual = state_.residual > 0 ? errors().worst() / state_.residual : 0;
  if (tuning_.pairs_points) step_->review().pair(state_.pairing.choose(x, y, error_scale_, target));
  return errors();
}

}  // namespace cuabip
