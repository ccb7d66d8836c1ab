#pragma once

#include <optional>

#include "core/admm/loop/answer_check.h"
#include "core/admm/loop/device_review.h"
#include "core/admm/loop/linearized_epoch.h"
#include "core/admm/loop/packing_rule.h"

namespace cuabip {

// ADMM with a bound in place of BB': one pass a step, and no inner products. The bound is diagonal at first, and in a
// longer run it keeps a forest of BB' exact.
template <class Backend>
class LinearizedStep final : public Step {
 public:
  LinearizedStep(const DeviceProblem<Backend>& problem, const Tuning& tuning, const Scaling& scaling)
      : problem_(problem),
        backend_(problem.backend()),
        queue_(backend_),
        check_(problem),
        tuning_(tuning),
        scaling_(scaling),
        base_weight_(problem.joined(scaling.column, scaling.row)),
        travel_(variables()),
        weight_(variables()),
        step_(variables()),
        anchor_(variables()),
        work_buffer_(variables()),
        energy_(variables()),
        trial_(variables()),
        zero_cost_(queue_.zeros(tuning.ignores_objective ? problem.columns() : 0)),
        zero_lower_(queue_.zeros(tuning.ignores_bounds ? problem.variables() : 0)),
        zero_upper_(queue_.zeros(zero_lower_.size())),
        binds_(queue_.template zeros<std::uint8_t>(problem.rows())) {
    if (tuning.ignores_bounds)
      queue_.for_each(zero_lower_.size(), MoveBoundsToZero{problem.box(), zero_lower_, zero_upper_});
  }

  void start(const Point& point, const Start& start) override {
    queue_.write({.sigma = start.sigma > 0 ? start.sigma : scaling_.rhs_size / scaling_.cost_size});
    backend_.upload(point.x, anchor_);
    backend_.upload(point.y, anchor_.from(problem_.columns()));
    // anchor = the start, within its bounds and signs
    queue_.for_each(problem_.variables(), ClipStart{state()});
    // weight = the scaling, and travel = 1
    queue_.for_each(problem_.variables(), Copy{base_weight_, weight_});
    queue_.for_each(problem_.variables(), Fill{travel_, 1});
    backend_.upload(start.metric, weight_);
    backend_.upload(start.travel, travel_);
    set_steps();
    choose_precision(tuning_.single_precision);
  }

  Residuals iterate_batches(int batches) override {
    LinearizedScalars scalars = run_batches(batches);
    if (single_ && !(scalars.widest_step <= kWidestSingleStep && is_finite(scalars.residual))) {
      widen("the model's numbers span too wide a range");
      // The epoch begins again from its anchor, which no step has touched.
      scalars.epoch_steps = 0;
      epoch_steps_ = 0;
      queue_.write(scalars);
      scalars = run_batches(batches);
    }
    shelve_empty_forest(scalars);
    // As along a ray, whose rounding would then hide the other side's last digits.
    is_sigma_pinned_ = scalars.sigma <= rule_for_sigma().least || scalars.sigma >= rule_for_sigma().most;
    if (batches > 0) with_epoch([&](auto& epoch) { review_working_set(epoch, scalars); });
    return {scalars.first_residual, scalars.residual};
  }

  void restart(const Restart& restart) override {
    const Offset count = problem_.variables();
    const double barrier_weight =
        tuning_.metric_barrier_weight / larger(1, static_cast<double>(problem_.all_variables()));
    const bool refits = restart.metric_sixteenths > 0;
    const bool grows = tuning_.forest && work_.iterations >= next_growth_;
    // work = answer - anchor, and anchor = answer
    with_epoch([](auto& epoch) { epoch.template take_answer<true>(); });
    if (forest_) measure_coupled_travel(refits);
    if (restart.follows_travel) {
      // travel ← travel · (its energy over its side's mean)^gain
      queue_.for_each(count, SumLinearizedTravel{state()});
      queue_.for_each(count, FollowLinearizedTravel{state(), kTravelRule});
    }
    if (refits) {
      // weight ← weight · √(x/s)^(sixteenths/16) within the cap
      queue_.for_each(
          count, RefitWeights{state(), base_weight_, barrier_weight, tuning_.metric_cap, restart.metric_sixteenths});
    }
    // binds = whether a row is an equation, or was pressed all through the epoch
    if (grows || forest_) queue_.for_each(problem_.rows(), MarkBindingRows{state(), binds_});
    if (refits || grows || forest_) set_steps();
    if (grows) grow_forest();
    if (forest_) {
      forest_->factor();
      measure_coupled_travel(false);
      work_.passes += kPassesToFactor;
    }
    // σ ← σ · (‖Δx‖ / σ‖Δy‖)^(sixteenths/16)
    queue_.for_each(count, RebalanceLinearized{state(), rule_for_sigma()});
    if (single_ && epoch_steps_ >= kLongestSingleEpoch) widen("the residual has long stood still");
    if (single_ && is_sigma_pinned_) widen("one side moves far more than the other");
    epoch_steps_ = 0;
  }

