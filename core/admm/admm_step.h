#pragma once

#include <memory>
#include <optional>

#include "core/admm/admm_kernels.h"
#include "core/admm/answer_check.h"
#include "core/admm/averaging_kernels.h"
#include "core/admm/cg_projector.h"
#include "core/admm/direct_projector.h"
#include "core/admm/embedding.h"

namespace cuabip {

// ADMM on the barrier subproblem: a prox, then a projection onto the rows by CG or a factorization.
template <class Backend>
class AdmmStep final : public Step {
 public:
  AdmmStep(const DeviceProblem<Backend>& problem, const Tuning& tuning, const Scaling& scaling, KktSolver* kkt)
      : problem_(problem),
        backend_(problem.backend()),
        tuning_(tuning),
        scaling_(scaling),
        base_step_(variables()),
        step_(variables()),
        w_(variables()),
        anchor_(variables()),
        x_(variables()),
        z_(variables()),
        trial_(variables()),
        sum_(backend_.zeros(averages() ? problem.variables() : 0)),
        zero_cost_(backend_.zeros(tuning.ignores_objective ? problem.columns() : 0)) {
    const Offset columns = problem.columns();
    const RowWeights weights{step_.data() + columns, base_step_.data() + columns, tuning.dual_regularization};
    if (tuning.step == StepKind::kDirect) {
      projector_ = std::make_unique<DirectProjector<Backend>>(problem, step_.data(), weights, *kkt);
    } else {
      projector_ = std::make_unique<CgProjector<Backend>>(problem, step_.data(), weights);
    }
    if (tuning.embedding) {
      embedding_.emplace(problem, x_.data());
      work_.passes += 0.5;
    }
  }

  void start(const Point& point, const Start& start) override {
    const bool warm = !point.x.empty();
    backend_.write(initial_scalars(start, warm));
    set_base_metric();
    const Offset columns = problem_.columns();
    if (warm) {
      backend_.upload(point.x, trial_.data());
      backend_.upload(point.y, z_.data() + columns);
      problem_.times(trial_.data(), StoreProduct{trial_.data() + columns});
      work_.passes += 0.5;
      recompute_reduced_costs();
    } else {
      backend_.for_each(columns, Copy{cost(), z_.data()});
    }
    backend_.for_each(problem_.variables(), SetState{state(), problem_.box(), warm, warm && embedding_});
    refresh(true, 1e-6);
  }

  Residuals iterate() override {
    const auto batch = [&] {
      for (int k = 0; k < tuning_.batch; ++k) iterate_once();
    };
    projector_->is_recordable() ? backend_.replay(recording_, batch) : batch();
    work_.iterations += tuning_.batch;
    work_.passes += tuning_.batch * projector_->passes_per_projection();
    const LoopScalars scalars = backend_.read();
    cg_steps_ = scalars.cg_steps;
    return {scalars.first_residual, scalars.residual};
  }

  void restart(const Restart& restart) override {
    const Offset count = problem_.variables();
    const double per_variable = 1 / larger(1, static_cast<double>(problem_.moving_variables()));
    if (restart.from_average) backend_.for_each(count, TakeAverage{sum_.data(), trial_.data()});
    backend_.for_each(count, Rebalance{state(), tuning_.adaptive_sigma ? tuning_.sigma_sixteenths : 0,
                                       restart.barrier_factor, tuning_.barrier_weight * per_variable});
    backend_.for_each(count, RefitMetric{state(), base_step_.data(), tuning_.metric_barrier_weight * per_variable,
                                         tuning_.metric_cap, restart.metric_sixteenths});
    if (work().passes >= passes_at_recompute_ + kPassesBetweenRecomputes) recompute_reduced_costs();
    refresh(restart.metric_sixteenths > 0, 1e-2);
  }

  Measures measure(bool with_duals) override { return measure_answer(problem_, extract_answer(), with_duals, work_); }
  Point point() override { return download_answer(problem_, extract_answer()); }
  Work work() const override { return {work_.iterations, work_.passes + static_cast<double>(cg_steps_)}; }
  Start parameters() override {
    const LoopScalars scalars = backend_.read();
    return {scalars.sigma, scalars.barrier / square(scaling_.rhs_size)};
  }

