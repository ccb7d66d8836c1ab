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
  Embedding(const DeviceProblem<Backend>& problem, const AdmmQueue<Backend>& queue, Doubles scratch)
      : problem_(problem),
        queue_(queue),
        lower_(queue_.zeros(problem.variables())),
        upper_(queue_.zeros(problem.variables())),
        gap_weight_(queue_.zeros(problem.variables())),
        unit_z_(queue_.zeros(dual_state_size(problem))) {
    // shift = each variable's finite bound or right-hand side
    queue_.for_each(problem.variables(), ShiftToCone{problem.box(), problem.cone_rhs(), lower_, upper_, scratch});
    // b = the slacks' shift - A·shift
    queue_.product(problem_.a(), scratch,
                   SetShiftedRhs{scratch.from(problem.columns()), gap_weight_.from(problem.columns())});
    // c = cost + P·shift, which is also the first unit z
    queue_.for_each(problem.columns(), Copy{problem.cost(), gap_weight_});
    if (problem.has_quadratic()) queue_.product(problem_.p(), scratch, AddProduct{gap_weight_});
    queue_.for_each(problem.columns(), Copy{gap_weight_, unit_z_});
  }

  Box box() const { return {lower_, upper_}; }
  ConstDoubles cost() const { return gap_weight_; }
  const double* rhs() const { return gap_weight_.from(problem_.columns()); }
  Doubles unit_z() { return unit_z_; }

  // Finds how z changes with τ, and returns the projections that took. Call when σ or the metric has changed, always
  // with the same arguments.
  int refresh(Projector& projector, ConstDoubles step, Doubles scratch) {
    constexpr double kCgReduction = 1e-4;    // every iteration of the epoch inherits this solve's error
    constexpr int kRoundsForALaggingP = 10;  // in the CG step, part of P follows a round later
    const int rounds = problem_.has_quadratic() && projector.is_recordable() ? kRoundsForALaggingP : 1;
    const auto project = [&] {
      // trial = -σT·unit z, projected with τ = 1
      queue_.for_each(problem_.variables(), SetUnitTrial{step, unit_z_, scratch});
      projector.project({scratch, unit_z_, rhs(), true, kCgReduction});
    };
    for (int round = 0; round < rounds; ++round)
      projector.is_recordable() ? queue_.backend().replay(recording_, project) : project();
    // slope = d(b'y - c'x) / dτ
    queue_.for_each(problem_.variables(), MeasureUnitSlope{step, unit_z_, gap_weight_, problem_.columns()});
    measure_curvature(unit_z_);
    return rounds;
  }

  // Follows a projection that held τ fixed.
  void correct(const AdmmState& state, ConstDoubles z) {
    measure_curvature(z);
    // dτ, from the embedding's last equation
    queue_.for_each(problem_.variables(),
                    SolveForTau{state, gap_weight_, problem_.columns(), problem_.has_quadratic()});
    // z += dτ·unit z
    queue_.for_each(dual_state_size(problem_), FollowTau{unit_z_, state.z});
  }

 private:
  void measure_curvature(ConstDoubles z) {
    const ConstDoubles x = z.from(problem_.variables());
    // x'Px and h'Px
    if (problem_.has_quadratic())
      queue_.product(problem_.p(), x, MeasureCurvature{x, unit_z_.from(problem_.variables())});
  }

  const DeviceProblem<Backend>& problem_;
  const AdmmQueue<Backend>& queue_;
  Buffer<> lower_, upper_, gap_weight_, unit_z_;
  typename Backend::Recording recording_;
};

}  // namespace cuabip
