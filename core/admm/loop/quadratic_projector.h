#pragma once

#include <memory>

#include "core/admm/kernels/quadratic_kernels.h"
#include "core/admm/loop/cg_projector.h"
#include "core/admm/loop/direct_projector.h"

namespace cuabip {

// P is split into a diagonal bound, which joins the metric, and a remainder that lags one step. CG then runs on the
// rows as for an LP. A diagonal P has no remainder.
template <class Backend>
class QuadraticCgProjector final : public Projector {
 public:
  QuadraticCgProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights)
      : problem_(problem),
        step_(step),
        bound_(problem.curvature_bound()),
        damped_step_(problem.backend().zeros(problem.columns())),
        z_before_(problem.backend().zeros(problem.columns())),
        damped_trial_(problem.backend().zeros(problem.variables())),
        rows_(problem, damped_step_.data(), weights) {}

  void refresh() override {
    problem_.backend().for_each(problem_.columns(), SetDampedSteps{step_, bound_, damped_step_.data()});
    rows_.refresh();
  }

  void project(const Projection& projection) override {
    const Offset columns = problem_.columns();
    const QuadraticState state = QuadraticState::of(projection, step_, columns, problem_.variables());
    problem_.quadratic_times(state.move, CorrectGradient{state, bound_, damped_trial_.data(), z_before_.data()});
    problem_.backend().for_each(problem_.rows(), Copy{projection.trial + columns, damped_trial_.data() + columns});
    Projection damped = projection;
    damped.trial = damped_trial_.data();
    rows_.project(damped);
    problem_.backend().for_each(
        columns, FollowDampedMove{state, bound_, damped_step_.data(), damped_trial_.data(), z_before_.data()});
  }

  bool is_recordable() const override { return true; }
  double passes_per_projection() const override { return rows_.passes_per_projection(); }
  double passes_per_refresh() const override { return rows_.passes_per_refresh(); }

 private:
  const DeviceProblem<Backend>& problem_;
  const double* step_;
  const double* bound_;
  typename Backend::Buffer damped_step_, z_before_, damped_trial_;
  CgProjector<Backend> rows_;
};

// Factors P with the rows, and solves for the changes of x and y together.
template <class Backend>
class QuadraticDirectProjector final : public Projector {
 public:
  QuadraticDirectProjector(const DeviceProblem<Backend>& problem, const double* step, RowWeights weights,
                           KktSolver& kkt)
      : problem_(problem),
        step_(step),
        weights_(weights),
        kkt_(problem, kkt),
        changes_(problem.backend().zeros(problem.variables())) {}

  void refresh() override {
    Backend& backend = problem_.backend();
    backend.for_each(problem_.columns(), Copy{step_, changes_.data()});
    backend.for_each(problem_.rows(), StoreRowWeights{weights_, changes_.data() + problem_.columns()});
    sigma_ = backend.read().sigma;
    backend.for_each(problem_.variables(), Scale{changes_.data(), sigma_});
    kkt_.factor(changes_.data());
  }

  void project(const Projection& projection) override {
    Backend& backend = problem_.backend();
    const Offset columns = problem_.columns();
    const QuadraticState state = QuadraticState::of(projection, step_, columns, problem_.variables());
    double* dy = changes_.data() + columns;
    backend.for_each(columns, StoreColumnResidual{state, changes_.data()});
    problem_.times(state.x, StoreRowResidual{{projection, weights_, columns}, dy});
    backend.for_each(problem_.rows(), Scale{dy, sigma_});
    kkt_.solve(changes_.data(), true);
    problem_.transposed_times(dy, SubtractProduct{state.z});
    problem_.quadratic_times(changes_.data(), AddProduct{state.z});
    backend.for_each(problem_.rows(), Add{dy, state.z + columns});
    backend.for_each(columns, Add{changes_.data(), state.x});
  }

  bool is_recordable() const override { return false; }
  double passes_per_projection() const override { return 1; }
  double passes_per_refresh() const override { return 0; }

 private:
  const DeviceProblem<Backend>& problem_;
  const double* step_;
  RowWeights weights_;
  KktLink<Backend> kkt_;
  typename Backend::Buffer changes_;
  double sigma_ = 1;
};

}  // namespace cuabip