  PathState path_state() override {
    backend_.for_each(problem_.variables(), MeasurePath{state()});
    const LoopScalars scalars = backend_.read();
    const double* totals = scalars.totals;
    const double unit = scaling_.rhs_size;
    // The residual of the average is the average of the residuals, and their sum telescopes.
    const double travel = std::sqrt(totals[1] / square(unit) + square(scalars.tau_state - scalars.tau_anchor));
    return {.mu = scalars.barrier / square(unit),
            .iterate_norm = std::sqrt(totals[0] / square(unit) + square(scalars.tau_state)),
            .residual = scalars.residual / unit,
            .average_residual = travel / (tuning_.relaxation * scalars.epoch_steps),
            .centrality = totals[2] > 0 ? totals[3] / (totals[4] * totals[2]) : 1.0};
  }

 private:
  using Buffer = typename Backend::Buffer;
  // z is updated by differences, whose rounding errors would otherwise pile up.
  static constexpr double kPassesBetweenRecomputes = 100;

  Buffer variables() { return backend_.zeros(problem_.variables()); }
  bool averages() const { return tuning_.average_restart || tuning_.average_stop; }

  AdmmState state() {
    const Box box = embedding_ ? embedding_->box() : problem_.box();
    return {box, step_.data(), w_.data(), anchor_.data(), x_.data(), z_.data(), trial_.data()};
  }

  const double* cost() const { return tuning_.ignores_objective ? zero_cost_.data() : problem_.cost(); }

  LoopScalars initial_scalars(const Start& start, bool warm) const {
    LoopScalars scalars;
    scalars.sigma = start.sigma > 0 ? start.sigma : scaling_.rhs_size / scaling_.cost_size;
    scalars.cg_steps = cg_steps_;
    if (embedding_) scalars.tau_step = 1 / square(scaling_.rhs_size);
    if (tuning_.barrier_rule != BarrierRule::kAdaptive) {
      // The paper starts at the centre x = s = 1, τ = κ = 1, where w = 0 and μ = 1.
      scalars.barrier = start.mu * square(scaling_.rhs_size);
      if (embedding_ && !warm) scalars.tau_state = scalars.tau_anchor = 0;
    }
    return scalars;
  }

  void set_base_metric() {
    const Offset columns = problem_.columns();
    Vector steps = scaling_.column;
    for (double& step : steps) step *= step;
    backend_.upload(steps, base_step_.data());
    backend_.for_each(columns, Copy{base_step_.data(), step_.data()});
    problem_.template times<Entries::kSquares>(
        step_.data(), SetSlackSteps{problem_.row_box(), base_step_.data() + columns, step_.data() + columns});
    work_.passes += 0.5;
  }

  void recompute_reduced_costs() {
    problem_.transposed_times(z_.data() + problem_.columns(), SetReducedCosts{cost(), z_.data()});
    work_.passes += 0.5;
    passes_at_recompute_ = work().passes;
  }

  void refresh(bool metric_changed, double unit_reduction) {
    if (metric_changed) {
      projector_->refresh();
      work_.passes += projector_->passes_per_refresh();
    }
    if (embedding_) {
      embedding_->refresh(*projector_, step_.data(), x_.data(), unit_reduction);
      work_.passes += projector_->passes_per_projection();
    }
  }

  void iterate_once() {
    const Offset count = problem_.variables();
    backend_.for_each(count, ProxAndReflect{state()});
    projector_->project(
        {trial_.data(), z_.data(), embedding_ ? embedding_->rhs() : nullptr, false, tuning_.cg_reduction});
    if (embedding_) embedding_->correct(state());
    backend_.for_each(count, RelaxAndAnchor{state(), tuning_.relaxation, tuning_.halpern});
    if (averages()) backend_.for_each(count, AccumulateAverage{w_.data(), sum_.data()});
  }

  const double* extract_answer() {
    backend_.for_each(problem_.variables(),
                      ExtractAnswer{state(), problem_.box(), problem_.columns(), embedding_.has_value()});
    return x_.data();
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  Tuning tuning_;
  const Scaling& scaling_;
  Buffer base_step_, step_, w_, anchor_, x_, z_, trial_, sum_, zero_cost_;
  std::unique_ptr<Projector> projector_;
  std::optional<Embedding<Backend>> embedding_;
  typename Backend::Recording recording_;
  Work work_;
  std::int64_t cg_steps_ = 0;
  double passes_at_recompute_ = 0;
};

}  // namespace cuabip
