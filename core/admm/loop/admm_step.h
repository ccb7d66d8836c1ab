#pragma once

#include <memory>
#include <optional>

#include "core/admm/kernels/admm_kernels.h"
#include "core/admm/kernels/averaging_kernels.h"
#include "core/admm/loop/answer_check.h"
#include "core/admm/loop/block_rule.h"
#include "core/admm/loop/cg_projector.h"
#include "core/admm/loop/device_review.h"
#include "core/admm/loop/embedding.h"

namespace cuabip {

// ADMM on the barrier subproblem: a prox, then a projection onto the rows by CG or a factorization.
template <class Backend>
class AdmmStep final : public Step {
 public:
  AdmmStep(const DeviceProblem<Backend>& problem, const Tuning& tuning, const Scaling& scaling, KktSolver* kkt)
      : problem_(problem),
        backend_(problem.backend()),
        queue_(backend_),
        check_(problem),
        tuning_(tuning),
        scaling_(scaling),
        kkt_(kkt),
        base_step_(variables()),
        step_(variables()),
        w_(variables()),
        anchor_(variables()),
        x_(variables()),
        z_(queue_.zeros(dual_state_size(problem))),
        trial_(variables()),
        sum_(queue_.zeros(averages() ? problem.variables() : 0)),
        zero_cost_(queue_.zeros(tuning.ignores_objective ? problem.columns() : 0)) {
    const bool may_boost = !is_quadratic() && tuning.step != StepKind::kDirect && tuning.boost_cap > 1;
    if (problem.ranks().all_reduce_any(may_boost && std::ranges::any_of(problem.cones(), ConeBoosts<Backend>::takes)))
      boosts_.emplace(problem, queue_);
    if (tuning.embedding) {
      embedding_.emplace(problem, queue_, x_);
      work_.passes += 0.5;
    }
  }

  void start(const Point& point, const Start& start) override {
    const bool warm = exists_on_any_rank(point, problem_.ranks());
    queue_.write(initial_scalars(start, warm));
    set_base_metric();
    make_projector();
    // travel = 1
    queue_.for_each(problem_.variables(), ResetTravel{travel_});
    if (boosts_) boosts_->template run<ResetBoosts>();
    backend_.upload(start.metric, step_);
    backend_.upload(std::vector<float>(start.travel.begin(), start.travel.end()), travel_);
    const Offset columns = problem_.columns();
    if (warm) {
      backend_.upload(point.x, trial_);
      backend_.upload(point.y, z_.from(columns));
      // slack = Ax
      queue_.product(problem_.a(), trial_, StoreProduct{trial_.from(columns)});
      work_.passes += 0.5;
      if (is_quadratic()) {
        // The x in z is the start, less the embedding's shift.
        queue_.for_each(columns, Copy{trial_, evaluated_x()});
        if (embedding_) queue_.for_each(columns, Subtract{x_, evaluated_x()});
      }
      recompute_reduced_costs();
    } else {
      // z = c
      queue_.for_each(columns, Copy{cost(), z_});
    }
    // anchor = w = x - σ·step·s
    queue_.for_each(problem_.variables(), SetState{state(), warm && embedding_ ? x_.data() : nullptr, warm});
    refresh(true);
  }

  Residuals iterate_batches(int batches) override {
    const auto batch = [&] {
      for (int k = 0; k < tuning_.batch; ++k) {
        take_prox();
        // The eigenvalue library's calls cannot be recorded, but all between them can.
        projector_->is_recordable() && !problem_.is_recordable()
            ? backend_.replay(recording_, [&] { project_and_relax(); })
            : project_and_relax();
      }
    };
    for (; batches > 0; --batches) {
      is_in_batch_ = true;
      projector_->is_recordable() && problem_.is_recordable() ? backend_.replay(recording_, batch) : batch();
      is_in_batch_ = false;
      work_.iterations += tuning_.batch;
      work_.passes += tuning_.batch * projector_->passes_per_projection();
    }
    const AdmmScalars scalars = queue_.read();
    cg_steps_ = scalars.cg.steps;
    return {scalars.first_residual, scalars.residual};
  }

