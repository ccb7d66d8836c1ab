#pragma once

#include <optional>

#include "core/admm/forest/forest.h"
#include "core/admm/kernels/linearized_restart_kernels.h"
#include "core/admm/loop/answer_check.h"

namespace cuabip {

// ADMM with a bound in place of BB': one pass a step, and no inner products. The bound is diagonal at first, and in a
// longer run it keeps a forest of BB' exact.
template <class Backend>
class LinearizedStep final : public Step {
 public:
  LinearizedStep(const DeviceProblem<Backend>& problem, const Tuning& tuning, const Scaling& scaling)
      : problem_(problem),
        backend_(problem.backend()),
        tuning_(tuning),
        scaling_(scaling),
        base_weight_(problem.joined(scaling.column, scaling.row)),
        travel_(variables()),
        weight_(variables()),
        step_(variables()),
        iterate_(variables()),
        anchor_(variables()),
        work_buffer_(variables()),
        trial_(variables()),
        slack_(variables()),
        zero_cost_(backend_.zeros(tuning.ignores_objective ? problem.columns() : 0)),
        idle_(backend_.template zeros<std::uint8_t>(problem.variables())),
        binds_(backend_.template zeros<std::uint8_t>(problem.rows())) {}

  void start(const Point& point, const Start& start) override {
    backend_.write({.sigma = start.sigma > 0 ? start.sigma : scaling_.rhs_size / scaling_.cost_size});
    backend_.upload(point.x, iterate_.data());
    backend_.upload(point.y, iterate_.data() + problem_.columns());
    backend_.for_each(problem_.variables(), ClipStart{state()});
    backend_.for_each(problem_.variables(), Copy{base_weight_.data(), weight_.data()});
    backend_.for_each(problem_.variables(), Fill{travel_.data(), 1});
    backend_.upload(start.metric, weight_.data());
    backend_.upload(start.travel, travel_.data());
    set_steps();
    opens_epoch_ = true;
  }

  Residuals iterate() override {
    if (opens_epoch_) {
      backend_.replay(opening_, [&] {
        run_steps(1);
        run_steps(tuning_.batch - 1);
      });
    } else {
      backend_.replay(continuation_, [&] { run_steps(tuning_.batch); });
    }
    work_.iterations += tuning_.batch;
    work_.passes += tuning_.batch + (opens_epoch_ ? 1.0 : 0.5);
    opens_epoch_ = false;
    const LoopScalars scalars = backend_.read();
    return {scalars.first_residual, scalars.residual};
  }

  void restart(const Restart& restart) override {
    const Offset count = problem_.variables();
    const double barrier_weight =
        tuning_.metric_barrier_weight / larger(1, static_cast<double>(problem_.all_variables()));
    const bool refits = restart.metric_sixteenths > 0;
    const bool grows = tuning_.forest && work_.iterations >= next_growth_;
    backend_.for_each(count, EndLinearizedEpoch{state()});
    if (forest_) measure_coupled_travel(refits);
    if (restart.follows_travel) {
      backend_.for_each(count, SumLinearizedTravel{state()});
      backend_.for_each(count, FollowLinearizedTravel{state(), kTravelRule});
    }
    if (refits) {
      backend_.for_each(count, RefitWeights{state(), base_weight_.data(), barrier_weight, tuning_.metric_cap,
                                            restart.metric_sixteenths});
    }
    if (grows || forest_) backend_.for_each(problem_.rows(), MarkBindingRows{state(), binds_.data()});
    if (refits || grows || forest_) set_steps();
    if (grows) grow_forest();
    if (forest_) {
      forest_->factor();
      measure_coupled_travel(false);
      work_.passes += kPassesToFactor;
    }
    const SigmaRule rule = sigma_rule(tuning_.adaptive_sigma ? tuning_.sigma_sixteenths : 0,
                                      scaling_.rhs_size / scaling_.cost_size, false);
    backend_.for_each(count, RebalanceLinearized{state(), rule});
    if (forest_) backend_.for_each(problem_.rows(), Fill{slack_.data() + problem_.columns(), 0});
    opens_epoch_ = true;
  }

  Measures measure(bool with_duals) override { return measure_answer(problem_, extract_answer(), with_duals, work_); }
  Point point() override { return download_answer(problem_, extract_answer()); }
  Work work() const override { return work_; }
  Start parameters() override {
    return {.sigma = backend_.read().sigma,
            .metric = problem_.downloaded(weight_.data(), problem_.variables()),
            .travel = problem_.downloaded(travel_.data(), problem_.variables())};
  }
  void transfer(Archive& archive) override {
    problem_.transfer_scalars(archive);
    for (Buffer* buffer : {&travel_, &weight_, &step_, &iterate_, &anchor_, &trial_})
      problem_.transfer(archive, buffer->data(), problem_.variables());
    problem_.transfer(archive, idle_.data(), problem_.variables());
    bool has_forest = forest_.has_value();
    archive(opens_epoch_, next_growth_, has_forest);
    if (has_forest) transfer_forest(archive);
    archive(work_);
  }
  PathState path_state() override { throw std::logic_error("the linearized step follows no central path"); }

