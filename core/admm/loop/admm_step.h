#pragma once

#include <memory>
#include <optional>

#include "core/admm/kernels/admm_kernels.h"
#include "core/admm/kernels/averaging_kernels.h"
#include "core/admm/kernels/scaling_kernels.h"
#include "core/admm/loop/answer_check.h"
#include "core/admm/loop/cg_projector.h"
#include "core/admm/loop/conic_check.h"
#include "core/admm/loop/embedding.h"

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
        travel_(variables()),
        step_(variables()),
        w_(variables()),
        anchor_(variables()),
        x_(variables()),
        z_(backend_.zeros(problem.dual_state_size())),
        trial_(variables()),
        sum_(backend_.zeros(averages() ? problem.variables() : 0)),
        zero_cost_(backend_.zeros(tuning.ignores_objective ? problem.columns() : 0)) {
    const Offset columns = problem.columns();
    const RowWeights weights{step_.data() + columns, base_step_.data() + columns, tuning.dual_regularization};
    if (!problem.is_linear()) conic_check_.emplace(problem);
    if (is_quadratic() && tuning.step == StepKind::kDirect) {
      projector_ = std::make_unique<QuadraticDirectProjector<Backend>>(problem, step_.data(), weights, *kkt);
    } else if (is_quadratic()) {
      projector_ = std::make_unique<QuadraticCgProjector<Backend>>(problem, step_.data(), weights);
    } else if (tuning.step == StepKind::kDirect) {
      projector_ = std::make_unique<DirectProjector<Backend>>(problem, step_.data(), weights, *kkt);
    } else {
      if (tuning.boost_cap > 1 && problem.ranks().any(std::ranges::any_of(problem.cones(), ConeBoosts<Backend>::takes)))
        boosts_.emplace(problem);
      projector_ =
          std::make_unique<CgProjector<Backend>>(problem, step_.data(), weights, boosts_ ? &*boosts_ : nullptr);
    }
    if (tuning.embedding) {
      embedding_.emplace(problem, x_.data());
      work_.passes += 0.5;
    }
  }

  void start(const Point& point, const Start& start) override {
    const bool warm = exists(point, problem_.ranks());
    backend_.write(initial_scalars(start, warm));
    set_base_metric();
    backend_.for_each(problem_.variables(), Fill{travel_.data(), 1});
    if (boosts_) boosts_->template run<ResetBoosts>();
    backend_.upload(start.metric, step_.data());
    backend_.upload(start.travel, travel_.data());
    const Offset columns = problem_.columns();
    if (warm) {
      backend_.upload(point.x, trial_.data());
      backend_.upload(point.y, z_.data() + columns);
      problem_.times(trial_.data(), StoreProduct{trial_.data() + columns});
      work_.passes += 0.5;
      if (is_quadratic()) {
        backend_.for_each(columns, Copy{trial_.data(), evaluated_x()});
        if (embedding_) backend_.for_each(columns, Subtract{x_.data(), evaluated_x()});
      }
      recompute_reduced_costs();
    } else {
      backend_.for_each(columns, Copy{cost(), z_.data()});
    }
    backend_.for_each(problem_.variables(), SetState{state(), warm && embedding_ ? x_.data() : nullptr, warm});
    refresh(true);
  }

  Residuals iterate() override {
    const auto batch = [&] {
      for (int k = 0; k < tuning_.batch; ++k) {
        take_prox();
        // The eigenvalue library's calls cannot be recorded, but all between them can.
        projector_->is_recordable() && !problem_.is_recordable()
            ? backend_.replay(recording_, [&] { project_and_relax(); })
            : project_and_relax();
      }
    };
    projector_->is_recordable() && problem_.is_recordable() ? backend_.replay(recording_, batch) : batch();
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
    prox(trial_.data(), x_.data());
    prox(anchor_.data(), w_.data());
    if (restart.follows_travel) {
      backend_.for_each(count, MeasureTravel{state()});
      backend_.for_each(count, FollowTravel{state(), travel_.data()});
    }
    // With P in the system, a new σ needs a new factorization too, so it waits for a refit.
    const bool may_rebalance =
        tuning_.adaptive_sigma && restart.may_rebalance && (!is_quadratic() || restart.may_refactor);
    const double natural_sigma = scaling_.rhs_size / scaling_.cost_size;
    SigmaRule rule = sigma_rule(may_rebalance ? tuning_.sigma_sixteenths : 0, natural_sigma, tuning_.embedding);
    if (is_quadratic() && tuning_.step != StepKind::kDirect)
      rule.most = std::min(rule.most, most_lagged_sigma(natural_sigma, scaling_.coupled_curvature));
    backend_.for_each(count, Rebalance{state(), rule, restart.barrier_factor, tuning_.barrier_weight * per_variable});
    const double metric_barrier = tuning_.metric_barrier_weight * per_variable;
    problem_.map_cones({ConeMap::Result::kActivity, trial_.data(), w_.data(), apex(), step_.data(), metric_barrier});
    backend_.for_each(count, RefitMetric{state(), base_step_.data(), travel_.data(), metric_barrier, tuning_.metric_cap,
                                         restart.metric_sixteenths});
    if (boosts_ && restart.metric_sixteenths > 0)
      boosts_->template run<RefitBoosts>(state(), metric_barrier, tuning_.boost_cap, restart.metric_sixteenths);
    if (work().passes >= passes_at_recompute_ + kPassesBetweenRecomputes)
      in_model_coordinates(nullptr, [&] { recompute_reduced_costs(); });
    refresh(restart.metric_sixteenths > 0 || (is_quadratic() && may_rebalance));
  }

  Measures measure(bool with_duals) override {
    const double* answer = extract_answer();
    return conic_check_ ? conic_check_->measure(answer, with_duals, work_)
                        : measure_answer(problem_, answer, with_duals, work_);
  }
  Point point() override { return download_answer(problem_, extract_answer()); }
  Work work() const override { return {work_.iterations, work_.passes + static_cast<double>(cg_steps_)}; }
  Start parameters() override {
    const LoopScalars scalars = backend_.read();
    return {scalars.sigma, scalars.barrier / square(scaling_.rhs_size),
            problem_.downloaded(step_.data(), problem_.variables()),
            problem_.downloaded(travel_.data(), problem_.variables())};
  }

  void transfer(Archive& archive) override {
    if (archive.is_loading()) set_base_metric();
    problem_.transfer_scalars(archive);
    for (Buffer* buffer : {&travel_, &step_, &w_, &anchor_, &trial_})
      problem_.transfer(archive, buffer->data(), problem_.variables());
    problem_.transfer(archive, z_.data(), problem_.dual_state_size());
    if (averages()) problem_.transfer(archive, sum_.data(), problem_.variables());
    if (embedding_) problem_.transfer(archive, embedding_->unit_z(), problem_.dual_state_size());
    if (boosts_) boosts_->transfer(archive);
    archive(work_, cg_steps_, passes_at_recompute_);
    if (archive.is_loading()) projector_->refresh();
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
    const bool has_cones = !problem_.cones().empty();
    const double* member = has_cones ? problem_.member() : box.lower;
    return {box, step_.data(), w_.data(), anchor_.data(), x_.data(), z_.data(), trial_.data(), member, has_cones};
  }

  bool is_quadratic() const { return problem_.has_quadratic() && !tuning_.ignores_objective; }
  double* evaluated_x() { return z_.data() + problem_.variables(); }
  const double* apex() const { return embedding_ ? nullptr : problem_.apex(); }
  const double* cost() const {
    if (embedding_) return embedding_->cost();
    return tuning_.ignores_objective ? zero_cost_.data() : problem_.cost();
  }

  void prox(const double* source, double* target) {
    backend_.for_each(problem_.variables(), BoxProx{state(), source, target});
    problem_.map_cones({ConeMap::Result::kProx, source, target, apex(), step_.data()});
  }

  LoopScalars initial_scalars(const Start& start, bool warm) const {
    LoopScalars scalars;
    scalars.sigma = start.sigma > 0 ? start.sigma : scaling_.rhs_size / scaling_.cost_size;
    scalars.cg_steps = cg_steps_;
    if (embedding_) scalars.tau_step = 1 / (scalars.sigma * scaling_.rhs_size * scaling_.cost_size);
    if (tuning_.barrier_rule != BarrierRule::kAdaptive) {
      // The paper starts at the centre x = s = 1, τ = κ = 1, where w = 0 and μ = 1.
      scalars.barrier = start.mu * square(scaling_.rhs_size);
      if (embedding_ && !warm) scalars.tau_state = scalars.tau_anchor = 0;
    }
    return scalars;
  }

  void set_base_metric() {
    const Offset columns = problem_.columns();
    backend_.upload(scaling_.column, base_step_.data());
    backend_.for_each(columns, RaiseFactors<false>{base_step_.data()});
    backend_.for_each(columns, Copy{base_step_.data(), step_.data()});
    problem_.template times<Entries::kSquares>(
        step_.data(), SetSlackSteps{problem_.row_box(), base_step_.data() + columns, step_.data() + columns});
    work_.passes += 0.5;
    // Only one step for a whole cone maps it to itself.
    for (double* steps : {base_step_.data(), step_.data()}) problem_.share_within_cones(steps, Mean::kArithmetic);
  }

  void recompute_reduced_costs() {
    problem_.transposed_times(z_.data() + problem_.columns(), SetReducedCosts{cost(), z_.data()});
    work_.passes += 0.5;
    passes_at_recompute_ = work().passes;
    if (!is_quadratic()) return;
    problem_.quadratic_times(evaluated_x(), AddProduct{z_.data()});
    backend_.for_each(problem_.columns(), Fill{evaluated_x() + problem_.columns(), 0});
  }

  void refresh(bool metric_changed) {
    if (metric_changed) {
      projector_->refresh();
      work_.passes += projector_->passes_per_refresh();
    }
    if (embedding_) {
      work_.passes += embedding_->refresh(*projector_, step_.data(), x_.data()) * projector_->passes_per_projection();
    }
  }

  void take_prox() {
    const Offset count = problem_.variables();
    if (problem_.cones().empty()) {
      backend_.for_each(count, ProxAndReflect{state()});
    } else {
      prox(w_.data(), x_.data());
      backend_.for_each(count, Reflect{state()});
    }
  }

  template <class Work>
  void in_model_coordinates(double* x, const Work& work) {
    boosts_ ? boosts_->unboosted(x, z_.data(), work) : work();
  }

  void project_and_relax() {
    const Offset count = problem_.variables();
    in_model_coordinates(trial_.data(), [&] {
      projector_->project(
          {trial_.data(), z_.data(), embedding_ ? embedding_->rhs() : nullptr, false, tuning_.cg_reduction});
    });
    if (embedding_) embedding_->correct(state());
    backend_.for_each(count, RelaxAndAnchor{state(), tuning_.relaxation, tuning_.halpern});
    if (averages()) backend_.for_each(count, AccumulateAverage{w_.data(), sum_.data()});
  }

  const double* extract_answer() {
    backend_.for_each(problem_.variables(),
                      ExtractAnswer{state(), problem_.box(), problem_.columns(), embedding_.has_value()});
    problem_.map_cones({ConeMap::Result::kAnswerProjection, x_.data(), x_.data()});
    if (boosts_) boosts_->template run<UnboostAnswer>(problem_.columns(), x_.data());
    return x_.data();
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  Tuning tuning_;
  const Scaling& scaling_;
  Buffer base_step_, travel_, step_, w_, anchor_, x_, z_, trial_, sum_, zero_cost_;
  std::optional<ConeBoosts<Backend>> boosts_;
  std::unique_ptr<Projector> projector_;
  std::optional<Embedding<Backend>> embedding_;
  std::optional<ConicCheck<Backend>> conic_check_;
  typename Backend::Recording recording_;
  Work work_;
  std::int64_t cg_steps_ = 0;
  double passes_at_recompute_ = 0;
};

}  // namespace cuabip
