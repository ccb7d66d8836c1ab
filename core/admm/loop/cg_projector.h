#pragma once

#include "core/admm/kernels/cg_kernels.h"
#include "core/admm/loop/projector.h"

namespace cuabip {

// Conjugate gradients with a Jacobi preconditioner: three kernels and one pass a step.
template <class Backend>
class CgProjector final : public Projector {
 public:
  CgProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights)
      : problem_(problem),
        step_(step),
        weights_(weights),
        weight_(problem.backend().zeros(problem.rows())),
        inverse_diagonal_(problem.backend().zeros(problem.rows())),
        residual_(problem.backend().zeros(problem.rows())),
        direction_(problem.backend().zeros(problem.rows())),
        move_(problem.backend().zeros(problem.columns())),
        inverse_step_(problem.backend().zeros(problem.columns())) {}

  void refresh() override {
    problem_.backend().for_each(problem_.columns(), Invert{step_, inverse_step_.data()});
    problem_.template times<Entries::kSquares>(step_, SetJacobiDiagonal{state(), weights_});
  }

  void project(const Projection& projection) override {
    Backend& backend = problem_.backend();
    const CgState cg = state();
    const CgCatchUp catch_up{cg.move, inverse_step_.data(), projection.z};
    problem_.times(projection.trial, CgBegin{{}, cg, {projection, weights_, problem_.columns()}});
    backend.repeat([&] {
      problem_.transposed_times(cg.direction, CgCurvature{{}, cg, step_, catch_up});
      problem_.times(cg.move, CgDescend{{}, cg, projection.z + problem_.columns()});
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

  const DeviceProblem<Backend>& problem_;
  const double* step_;
  RowWeights weights_;
  typename Backend::Buffer weight_, inverse_diagonal_, residual_, direction_, move_, inverse_step_;
};

}  // namespace cuabip
