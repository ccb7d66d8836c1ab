#pragma once

#include <cstdint>

#include "core/base/scalar_math.h"

namespace cuabip {

// Every number that changes inside the loop. It lives on the device, so a recorded graph survives restarts, and it
// is the one thing that the host copies at a check.
struct LoopScalars {
  static constexpr int kMostTotals = 8;

  double sigma = 1;    // primal step over dual step
  double barrier = 0;  // λ = σμ
  double previous_sigma = 1;
  double previous_barrier = 0;
  double epoch_steps = 0;
  double first_residual = 0;  // of the fixed point, at the epoch's first step
  double residual = 0;

  double tau = 1;  // stays 1 without the embedding
  double tau_state = 1;
  double tau_anchor = 1;
  double tau_trial = 1;
  double tau_sum = 0;
  double tau_change = 0;
  double tau_step = 0;  // 0 without the embedding
  double tau_slope = 0;
  double tau_curvature[3] = {};

  double cg_energy = 0;  // r'M⁻¹r
  double cg_target = 0;
  double cg_alpha = 0;
  double cg_beta = 0;
  double cg_diagonal_curvature = 0;
  std::int64_t cg_steps_left = 0;  // the backend's repeat() runs while this is positive
  std::int64_t cg_steps = 0;

  double carried = 0;  // a partial sum on its way from one kernel to the next
  double totals[kMostTotals] = {};
};

}  // namespace cuabip
