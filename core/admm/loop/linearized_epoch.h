#pragma once

#include <optional>

#include "core/admm/forest/forest.h"
#include "core/admm/kernels/anchor_kernels.h"
#include "core/admm/loop/tuning.h"
#include "core/admm/loop/working_set.h"

namespace cuabip {

// The linearized steps between two restarts, in the precision Real. All arguments must outlive this. `forest` is null
// while there is none.
template <class Backend, class Real>
class LinearizedEpoch {
 public:
  LinearizedEpoch(const DeviceProblem<Backend>& problem, const Queue<Backend, LinearizedScalars>& queue,
                  const Tuning& tuning, const LinearizedState& state, Forest<Backend>* const& forest)
      : problem_(problem), queue_(queue), tuning_(tuning), state_(state), forest_(forest) {}

  // The first batch also measures its first step, against which the epoch's progress is judged.
  void run_batch(bool is_first) {
    if (std::exchange(is_recorded_with_forest_, forest_ != nullptr) != (forest_ != nullptr)) forget_recordings();
    queue_.backend().replay(is_first ? opening_ : continuation_, [&] {
      if (is_first) open();
      const int early = is_first && tuning_.batch > 1 ? 1 : 0;
      if (early > 0) run_steps(early);
      run_steps(tuning_.batch - early);
      if (may_pack()) tally_lines();
    });
  }

  bool may_pack() const {
    return LoadsParts<Backend> && tuning_.skips_idle_lines && problem_.variables() <= kMaxDimension;
  }
  // The lines that most steps take.
  Offset working_lines() const { return is_packed_ ? set_->size() : problem_.variables(); }
  void pack() { pack_by({.rested = rested_, .rests = tuning_.rests_to_fall_asleep}); }
  void unpack() {
    if (!std::exchange(is_packed_, false)) return;
    queue_.for_each(problem_.variables(), PlaceAllLines{place_});
    forget_recordings();
  }

  void shed_working_set() { set_.reset(); }

  template <bool kEndsEpoch>
  void take_answer() {
    // (x, y) = the anchor + the last measured step's correction
    queue_.for_each(problem_.columns(), TakeColumnAnswers<Real, kEndsEpoch>{{{state_, correction()}}});
    queue_.for_each(problem_.rows(), TakeRowAnswers<Real, kEndsEpoch>{{{state_, correction()}}});
  }

  // When loading, the anchor, the steps and the forest must be in place.
  void transfer(Archive& archive) {
    if (archive.is_loading()) open();
    for (const Buffer<Real>* buffer : {&iterate_, &trial_, &answer_, &slack_}) queue_.transfer(archive, *buffer);
    queue_.transfer(archive, rested_);
    archive(is_packed_);
    if (is_packed_) queue_.transfer(archive, place_);
    if (is_packed_ && archive.is_loading()) pack_by({.place = place_});
    // The run may have moved to a device that does not pack.
    if (!may_pack()) unpack();
  }

 private:
  Buffer<Real> zeros(Offset size) { return queue_.template zeros<Real>(size); }

  AnchorCorrection<Real> correction() const {
    return {problem_.columns(),
            iterate_,
            step_,
            base_,
            lower_,
            upper_,
            trial_,
            rested_,
            move_,
            reach_,
            answer_,
            slack_,
            tuning_.rests_to_fall_asleep,
            weights_,
            tuning_.batch};
  }

  void tally_lines() {
    queue_.for_each(problem_.columns(), TallyLines<Real, false>{correction(), place_});
    queue_.for_each(problem_.rows(), TallyLines<Real, true>{correction(), place_});
  }

  void forget_recordings() {
    opening_ = {};
    continuation_ = {};
  }

  void pack_by([[maybe_unused]] const KeyLines& key) {
    if constexpr (LoadsParts<Backend>) {
      forget_recordings();
      if (!set_) set_.emplace(problem_, correction(), place_.data());
      set_->pack(key, forest_);
      is_packed_ = true;
    }
  }

