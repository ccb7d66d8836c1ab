#pragma once

#include "core/admm/admm_kernels.h"

namespace cuabip {

// The linear half of an ADMM step: change z by -B'dy, so that `trial`, moved by σ·step·B'dy, satisfies the rows.
//
//   (B diag(step) B' + γ) dy = (τ·rhs - B·trial) / σ
struct Projection {
  const double* trial;
  double* z;
  const double* rhs;  // null for zeros
  // The embedding's unit direction has τ = 1, and γ pulls its y toward 0, not toward where it started.
  bool unit_direction;
  double cg_reduction;
};

// The row weights of the system: a slack's step plus γ.
struct RowWeights {
  const double* slack_step;
  const double* slack_base_step;
  double regularization;
  CUABIP_SHARED double gamma(Offset i) const { return regularization * slack_base_step[i]; }
  CUABIP_SHARED double operator[](Offset i) const { return slack_step[i] + gamma(i); }
};

struct RowResidual {
  Projection projection;
  RowWeights weights;
  Offset columns;
  CUABIP_SHARED double operator()(const LoopScalars& scalars, Offset i, double activity) const {
    double gap = projection.trial[columns + i] - activity;
    if (projection.rhs == nullptr) return gap * (1 / scalars.sigma);
    gap += (projection.unit_direction ? 1.0 : scalars.tau) * projection.rhs[i];
    return gap / scalars.sigma - (projection.unit_direction ? weights.gamma(i) * projection.z[columns + i] : 0.0);
  }
};

// The seam between the ADMM step and its linear solvers.
class Projector {
 public:
  virtual ~Projector() = default;
  // Call after the metric changes.
  virtual void refresh() = 0;
  virtual void project(const Projection& projection) = 0;
  // Whether project() stays on the device, and so can be recorded.
  virtual bool is_recordable() const = 0;
  // Not counting CG steps, which the device counts.
  virtual double passes_per_projection() const = 0;
  virtual double passes_per_refresh() const = 0;
};

}  // namespace cuabip
