#pragma once

#include "core/admm/kernels/admm_kernels.h"

namespace cuabip {

// Follows RelaxAndAnchor, and keeps the sum of the epoch's iterates.
struct AccumulateAverage {
  const double* w;
  double* sum;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j) const {
    sum[j] = (scalars.epoch_steps > 1 ? sum[j] : 0.0) + w[j];
    return {0};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& /*totals*/) {
    scalars.tau_sum += scalars.tau_state;
  }
};

struct TakeAverage {
  const double* sum;
  double* trial;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j) const {
    trial[j] = sum[j] / scalars.epoch_steps;
    return {0};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& /*totals*/) {
    scalars.tau_trial = scalars.tau_sum / scalars.epoch_steps;
  }
};

// Sums: the iterate's squared norm, its squared travel in this epoch, the complementary products and their number.
// Maximum: the reciprocal of the least product. The prox is central by construction, so the products pair the
// projected x with the prox's s.
struct MeasurePath {
  AdmmState state;
  CUABIP_SHARED Totals<4, 1> operator()(const LoopScalars& scalars, Offset j) const {
    const double weight = reciprocal_or_zero(state.step[j]);
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const double x = box_prox(state.w[j], lower, upper, scalars.barrier * state.step[j]);
    const double projected = 2 * x - state.w[j] - scalars.sigma * state.step[j] * state.z[j];
    const double product = larger(projected * (x - state.w[j]) * weight, 0);
    const double counts = is_finite(lower) != is_finite(upper) ? 1.0 : 0.0;
    return {square(state.w[j]) * weight, square(state.w[j] - state.anchor[j]) * weight, counts * product, counts,
            counts / (product + 1e-300)};
  }
};

}  // namespace cuabip
