#pragma once

#include <deque>
#include <optional>

#include "core/admm/blocks/blocks.h"
#include "core/admm/blocks/renumbering.h"
#include "core/admm/loop/cone_boosts.h"
#include "core/admm/loop/projector.h"

namespace cuabip {

// Conjugate gradients, one pass a step. It solves K dy = r for K = A T A' + W, with the columns' steps T and the
// RowWeights W. The preconditioner M is the diagonal of K, or its diagonal blocks once they are grown. The steps are in
// the precision Real, and the first residual, y and z in double.
template <class Backend, class Real = double>
class CgProjector final : public Projector {
 public:
  // Boosts need double precision, and no blocks.
  CgProjector(const DeviceProblem<Backend>& problem, const AdmmQueue<Backend>& queue, ConstDoubles step,
              RowWeights weights, ConeBoosts<Backend>* boosts = nullptr)
      : problem_(problem), queue_(queue), step_(step), weights_(weights), boosts_(boosts) {}

  void refresh() override {
    if constexpr (kIsSingle) {
      queue_.for_each(problem_.columns(), RoundSteps{step_, rounded_step_});
    } else if (boosts_ != nullptr) {
      return set_boosted_diagonal();
    }
    // diag(K) = Σ a²T + W
    queue_.template product<Entries::kSquares>(problem_.a(), step_,
                                               SetJacobiDiagonal<Real>{diagonal_state(), weights_});
    refresh_blocks();
  }

  void project(const Projection& projection) override {
    const CgState<Real> cg = state(projection.trial);
    const double* residuals = projection.trial.from(problem_.columns());
    // r = (τ·rhs - B·trial) / σ
    queue_.product(problem_.a(), projection.trial,
                   CgBegin{{}, inverse_diagonal_, {projection, weights_, problem_.columns()}});
    if constexpr (kMayRenumber) {
      if (renumbering_) {
        const RenumberedLines lines = renumbering_->lines();
        const auto& [a, a_transposed] = renumbering_->matrices();
        solve(a, a_transposed, {cg, residuals, lines.order + lines.columns}, lines.changes);
        return queue_.for_each(problem_.variables(), GiveRenumberedChanges{lines, projection.z});
      }
    }
    solve(problem_.a(), problem_.a_transposed(), {cg, residuals}, projection.z);
  }

  int grow_blocks_on_all_ranks(Offset rows_worth_renumbering) override {
    for (const Blocks<Backend>* earlier = nullptr; layers_.size() < kMostLayers; earlier = &layers_.back()) {
      if (add_layer().grow_on_all_ranks(earlier)) continue;
      layers_.pop_back();
      break;
    }
    if (kMayRenumber && !layers_.empty() && problem_.rows() >= rows_worth_renumbering)
      renumber().sort_columns(inverse_diagonal_);
    refresh_blocks();
    return static_cast<int>(layers_.size());
  }
  int factor_blocks() override {
    for (Blocks<Backend>& layer : layers_) layer.factor();
    return static_cast<int>(layers_.size());
  }
  void transfer(Archive& archive) override {
    for (std::size_t k = 0; k < kMostLayers; ++k) {
      bool exists = k < layers_.size();
      archive(exists);
      if (exists) (archive.is_loading() ? add_layer() : layers_[k]).transfer(archive);
    }
    bool is_renumbered = renumbering_.has_value();
    archive(is_renumbered);
    if (is_renumbered) (archive.is_loading() ? renumber() : renumbering_.value()).transfer(archive);
  }

  Doubles scratch() override { return room_; }
  Offset bytes_of_a_number() const override { return sizeof(Real); }
  bool is_recordable() const override { return true; }
  double passes_per_projection() const override { return 0.5; }
  double passes_per_refresh() const override { return 0.5; }

 private:
  static constexpr bool kIsSingle = std::is_same_v<Real, float>;
  static constexpr bool kMayRenumber = kIsSingle && LoadsParts<Backend>;
  static constexpr std::size_t kMostLayers = 2;

  // The first residual uses up the trial point, whose room then holds the move, and a residual in double.
  CgState<Real> state(Doubles trial) {
    CgState<Real> cg = diagonal_state();
    cg.preconditioned = preconditioned_;
    cg.direction = reinterpret_cast<Real*>(room_.data());
    cg.move = reinterpret_cast<Real*>(trial.data());
    if constexpr (kIsSingle) {
      cg.residual = cg.direction + problem_.rows();
      cg.step = rounded_step_;
    } else {
      cg.residual = trial.from(problem_.columns());
      cg.step = step_;
    }
    return cg;
  }
  CgState<Real> diagonal_state() { return {.weight = weight_, .inverse_diagonal = inverse_diagonal_}; }

  Blocks<Backend>& add_layer() {
    if (layers_.empty()) preconditioned_ = queue_.template zeros<Real>(problem_.rows());
    return layers_.emplace_back(problem_, step_, inverse_diagonal_);
  }

