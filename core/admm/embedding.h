#pragma once

#include "core/admm/projection.h"

namespace cuabip {

// Moves each variable's one finite bound to 0. `shift` receives what was taken off.
struct ShiftToCone {
  Box box;
  double* lower;
  double* upper;
  double* shift;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j) const {
    shift[j] = cone_apex(box.lower[j], box.upper[j]);
    lower[j] = box.lower[j] - shift[j];
    upper[j] = box.upper[j] - shift[j];
  }
};

struct SetShiftedRhs {
  const double* slack_shift;
  double* rhs;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i, double activity) const {
    rhs[i] = slack_shift[i] - activity;
  }
};

struct SetUnitTrial {
  const double* step;
  const double* unit_z;
  double* trial;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const {
    trial[j] = -scalars.sigma * step[j] * unit_z[j];
  }
};

// `gap_weight` holds the costs and then the right-hand side, so one sweep gives b'y - c'x.
struct MeasureUnitSlope {
  const double* step;
  const double* unit_z;
  const double* gap_weight;
  Offset columns;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j) const {
    const double factor = scalars.sigma * step[j];
    return {gap_weight[j] * unit_z[j] * (j < columns ? factor : 1.0)};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) {
    scalars.tau_slope = larger(totals[0], 0);
  }
};

// The embedding's last equation, (τ - reflected τ) / (σ·tau_step) + b'y - c'x = 0, is linear in the change of τ.
struct SolveForTau {
  AdmmState state;
  const double* gap_weight;
  Offset columns;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j) const {
    const double z = state.z[j];
    const double x = 2 * state.x[j] - state.w[j] - scalars.sigma * state.step[j] * z;
    return {gap_weight[j] * (j < columns ? -x : z)};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) {
    const double reflected =
        2 * nonnegative_prox(scalars.tau_state, scalars.barrier * scalars.tau_step) - scalars.tau_state;
    const double reach = scalars.sigma * scalars.tau_step;
    scalars.tau_change = (reflected - scalars.tau - reach * totals[0]) / (1 + reach * scalars.tau_slope);
    scalars.tau += scalars.tau_change;
  }
};

struct FollowTau {
  const double* unit_z;
  double* z;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const { z[j] += scalars.tau_change * unit_z[j]; }
};

// The homogeneous self-dual embedding as a border on the ADMM step: one more solve for each metric, and one scalar
// correction for each iteration. Needs a model in which no variable or row has two different finite bounds.
template <class Backend>
class Embedding {
 public:
  // `scratch` covers the variables. Costs half a pass.
  Embedding(const DeviceProblem<Backend>& problem, double* scratch)
      : problem_(problem),
        lower_(problem.backend().zeros(problem.variables())),
        upper_(problem.backend().zeros(problem.variables())),
        gap_weight_(problem.backend().zeros(problem.variables())),
        unit_z_(problem.backend().zeros(problem.variables())) {
    Backend& backend = problem.backend();
    backend.for_each(problem.variables(), ShiftToCone{problem.box(), lower_.data(), upper_.data(), scratch});
    problem.times(scratch, SetShiftedRhs{scratch + problem.columns(), gap_weight_.data() + problem.columns()});
    backend.for_each(problem.columns(), Copy{problem.cost(), gap_weight_.data()});
    backend.for_each(problem.columns(), Copy{problem.cost(), unit_z_.data()});
  }

  Box box() const { return {lower_.data(), upper_.data()}; }
  const double* rhs() const { return gap_weight_.data() + problem_.columns(); }

  // Finds how z changes with τ. Call when σ or the metric has changed; `scratch` covers the variables.
  void refresh(Projector& projector, const double* step, double* scratch, double cg_reduction) {
    Backend& backend = problem_.backend();
    backend.for_each(problem_.variables(), SetUnitTrial{step, unit_z_.data(), scratch});
    projector.project({scratch, unit_z_.data(), rhs(), true, cg_reduction});
    backend.for_each(problem_.variables(),
                     MeasureUnitSlope{step, unit_z_.data(), gap_weight_.data(), problem_.columns()});
  }

  // Follows a projection that held τ fixed.
  void correct(const AdmmState& state) {
    problem_.backend().for_each(problem_.variables(), SolveForTau{state, gap_weight_.data(), problem_.columns()});
    problem_.backend().for_each(problem_.variables(), FollowTau{unit_z_.data(), state.z});
  }

 private:
  const DeviceProblem<Backend>& problem_;
  typename Backend::Buffer lower_, upper_, gap_weight_, unit_z_;
};

}  // namespace cuabip