  void open() {
    const ConstDoubles anchor(state_.anchor, problem_.variables());
    // The steps, c - A'y₀, y₀, and the bounds less x₀ and Ax₀, all rounded.
    queue_.product(problem_.a_transposed(), anchor.from(problem_.columns()),
                   OpenColumns<Real>{{{state_, correction()}}});
    queue_.product(problem_.a(), anchor, OpenRows<Real>{{{state_, correction()}}});
    if (forest_) forest_->round_factor(queue_, RoundedFactor<Real>{multiplier_, inverse_pivot_});
    if (is_packed_) set_->take_constants();
  }

  template <bool kMeasured, class Matrix>
  void run_step(const Matrix& a, const Matrix& a_transposed, const LinearizedHalf<Real>& half, Offset lines,
                Index* node_rows = nullptr) {
    const View<const Real> iterate(half.state.iterate, lines);
    // x⁺ = clip(x - σT(c - A'y)), and iterate = 2x⁺ - x
    queue_.product(a_transposed, iterate.from(half.state.columns), PrimalStep<Real, kMeasured>{half});
    // y⁺ = the projection of y + S(b - A(2x⁺ - x)) / σ; a coupled row only gets its right-hand side
    if (!forest_) return queue_.product(a, iterate, DualStep<Real, kMeasured, false>{{half}});
    queue_.product(a, iterate, DualStep<Real, kMeasured, true>{{half}});
    // y⁺ = y + M⁻¹·rhs / σ, on the coupled rows
    forest_->solve(queue_, RoundedFactor<Real>{multiplier_, inverse_pivot_}, half.state.move,
                   TakeCoupledMove<Real, kMeasured>{{half}}, node_rows);
    // Δy'MΔy
    if constexpr (kMeasured) queue_.for_each(problem_.rows(), MeasureRowMoves<Real>{{half}});
  }

  void run_packed_steps([[maybe_unused]] int count) {
    if constexpr (LoadsParts<Backend>) {
      const auto& [a, a_transposed] = set_->matrices();
      set_->take_iterate(forest_ != nullptr);
      for (int k = 1; k <= count; ++k)
        run_step<false>(a, a_transposed, {{}, set_->correction(), k}, set_->size(), set_->node_rows());
      set_->give_iterate(forest_ != nullptr);
    }
  }

  // Only the last step pays for measuring the residual, and it takes all lines.
  void run_steps(int count) {
    const Offset lines = problem_.variables();
    if (is_packed_ && count > 1) run_packed_steps(count - 1);
    for (int k = 1; !is_packed_ && k < count; ++k)
      run_step<false>(problem_.a(), problem_.a_transposed(), {{}, correction(), k}, lines);
    run_step<true>(problem_.a(), problem_.a_transposed(), {{}, correction(), count}, lines);
    // residual² = Δx'Δx / σT + 2Δx'A'Δy + σΔy'MΔy
    queue_.product(problem_.a_transposed(), View<const Real>(move_),
                   MeasureLinearizedResidual<Real>{{}, correction(), static_cast<double>(count)});
  }

  const DeviceProblem<Backend>& problem_;
  const Queue<Backend, LinearizedScalars>& queue_;
  const Tuning& tuning_;
  LinearizedState state_;
  Forest<Backend>* const& forest_;
  Buffer<Real> iterate_ = zeros(problem_.variables());
  Buffer<Real> step_ = zeros(problem_.variables());
  Buffer<Real> base_ = zeros(problem_.variables());
  Buffer<Real> lower_ = zeros(problem_.variables());
  Buffer<Real> upper_ = zeros(problem_.variables());
  Buffer<Real> trial_ = zeros(problem_.variables());
  Buffer<std::uint8_t> rested_ = queue_.template zeros<std::uint8_t>(problem_.variables());
  Buffer<Index> place_ = queue_.template zeros<Index>(problem_.variables());
  Buffer<Real> move_ = zeros(problem_.rows());
  Buffer<Real> reach_ = zeros(problem_.rows());
  Buffer<Real> answer_ = zeros(problem_.rows());
  Buffer<Real> slack_ = zeros(problem_.rows());
  Buffer<Real> weights_ = zeros(tuning_.batch + 1);
  Buffer<Real> multiplier_ = zeros(problem_.rows());
  Buffer<Real> inverse_pivot_ = zeros(problem_.rows());
  std::optional<WorkingSet<Backend, Real>> set_;
  bool is_packed_ = false;
  typename Backend::Recording opening_, continuation_;
  bool is_recorded_with_forest_ = false;
};

}  // namespace cuabip