  Renumbering<Backend>& renumber() {
    Renumbering<Backend>& renumbering = renumbering_.emplace(problem_, layers_.front().row_order());
    if constexpr (kMayRenumber) {
      for (Blocks<Backend>& layer : layers_) layer.renumber(renumbering.row_places());
    }
    return renumbering;
  }

  void refresh_blocks() {
    for (Blocks<Backend>& layer : layers_) layer.rescale();
    if constexpr (kMayRenumber) {
      if (!renumbering_) return;
      queue_.for_each(problem_.variables(),
                      TakeRenumberedMetric{renumbering_->lines(), step_, weights_, rounded_step_, weight_});
    }
  }

  // Adds -A'dy and dy to z.
  template <class Matrix>
  void solve(const Matrix& a, const Matrix& a_transposed, const CgFirstResidual<Real>& first, double* z) {
    const CgState<Real>& cg = first.cg;
    const CgCatchUp<Real> catch_up{cg, z};
    // d = M⁻¹r
    if (layers_.empty()) {
      queue_.for_each(problem_.rows(), CgFirstDirection<Real>{cg, first.residuals});
    } else {
      queue_.for_each(problem_.rows(), first);
      turn_by_blocks(cg, true);
    }
    queue_.backend().repeat_while(&queue_.scalars().data()->cg.steps_left, [&] {
      // move = T A'd, and α = r'M⁻¹r / d'Kd
      queue_.product(a_transposed, View<const Real>(cg.direction, problem_.rows()), CgCurvature<Real>{{}, catch_up});
      // y += αd, and r -= αKd; then d = M⁻¹r + βd
      if (layers_.empty()) {
        descend(a, CgDescend<Real, false>{{}, cg, z + problem_.columns()});
        queue_.for_each(problem_.rows(), CgTurn<Real, false>{{}, cg});
      } else {
        descend(a, CgDescend<Real, true>{{}, cg, z + problem_.columns()});
        turn_by_blocks(cg, false);
      }
    });
    // z -= αA'd, for the last step
    queue_.for_each(problem_.columns(), catch_up);
  }

  void turn_by_blocks(const CgState<Real>& cg, bool is_first) {
    for (Blocks<Backend>& layer : layers_) layer.solve(cg.residual, cg.preconditioned, &layer != &layers_.front());
    const SumBlockEnergies sum{layers_.front().energies(),
                               layers_.size() > 1 ? layers_.back().energies() : ConstDoubles(), is_first};
    queue_.for_each(sum.first_layer.size() + sum.second_layer.size(), sum);
    queue_.for_each(problem_.rows(), CgTurn<Real, true>{{}, cg});
  }

  template <class Matrix, class Descend>
  void descend(const Matrix& a, const Descend& kernel) {
    if constexpr (std::is_same_v<Descend, CgDescend<double, false>>) {
      if (boosts_ != nullptr) return descend_boosted(kernel);
    }
    queue_.product(a, View<const Real>(kernel.cg.move, problem_.columns()), kernel);
  }

  void set_boosted_diagonal() {
    const Doubles diagonal = boosted_;
    // M = Σ a²T·diag(boost²) + W, and the buffer is left as zeros
    queue_.for_each(problem_.variables(), Copy{step_, diagonal});
    boosts_->template run<BoostDiagonal>(diagonal);
    queue_.template product<Entries::kSquares>(
        problem_.a(), diagonal, SetBoostedJacobiDiagonal{{diagonal_state(), weights_}, diagonal + problem_.columns()});
    queue_.for_each(problem_.variables(), Fill{diagonal, 0});
  }

  void descend_boosted(const CgDescend<double, false>& kernel) {
    const Doubles moves = boosted_;
    // The same descent, with each cone's move multiplied by boost².
    queue_.for_each(problem_.columns(), Copy{kernel.cg.move, moves});
    boosts_->template run<BoostCgMove>(problem_.columns(), step_, kernel.cg, moves);
    queue_.product(problem_.a(), moves, BoostedCgDescend{{}, kernel, moves + problem_.columns()});
  }

  const DeviceProblem<Backend>& problem_;
  const AdmmQueue<Backend>& queue_;
  ConstDoubles step_;
  RowWeights weights_;
  ConeBoosts<Backend>* boosts_;
  Buffer<float> inverse_diagonal_ = queue_.template zeros<float>(problem_.rows());
  Buffer<float> rounded_step_ = queue_.template zeros<float>(kIsSingle ? problem_.columns() : 0);
  Buffer<Real> weight_ = queue_.template zeros<Real>(problem_.rows());
  Buffer<> room_ = queue_.zeros(problem_.rows());  // the direction, and a residual in single precision
  Buffer<> boosted_ = queue_.zeros(boosts_ != nullptr ? problem_.variables() : 0);
  Buffer<Real> preconditioned_;
  std::deque<Blocks<Backend>> layers_;               // M⁻¹ is the sum of their inverses
  std::optional<Renumbering<Backend>> renumbering_;  // all of CG's own vectors follow it
};

}  // namespace cuabip
