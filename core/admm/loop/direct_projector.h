#pragma once

#include "core/admm/loop/projector.h"
#include "core/linear/kkt_solver.h"

namespace cuabip {

// Solves with a factorization on the host. The right-hand side is a fresh residual each time, so the next
// iteration corrects this one's rounding errors.
template <class Backend>
class DirectProjector final : public Projector {
 public:
  DirectProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights, KktSolver& kkt)
      : problem_(problem),
        step_(step),
        weights_(weights),
        kkt_(kkt),
        rows_(problem.backend().zeros(problem.rows())),
        host_columns_(problem.columns()),
        host_rows_(problem.rows()) {}

  void refresh() override {
    Backend& backend = problem_.backend();
    backend.for_each(problem_.rows(), StoreRowWeights{weights_, rows_.data()});
    backend.download(rows_.data(), host_rows_);
    backend.download(step_, host_columns_);
    kkt_.factor(host_columns_, host_rows_);
  }

  void project(const Projection& projection) override {
    Backend& backend = problem_.backend();
    problem_.times(projection.trial, StoreRowResidual{{projection, weights_, problem_.columns()}, rows_.data()});
    backend.download(rows_.data(), host_rows_);
    kkt_.solve({}, host_rows_);
    backend.upload(host_rows_, rows_.data());
    problem_.transposed_times(rows_.data(), SubtractProduct{projection.z});
    backend.for_each(problem_.rows(), Add{rows_.data(), projection.z + problem_.columns()});
  }

  bool is_recordable() const override { return false; }
  double passes_per_projection() const override { return 1; }
  double passes_per_refresh() const override { return 0; }

 private:
  const DeviceProblem<Backend>& problem_;
  const double* step_;
  RowWeights weights_;
  KktSolver& kkt_;
  typename Backend::Buffer rows_;
  Vector host_columns_;
  Vector host_rows_;
};

}  // namespace cuabip