  Measures measure(bool with_duals) override { return check_.measure(extract_answer(), with_duals, work_); }
  Point point() override { return problem_.downloaded_point(extract_answer()); }
  AnswerReview& review() override { return review_; }
  Work work() const override { return work_; }
  double skipped_steps() const override { return packing_.savings(); }
  Offset bytes_of_a_number() const override { return single_ ? sizeof(float) : sizeof(double); }
  Start parameters() override {
    return {.sigma = queue_.read().sigma, .metric = queue_.downloaded(weight_), .travel = queue_.downloaded(travel_)};
  }
  void shed_scratch() override {
    with_epoch([](auto& epoch) { epoch.shed_working_set(); });
    problem_.discard({base_weight_, work_buffer_, energy_, trial_});
  }
  void transfer(Archive& archive) override {
    queue_.transfer(archive, queue_.scalars());
    for (const Buffer<>* buffer : {&travel_, &weight_, &step_, &anchor_}) queue_.transfer(archive, *buffer);
    bool has_forest = last_forest_.has_value();
    bool is_single = single_.has_value();
    archive(epoch_steps_, next_growth_, has_forest, is_single, is_sigma_pinned_, packing_);
    if (has_forest) transfer_forest(archive);
    if (archive.is_loading()) choose_precision(is_single);
    with_epoch([&](auto& epoch) { epoch.transfer(archive); });
    review_.transfer(archive);
    archive(work_);
  }
  PathState path_state() override { throw std::logic_error("the linearized step follows no central path"); }

 private:
  // What growing takes on a CPU, in diagonal steps. Factoring reads the pairs' entries, at most the whole matrix.
  static constexpr double kPassesToGrow = 20;
  static constexpr double kPassesToFactor = 1;
  // Growing more often saves no more than it costs.
  static constexpr double kRunBetweenGrowths = 1.4;
  // A step, times a move or a force, must stay well within single precision's 1e±38.
  static constexpr double kWidestSingleStep = 1e24;
  // The correction grows with the steps, and at this length its rounding is a thousandth of each.
  static constexpr std::int64_t kLongestSingleEpoch = 16'000;
  // Wider than CG's, whose steps would pay for the spread. A line at rest yields its room to those that move.
  static constexpr TravelRule kTravelRule{.resting_ratio = 0.2, .least_weight = 0.003, .most_weight = 1000};

  Buffer<> variables() { return queue_.zeros(problem_.variables()); }

  LinearizedState state() {
    const double* cost = tuning_.ignores_objective ? ConstDoubles(zero_cost_) : problem_.cost();
    const Box box = tuning_.ignores_bounds ? Box{zero_lower_, zero_upper_} : problem_.box();
    return {box, cost, problem_.columns(), travel_, weight_, step_, anchor_, work_buffer_, energy_, trial_};
  }

  SigmaRule rule_for_sigma() const {
    return sigma_rule(tuning_.adaptive_sigma ? tuning_.sigma_sixteenths : 0, scaling_.rhs_size / scaling_.cost_size,
                      false);
  }

  void choose_precision(bool is_single) {
    single_.reset();
    double_.reset();
    if (is_single) single_.emplace(problem_, queue_, tuning_, state(), forest_);
    if (!is_single) double_.emplace(problem_, queue_, tuning_, state(), forest_);
  }

  void widen(const std::string& cause) {
    if (tuning_.log) tuning_.log("going on in double precision: " + cause);
    choose_precision(false);
  }

