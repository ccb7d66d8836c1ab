#pragma once

#include "core/admm/loop/kkt_link.h"
#include "core/admm/loop/projector.h"

namespace cuabip {

// Solves with a factorization. The right-hand side is a fresh residual each time, so the next
// iteration corrects this one's rounding errors.
template <class Backend>
class DirectProjector final : public Projector {
 public:
  DirectProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights, KktSolver& kkt)
      : problem_(problem),
        step_(step),
        weights_(weights),
        kkt_(problem, kkt),
        values_(problem.backend().zeros(problem.variables())) {}

  void refresh() override {
    problem_.backend().for_each(problem_.columns(), Copy{step_, values_.data()});
    problem_.backend().for_each(problem_.rows(), StoreRowWeights{weights_, values_.data() + problem_.columns()});
    kkt_.factor(values_.data());
  }

  void project(const Projection& projection) override {
    double* rows = values_.data() + problem_.columns();
    problem_.times(projection.trial, StoreRowResidual{{projection, weights_, problem_.columns()}, rows});
    kkt_.solve(values_.data(), false);
    problem_.transposed_times(rows, SubtractProduct{projection.z});
    problem_.backend().for_each(problem_.rows(), Add{rows, projection.z + problem_.columns()});
  }

  bool is_recordable() const override { return false; }
  double passes_per_projection() const override { return 1; }
  double passes_per_refresh() const override { return 0; }

 private:
  const DeviceProblem<Backend>& problem_;
  const double* step_;
  RowWeights weights_;
  KktLink<Backend> kkt_;
  typename Backend::Buffer values_;
};

}  // namespace cuabip