  void restart(const Restart& restart) override {
    const Offset count = problem_.variables();
    const double per_variable = 1 / larger(1, static_cast<double>(problem_.moving_variables()));
    // trial = the mean of the epoch's w
    if (restart.from_average) queue_.for_each(count, TakeAverage{sum_, trial_});
    // x = prox(trial), and w = prox(anchor)
    prox(trial_, x_);
    prox(anchor_, w_);
    if (restart.follows_travel) {
      // travel ← travel · (its energy over the mean)^gain
      queue_.for_each(count, MeasureTravel{state()});
      queue_.for_each(count, FollowTravel{state(), travel_});
    }
    // With P in the system, a new σ needs a new factorization too, so it waits for a refit.
    const bool may_rebalance =
        tuning_.adaptive_sigma && restart.may_rebalance && (!is_quadratic() || restart.may_refactor);
    const double natural_sigma = scaling_.rhs_size / scaling_.cost_size;
    SigmaRule rule = sigma_rule(may_rebalance ? tuning_.sigma_sixteenths : 0, natural_sigma, tuning_.embedding);
    if (is_quadratic() && tuning_.step != StepKind::kDirect)
      rule.most = std::min(rule.most, most_lagged_sigma(natural_sigma, scaling_.coupled_curvature));
    // σ ← σ · (‖Δx‖ / σ‖Δs‖)^(sixteenths/16), and λ from its rule
    queue_.for_each(count, Rebalance{state(), rule, restart.barrier_factor, tuning_.barrier_weight * per_variable,
                                     tuning_.metric_barrier_weight * per_variable});
    // w = each cone's x/s
    problem_.map_cones(
        {ConeMap::Result::kActivity, trial_, w_, cone_rhs(), step_, &queue_.scalars().data()->metric_barrier});
    // step ← step · (x/s)^(sixteenths/16) within the cap, and anchor = w = x - σ·step·s
    queue_.for_each(count, RefitMetric{state(), base_step_, travel_, tuning_.metric_cap, restart.metric_sixteenths});
    // Each boost turns toward the one under which both eigenvalues have one x/s.
    if (boosts_ && restart.metric_sixteenths > 0)
      boosts_->template run<RefitBoosts>(state(), tuning_.boost_cap, restart.metric_sixteenths);
    if (work().passes >= passes_at_recompute_ + kPassesBetweenRecomputes)
      in_model_coordinates(nullptr, [&] { recompute_reduced_costs(); });
    refresh(restart.metric_sixteenths > 0 || (is_quadratic() && may_rebalance));
    if (tuning_.blocks) review_blocks();
  }

  Measures measure(bool with_duals) override { return check_.measure(extract_answer(), with_duals, work_); }
  Point point() override {
    problem_.discard({projector_->scratch()});
    extract_answer();
    const auto take = [&](Doubles part) {
      Vector values = queue_.downloaded(part);
      problem_.discard({part});
      return values;
    };
    return {take(x_.first(problem_.columns())), take(x_.from(problem_.columns()))};
  }
  AnswerReview& review() override { return review_; }
  Work work() const override { return {work_.iterations, work_.passes + static_cast<double>(cg_steps_)}; }
  Offset bytes_of_a_number() const override { return projector_->bytes_of_a_number(); }
  Start parameters() override {
    const AdmmScalars scalars = queue_.read();
    const std::vector<float> travel = queue_.downloaded(travel_);
    return {scalars.sigma, scalars.barrier / square(scaling_.rhs_size), queue_.downloaded(step_),
            Vector(travel.begin(), travel.end())};
  }

  void transfer(Archive& archive) override {
    if (archive.is_loading()) {
      set_base_metric();
      make_projector();
    }
    queue_.transfer(archive, queue_.scalars());
    queue_.transfer(archive, travel_);
    for (const Buffer<>* buffer : {&step_, &w_, &anchor_, &trial_, &z_, &sum_}) queue_.transfer(archive, *buffer);
    if (embedding_) queue_.transfer(archive, embedding_->unit_z());
    if (boosts_) boosts_->transfer(archive);
    review_.transfer(archive);
    archive(work_, cg_steps_, passes_at_recompute_, block_rule_);
    projector_->transfer(archive);
    if (archive.is_loading()) projector_->refresh();
  }

  PathState path_state() override {
    const MeasurePath::Sums sums = queue_.reduce(problem_.variables(), MeasurePath{state()});
    const AdmmScalars scalars = queue_.read();

    const double unit = scaling_.rhs_size;
    // The residual of the average is the average of the residuals, and their sum telescopes.
    const double travel =
        std::sqrt(sums.travel_squares / square(unit) + square(scalars.tau.state - scalars.tau.anchor));
    return {.mu = scalars.barrier / square(unit),
            .iterate_norm = std::sqrt(sums.iterate_squares / square(unit) + square(scalars.tau.state)),
            .residual = scalars.residual / unit,
            .average_residual = travel / (tuning_.relaxation * scalars.epoch_steps),
            .centrality = sums.products > 0 ? sums.product_count / (sums.inverse_least_product * sums.products) : 1.0};
  }