 private:
  using Buffer = typename Backend::Buffer;

  // What growing takes on a CPU, in diagonal steps. Factoring reads the pairs' entries, at most the whole matrix.
  static constexpr double kPassesToGrow = 20;
  static constexpr double kPassesToFactor = 1;
  // Growing more often saves no more than it costs.
  static constexpr double kRunBetweenGrowths = 1.4;
  // Wider than CG's, whose steps would pay for the spread. A line at rest yields its room to those that move.
  static constexpr TravelRule kTravelRule{.resting_ratio = 0.2, .least_weight = 0.003, .most_weight = 1000};

  Buffer variables() { return backend_.zeros(problem_.variables()); }

  LinearizedState state() {
    const double* cost = tuning_.ignores_objective ? zero_cost_.data() : problem_.cost();
    return {problem_.box(),  cost,           problem_.columns(),  travel_.data(), weight_.data(), step_.data(),
            iterate_.data(), anchor_.data(), work_buffer_.data(), trial_.data(),  idle_.data(),   slack_.data()};
  }

  void make_forest() {
    forest_.emplace(problem_, weight_.data(), step_.data(), binds_.data());
    opening_ = {};
    continuation_ = {};
  }

  void grow_forest() {
    if (!forest_) make_forest();
    forest_->grow();
    next_growth_ = static_cast<std::int64_t>(kRunBetweenGrowths * static_cast<double>(work_.iterations));
    work_.passes += kPassesToGrow;
  }

  void measure_coupled_travel(bool refits_cancellation) {
    const Offset columns = problem_.columns();
    forest_->measure_travel(work_buffer_.data() + columns, slack_.data() + columns, refits_cancellation);
  }

  void transfer_forest(Archive& archive) {
    if (archive.is_loading()) make_forest();
    problem_.transfer(archive, binds_.data(), problem_.rows());
    problem_.transfer(archive, slack_.data() + problem_.columns(), problem_.rows());
    forest_->transfer(archive);
    if (!archive.is_loading()) return;
    set_steps();
    forest_->factor();
  }

  void set_steps() {
    const Offset columns = problem_.columns();
    problem_.template transposed_times<Entries::kMagnitudes>(weight_.data() + columns,
                                                             SetSteps{weight_.data(), step_.data()});
    problem_.template times<Entries::kMagnitudes>(weight_.data(),
                                                  SetSteps{weight_.data() + columns, step_.data() + columns});
    work_.passes += 1;
  }

  template <bool kMeasured>
  void run_step(double ahead) {
    const LinearizedHalf half{{}, state(), ahead, tuning_.skips_idle_lines};
    problem_.transposed_times(iterate_.data() + problem_.columns(), PrimalStep<kMeasured>{half});
    if (!forest_) return problem_.times(iterate_.data(), DualStep<kMeasured, false>{{half}});
    problem_.times(iterate_.data(), DualStep<kMeasured, true>{{half}});
    forest_->solve(work_buffer_.data() + problem_.columns(), TakeCoupledMove<kMeasured>{{half}});
    if constexpr (kMeasured) backend_.for_each(problem_.rows(), MeasureCoupledMoves{{half}});
  }

  // Only the last step pays for measuring the residual.
  void run_steps(int count) {
    for (int k = 1; k < count; ++k) run_step<false>(k);
    run_step<true>(count);
    problem_.transposed_times(work_buffer_.data() + problem_.columns(),
                              MeasureLinearizedResidual{{}, state(), static_cast<double>(count)});
  }

  const double* extract_answer() {
    backend_.for_each(problem_.variables(), ExtractLinearizedAnswer{state()});
    return work_buffer_.data();
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  Tuning tuning_;
  const Scaling& scaling_;
  Buffer base_weight_, travel_, weight_, step_, iterate_, anchor_, work_buffer_, trial_, slack_, zero_cost_;
  typename Backend::template Array<std::uint8_t> idle_, binds_;
  std::optional<Forest<Backend>> forest_;
  std::int64_t next_growth_ = tuning_.iterations_before_forest;  // in iterations
  typename Backend::Recording opening_, continuation_;
  Work work_;
  bool opens_epoch_ = true;
};

}  // namespace cuabip
