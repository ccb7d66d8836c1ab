#pragma once

#include "core/admm/kernels/quadratic_kernels.h"

namespace cuabip {

// Moves each variable's one finite bound, or its cone's right-hand side, to 0. `shift` receives what was taken off.
struct ShiftToCone {
  Box box;
  const double* cone_rhs;
  double* lower;
  double* upper;
  double* shift;
  CUABIP_SHARED void operator()(Offset j) const {
    shift[j] = cone_apex(box.lower[j], box.upper[j]) + (cone_rhs != nullptr ? cone_rhs[j] : 0.0);
    lower[j] = box.lower[j] - shift[j];
    upper[j] = box.upper[j] - shift[j];
  }
};

struct SetShiftedRhs {
  const double* slack_shift;
  double* rhs;
  CUABIP_SHARED void operator()(Offset i, double activity) const { rhs[i] = slack_shift[i] - activity; }
};

struct SetUnitTrial {
  const double* step;
  const double* unit_z;
  double* trial;
  CUABIP_SHARED void operator()(const AdmmScalars& scalars, Offset j) const {
    trial[j] = -scalars.sigma * step[j] * unit_z[j];
  }
};

// `gap_weight` holds the costs and then the right-hand side, so one sweep gives b'y - c'x.
struct MeasureUnitSlope {
  const double* step;
  const double* unit_z;
  const double* gap_weight;
  Offset columns;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset j) const {
    const double factor = scalars.sigma * step[j];
    return gap_weight[j] * unit_z[j] * (j < columns ? factor : 1.0);
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) { scalars.tau.slope = larger(sum, 0); }
};

// With h the unit direction's x: first h'Ph, from P h, and at each iteration x'Px and h'Px, from P x.
struct MeasureCurvature {
  struct Sums {
    double with_x;
    double with_unit_x;
  };

  const double* x;
  const double* unit_x;
  CUABIP_SHARED Sums operator()(Offset j, double gradient) const { return {x[j] * gradient, unit_x[j] * gradient}; }
  CUABIP_SHARED void finish(AdmmScalars& scalars, const Sums& sums) const {
    if (x == unit_x) scalars.tau.h_p_h = sums.with_x;
    scalars.tau.x_p_x = sums.with_x;
    scalars.tau.h_p_x = sums.with_unit_x;
  }
};

// The embedding's last equation, (τ - reflected τ) / (σ·tau_step) + b'y - c'x - x'Px/τ = 0, with x and y following τ.
// It is linear without P, and a quadratic with one positive root otherwise.
struct SolveForTau {
  AdmmState state;
  const double* gap_weight;
  Offset columns;
  bool has_quadratic;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset j) const {
    const double z = state.z[j];
    const double x = 2 * state.x[j] - state.w[j] - scalars.sigma * state.step[j] * z;
    return gap_weight[j] * (j < columns ? -x : z);
  }
  CUABIP_SHARED void finish(AdmmScalars& scalars, double sum) const {
    const double tau = scalars.tau.value;
    const double reflected =
        2 * nonnegative_prox(scalars.tau.state, scalars.barrier * scalars.tau.step) - scalars.tau.state;
    const double reach = scalars.sigma * scalars.tau.step;
    const double miss = tau - reflected + reach * sum;
    const double slope = 1 + reach * scalars.tau.slope;
    scalars.tau.change = -miss / slope;
    if (has_quadratic) {
      const double a = larger(1, slope - reach * scalars.tau.h_p_h);
      const double b = miss + tau * slope - 2 * reach * scalars.tau.h_p_x;
      const double c = tau * miss - reach * scalars.tau.x_p_x;
      const double root = std::sqrt(larger(0, b * b - 4 * a * c));
      scalars.tau.change = b > 0 ? -2 * c / (b + root) : (root - b) / (2 * a);
    }
    scalars.tau.value += scalars.tau.change;
  }
};

struct FollowTau {
  const double* unit_z;
  double* z;
  CUABIP_SHARED void operator()(const AdmmScalars& scalars, Offset j) const { z[j] += scalars.tau.change * unit_z[j]; }
};

}  // namespace cuabip