 private:
  // z is updated by differences, whose rounding errors would otherwise pile up.
  static constexpr double kPassesBetweenRecomputes = 100;

  Buffer<> variables() { return queue_.zeros(problem_.variables()); }
  bool averages() const { return tuning_.average_restart || tuning_.average_stop; }

  AdmmState state() {
    const Box box = embedding_ ? embedding_->box() : problem_.box();
    const bool has_cones = !problem_.cones().empty();
    const double* member = has_cones ? problem_.member().data() : box.lower;
    return {box, step_, w_, anchor_, x_, z_, trial_, member, has_cones};
  }

  bool is_quadratic() const { return problem_.has_quadratic() && !tuning_.ignores_objective; }
  Doubles evaluated_x() { return z_.from(problem_.variables()); }
  const double* cone_rhs() const { return embedding_ ? nullptr : problem_.cone_rhs().data(); }
  const double* cost() const {
    if (embedding_) return embedding_->cost();
    return tuning_.ignores_objective ? ConstDoubles(zero_cost_) : problem_.cost();
  }

  void prox(const double* source, double* target) {
    // target = prox(source), on the bounds and then on the cones
    queue_.for_each(problem_.variables(), BoxProx{state(), source, target});
    problem_.map_cones({ConeMap::Result::kProx, source, target, cone_rhs(), step_, &queue_.scalars().data()->barrier});
  }

  AdmmScalars initial_scalars(const Start& start, bool warm) const {
    AdmmScalars scalars;
    scalars.sigma = start.sigma > 0 ? start.sigma : scaling_.rhs_size / scaling_.cost_size;
    scalars.cg.steps = cg_steps_;
    if (embedding_) scalars.tau.step = 1 / (scalars.sigma * scaling_.rhs_size * scaling_.cost_size);
    if (tuning_.barrier_rule != BarrierRule::kAdaptive) {
      // The paper starts at the centre x = s = 1, τ = κ = 1, where w = 0 and μ = 1.
      scalars.barrier = start.mu * square(scaling_.rhs_size);
      if (embedding_ && !warm) scalars.tau.state = scalars.tau.anchor = 0;
    }
    return scalars;
  }

  void set_base_metric() {
    const Offset columns = problem_.columns();
    backend_.upload(scaling_.column, base_step_);
    // step = base step = the squared scaling, and a slack's is Σ a²·step
    queue_.for_each(columns, Square{base_step_});
    queue_.for_each(columns, Copy{base_step_, step_});
    queue_.template product<Entries::kSquares>(
        problem_.a(), step_, SetSlackSteps{problem_.row_box(), base_step_.from(columns), step_.from(columns)});
    work_.passes += 0.5;
    // Only one step for a whole cone maps it to itself.
    for (const Doubles steps : {Doubles(base_step_), Doubles(step_)})
      problem_.share_within_cones(steps, Mean::kArithmetic);
  }

  void make_projector() {
    const Offset columns = problem_.columns();
    const RowWeights weights{step_.from(columns), base_step_.from(columns), tuning_.dual_regularization};
    if (is_quadratic() && tuning_.step == StepKind::kDirect) {
      projector_ = std::make_unique<QuadraticDirectProjector<Backend>>(problem_, queue_, step_, weights, *kkt_);
    } else if (is_quadratic()) {
      projector_ = std::make_unique<QuadraticCgProjector<Backend>>(problem_, queue_, step_, weights);
    } else if (tuning_.step == StepKind::kDirect) {
      projector_ = std::make_unique<DirectProjector<Backend>>(problem_, queue_, step_, weights, *kkt_);
    } else if (tuning_.single_precision && !boosts_ && fits_single_precision()) {
      projector_ = std::make_unique<CgProjector<Backend, float>>(problem_, queue_, step_, weights);
    } else {
      projector_ =
          std::make_unique<CgProjector<Backend>>(problem_, queue_, step_, weights, boosts_ ? &*boosts_ : nullptr);
    }
  }

  bool fits_single_precision() {
    // The metric stays within 1e8 of its base, and single precision ends at 1e38.
    constexpr double kWidestBaseStep = 1e24;
    const bool fits = queue_.reduce(problem_.variables(), MeasureWidth{base_step_}).widest <= kWidestBaseStep;
    if (!fits && tuning_.log) tuning_.log("going on in double precision: the model's numbers span too wide a range");
    return fits;
  }

