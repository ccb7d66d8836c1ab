#pragma once

#include "core/admm/kernels/embedding_kernels.h"
#include "core/admm/loop/quadratic_projector.h"

namespace cuabip {

// The homogeneous self-dual embedding as a border on the ADMM step: one more solve for each metric, and one scalar
// correction for each iteration. Needs a model in which no variable or row has two different finite bounds.
template <class Backend>
class Embedding {
 public:
  // `scratch` covers the variables, and keeps the shift. Costs half a pass.
  Embedding(const DeviceProblem<Backend>& problem, double* scratch)
      : problem_(problem),
        lower_(problem.backend().zeros(problem.variables())),
        upper_(problem.backend().zeros(problem.variables())),
        gap_weight_(problem.backend().zeros(problem.variables())),
        unit_z_(problem.backend().zeros(problem.dual_state_size())) {
    Backend& backend = problem.backend();
    backend.for_each(problem.variables(),
                     ShiftToCone{problem.box(), problem.apex(), lower_.data(), upper_.data(), scratch});
    problem.times(scratch, SetShiftedRhs{scratch + problem.columns(), gap_weight_.data() + problem.columns()});
    backend.for_each(problem.columns(), Copy{problem.cost(), gap_weight_.data()});
    if (problem.has_quadratic()) problem.quadratic_times(scratch, AddProduct{gap_weight_.data()});
    backend.for_each(problem.columns(), Copy{gap_weight_.data(), unit_z_.data()});
  }

  Box box() const { return {lower_.data(), upper_.data()}; }
  const double* cost() const { return gap_weight_.data(); }
  const double* rhs() const { return gap_weight_.data() + problem_.columns(); }
  double* unit_z() { return unit_z_.data(); }

  // Finds how z changes with τ, and returns the projections that took. Call when σ or the metric has changed, always
  // with the same arguments.
  int refresh(Projector& projector, const double* step, double* scratch) {
    constexpr double kCgReduction = 1e-4;  // every iteration of the epoch inherits this solve's error
    Backend& backend = problem_.backend();
    // The part of P that lags behind in the CG step needs a few rounds to catch up.
    const int rounds = problem_.has_quadratic() && projector.is_recordable() ? 10 : 1;
    const auto project = [&] {
      backend.for_each(problem_.variables(), SetUnitTrial{step, unit_z_.data(), scratch});
      projector.project({scratch, unit_z_.data(), rhs(), true, kCgReduction});
    };
    for (int round = 0; round < rounds; ++round)
      projector.is_recordable() ? backend.replay(recording_, project) : project();
    backend.for_each(problem_.variables(),
                     MeasureUnitSlope{step, unit_z_.data(), gap_weight_.data(), problem_.columns()});
    measure_curvature(unit_z_.data());
    return rounds;
  }

  // Follows a projection that held τ fixed.
  void correct(const AdmmState& state) {
    measure_curvature(state.z);
    problem_.backend().for_each(problem_.variables(),
                                SolveForTau{state, gap_weight_.data(), problem_.columns(), problem_.has_quadratic()});
    problem_.backend().for_each(problem_.dual_state_size(), FollowTau{unit_z_.data(), state.z});
  }

 private:
  void measure_curvature(const double* z) {
    const double* x = z + problem_.variables();
    if (problem_.has_quadratic())
      problem_.quadratic_times(x, MeasureCurvature{x, unit_z_.data() + problem_.variables()});
  }

  const DeviceProblem<Backend>& problem_;
  typename Backend::Buffer lower_, upper_, gap_weight_, unit_z_;
  typename Backend::Recording recording_;
};

}  // namespace cuabip
