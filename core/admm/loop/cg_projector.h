#pragma once

#include "core/admm/kernels/cg_kernels.h"
#include "core/admm/loop/cone_boosts.h"
#include "core/admm/loop/projector.h"

namespace cuabip {

// Conjugate gradients with a Jacobi preconditioner: three kernels and one pass a step.
template <class Backend>
class CgProjector final : public Projector {
 public:
  CgProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights,
              ConeBoosts<Backend>* boosts = nullptr)
      : problem_(problem),
        step_(step),
        weights_(weights),
        boosts_(boosts),
        weight_(problem.backend().zeros(problem.rows())),
        inverse_diagonal_(problem.backend().zeros(problem.rows())),
        residual_(problem.backend().zeros(problem.rows())),
        direction_(problem.backend().zeros(problem.rows())),
        move_(problem.backend().zeros(problem.columns())),
        inverse_step_(problem.backend().zeros(problem.columns())),
        boosted_(problem.backend().zeros(boosts != nullptr ? problem.variables() : 0)) {}

  void refresh() override {
    problem_.backend().for_each(problem_.columns(), Invert{step_, inverse_step_.data()});
    if (boosts_ != nullptr) return set_boosted_diagonal();
    problem_.template times<Entries::kSquares>(step_, SetJacobiDiagonal{state(), weights_});
  }

  void project(const Projection& projection) override {
    Backend& backend = problem_.backend();
    const CgState cg = state();
    const CgCatchUp catch_up{cg.move, inverse_step_.data(), projection.z};
    problem_.times(projection.trial, CgBegin{{}, cg, {projection, weights_, problem_.columns()}});
    backend.repeat([&] {
      problem_.transposed_times(cg.direction, CgCurvature{{}, cg, step_, catch_up});
      const CgDescend descend{{}, cg, projection.z + problem_.columns()};
      boosts_ != nullptr ? descend_boosted(descend) : problem_.times(cg.move, descend);
      backend.for_each(problem_.rows(), CgTurn{{}, cg});
    });
    backend.for_each(problem_.columns(), catch_up);
  }

  bool is_recordable() const override { return true; }
  double passes_per_projection() const override { return 0.5; }
  double passes_per_refresh() const override { return 0.5; }

 private:
  CgState state() {
    return {weight_.data(), inverse_diagonal_.data(), residual_.data(), direction_.data(), move_.data()};
  }

  void set_boosted_diagonal() {
    double* diagonal = boosted_.data();
    problem_.backend().for_each(problem_.variables(), Copy{step_, diagonal});
    boosts_->template run<BoostDiagonal>(diagonal);
    problem_.template times<Entries::kSquares>(
        diagonal, SetBoostedJacobiDiagonal{{state(), weights_}, diagonal + problem_.columns()});
    problem_.backend().for_each(problem_.variables(), Fill{diagonal, 0});
  }

  void descend_boosted(const CgDescend& descend) {
    double* moves = boosted_.data();
    problem_.backend().for_each(problem_.columns(), Copy{move_.data(), moves});
    boosts_->template run<BoostCgMove>(problem_.columns(), step_, state(), moves);
    problem_.times(moves, BoostedCgDescend{{}, descend, moves + problem_.columns()});
  }

  const DeviceProblem<Backend>& problem_;
  const double* step_;
  RowWeights weights_;
  ConeBoosts<Backend>* boosts_;
  typename Backend::Buffer weight_, inverse_diagonal_, residual_, direction_, move_, inverse_step_, boosted_;
};

}  // namespace cuabip