  template <class Work>
  void with_epoch(const Work& work) {
    single_ ? work(*single_) : work(*double_);
  }

  LinearizedScalars run_batches(int batches) {
    for (; batches > 0; --batches) {
      const bool is_first = epoch_steps_ == 0;
      with_epoch([is_first](auto& epoch) { epoch.run_batch(is_first); });
      epoch_steps_ += tuning_.batch;
      work_.iterations += tuning_.batch;
      // Each measured residual takes half a pass, and the anchor's products a whole one.
      work_.passes += tuning_.batch + (is_first ? 2.0 : 0.5);
    }
    return queue_.read();
  }

  void review_working_set(auto& epoch, const LinearizedScalars& scalars) {
    if (!epoch.may_pack()) return;
    const PackingRule::Look look{work_.iterations, static_cast<double>(problem_.variables()),
                                 static_cast<double>(epoch.working_lines()), scalars.awake, scalars.stray_share};
    const PackingRule::Choice choice = packing_.choose(look, tuning_.steps_to_pack);
    if (choice == PackingRule::Choice::kUnpack) epoch.unpack();
    if (choice != PackingRule::Choice::kPack) return;
    epoch.pack();
    packing_.note_packing(look, static_cast<double>(epoch.working_lines()));
  }

  void plant_forest() {
    if (!last_forest_) last_forest_.emplace(problem_, weight_, step_, binds_);
    forest_ = &*last_forest_;
  }

  void shelve_empty_forest(const LinearizedScalars& scalars) {
    if (scalars.forest_nodes == 0) forest_ = nullptr;
  }

  void grow_forest() {
    plant_forest();
    with_epoch([](auto& epoch) { epoch.unpack(); });
    packing_.note_new_forest();
    forest_->grow();
    forest_->count_nodes(queue_);
    next_growth_ = static_cast<std::int64_t>(kRunBetweenGrowths * static_cast<double>(work_.iterations));
    work_.passes += kPassesToGrow;
  }

  void measure_coupled_travel(bool refits_cancellation) {
    const Offset columns = problem_.columns();
    forest_->measure_travel(work_buffer_.from(columns), energy_.from(columns), refits_cancellation);
  }

  void transfer_forest(Archive& archive) {
    if (archive.is_loading()) plant_forest();
    queue_.transfer(archive, binds_);
    last_forest_->transfer(archive);
    if (!archive.is_loading()) return;
    shelve_empty_forest(queue_.read());
    if (!forest_) return;
    set_steps();
    forest_->factor();
  }

  void set_steps() {
    const Offset columns = problem_.columns();
    // T = D / |A|'E, and S = E / |A|D
    queue_.template product<Entries::kMagnitudes>(problem_.a_transposed(), weight_.from(columns),
                                                  SetSteps{weight_, step_});
    queue_.template product<Entries::kMagnitudes>(problem_.a(), weight_,
                                                  SetSteps{weight_.from(columns), step_.from(columns)});
    work_.passes += 1;
  }

  ConstDoubles extract_answer() {
    if (epoch_steps_ == 0) return anchor_;
    // work = (x⁺, y⁺)
    with_epoch([](auto& epoch) { epoch.template take_answer<false>(); });
    return work_buffer_;
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  Queue<Backend, LinearizedScalars> queue_;
  AnswerCheck<Backend> check_;
  Tuning tuning_;
  const Scaling& scaling_;
  Buffer<> base_weight_, travel_, weight_, step_, anchor_, work_buffer_, energy_, trial_, zero_cost_, zero_lower_,
      zero_upper_;
  Buffer<std::uint8_t> binds_;
  DeviceReview<Backend> review_{problem_, tuning_, scaling_, [this] { return extract_answer(); }, base_weight_};
  std::optional<Forest<Backend>> last_forest_;
  Forest<Backend>* forest_ = nullptr;                            // that, unless it has turned out empty on all ranks
  std::int64_t next_growth_ = tuning_.iterations_before_forest;  // in iterations
  // One of these two runs.
  std::optional<LinearizedEpoch<Backend, float>> single_;
  std::optional<LinearizedEpoch<Backend, double>> double_;
  PackingRule packing_;
  Work work_;
  std::int64_t epoch_steps_ = 0;
  bool is_sigma_pinned_ = false;  // at an end of its range
};

}  // namespace cuabip