  void review_blocks() {
    // What these take on a CPU, in steps with the diagonal.
    constexpr double kPassesToGrow = 40;
    constexpr double kPassesToFactor = 5;
    const BlockRule::Choice choice = block_rule_.choose(work_.iterations, cg_steps_, tuning_.steps_worth_blocks);
    if (choice == BlockRule::Choice::kGrow) {
      recording_ = {};
      const int layers = projector_->grow_blocks_on_all_ranks(tuning_.rows_worth_renumbering);
      work_.passes += std::max(1, layers) * kPassesToGrow;
      if (layers > 0 && tuning_.log)
        tuning_.log(std::string("CG takes many steps, so it now solves exactly within blocks of rows") +
                    (layers > 1 ? ", in two layers" : ""));
    }
    if (choice != BlockRule::Choice::kKeep) work_.passes += projector_->factor_blocks() * kPassesToFactor;
  }

  void recompute_reduced_costs() {
    // z = τc - A'y + Px
    queue_.product(problem_.a_transposed(), z_.from(problem_.columns()), SetReducedCosts{cost(), z_});
    work_.passes += 0.5;
    passes_at_recompute_ = work().passes;
    if (!is_quadratic()) return;
    queue_.product(problem_.p(), evaluated_x(), AddProduct{z_});
    queue_.for_each(problem_.columns(), Fill{evaluated_x() + problem_.columns(), 0});
  }

  void refresh(bool metric_changed) {
    if (metric_changed) {
      projector_->refresh();
      work_.passes += projector_->passes_per_refresh();
    }
    if (embedding_) {
      work_.passes += embedding_->refresh(*projector_, step_, x_) * projector_->passes_per_projection();
    }
  }

  void take_prox() {
    const Offset count = problem_.variables();
    if (problem_.cones().empty()) {
      // x = prox(w), and trial = 2x - w - σ·step·z
      queue_.for_each(count, ProxAndReflect{state()});
    } else {
      prox(w_, x_);
      // trial = 2x - w - σ·step·z
      queue_.for_each(count, Reflect{state()});
    }
  }

  template <class Work>
  void in_model_coordinates(double* x, const Work& work) {
    boosts_ ? boosts_->unboosted(x, z_, work) : work();
  }

  void project_and_relax() {
    const Offset count = problem_.variables();
    in_model_coordinates(trial_, [&] {
      projector_->project({trial_, z_, embedding_ ? embedding_->rhs() : nullptr, false, tuning_.cg_reduction});
    });
    if (embedding_) embedding_->correct(state(), z_);
    // w ← anchor + k/(k+1) · (w + relaxation · (x - w - σ·step·z) - anchor)
    queue_.for_each(count, RelaxAndAnchor{state(), tuning_.relaxation, tuning_.halpern});
    // sum += w
    if (averages()) queue_.for_each(count, AccumulateAverage{w_, sum_});
  }

  ConstDoubles extract_answer() {
    // The deadline has broken off a projection, which works in the trial point's room.
    if (std::exchange(is_in_batch_, false)) prox(w_, trial_);
    // x = (trial, y) / τ, projected onto the bounds and cones
    queue_.for_each(problem_.variables(),
                    ExtractAnswer{state(), problem_.box(), problem_.columns(), embedding_.has_value()});
    problem_.map_cones({ConeMap::Result::kAnswerProjection, x_, x_});
    if (boosts_) boosts_->template run<UnboostAnswer>(problem_.columns(), x_.data());
    return x_;
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  AdmmQueue<Backend> queue_;
  AnswerCheck<Backend> check_;
  Tuning tuning_;
  const Scaling& scaling_;
  KktSolver* kkt_;
  Buffer<float> travel_ = queue_.template zeros<float>(problem_.variables());
  Buffer<> base_step_, step_, w_, anchor_, x_, z_, trial_, sum_, zero_cost_;
  DeviceReview<Backend> review_{problem_, tuning_, scaling_, [this] { return extract_answer(); }};
  std::optional<ConeBoosts<Backend>> boosts_;
  std::unique_ptr<Projector> projector_;
  std::optional<Embedding<Backend>> embedding_;
  BlockRule block_rule_;
  typename Backend::Recording recording_;
  Work work_;
  std::int64_t cg_steps_ = 0;
  double passes_at_recompute_ = 0;
  bool is_in_batch_ = false;
};

}  // namespace cuabip
