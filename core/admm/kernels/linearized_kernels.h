#pragma once

#include "core/admm/kernels/admm_kernels.h"

namespace cuabip {

// Each array covers the columns and then the rows.
struct LinearizedState {
  Box box;
  const double* cost;
  Offset columns;
  double* travel;   // the travel weights
  double* weight;   // the metric, from which the steps follow
  double* step;     // with these, the scaled norm of A is below 1
  double* iterate;  // x, then y
  double* anchor;
  double* work;        // the reflected x, then y's last change
  double* trial;       // what the last measured step clipped
  std::uint8_t* idle;  // set by measured steps for what the others may skip
};

// The unreflected result of the last measured step.
CUABIP_SHARED double linearized_answer(const LinearizedState& state, double sigma, Offset j) {
  const double trial = state.trial[j];
  const double nearest = clip(trial, state.box.lower[j], state.box.upper[j]);
  const double dual = state.step[j] * (nearest - trial) / sigma;
  return j < state.columns ? nearest : dual;
}

// A line that rests is idle if it is well clear of moving: by several times what its trial point moved in the last
// batch. An epoch's first step has nothing to compare with, so it only wakes lines.
CUABIP_SHARED void mark_if_idle(const LinearizedState& state, const LoopScalars& scalars, Offset j, bool rests,
                                double trial, double clearance) {
  constexpr double kBatchesOfClearance = 2;
  const bool is_clear = clearance > kBatchesOfClearance * std::fabs(trial - state.trial[j]);
  state.idle[j] = rests & (scalars.epoch_steps > 0 ? is_clear : state.idle[j] != 0);
}

// What the two halves of a step share. `ahead` is the step's place in its batch, so that no kernel has to count.
struct LinearizedHalf : HotKernel {
  LinearizedState state;
  double ahead;
  bool skips;
  double weight = 0;  // Halpern's
  double scale = 0;   // of this side's steps

  CUABIP_SHARED void set_iterate(Offset j, double reflected) const {
    state.iterate[j] = state.anchor[j] + weight * (reflected - state.anchor[j]);
  }
};

template <bool kMeasured>
struct PrimalStep : LinearizedHalf {
  CUABIP_SHARED void prepare(const LoopScalars& scalars) {
    weight = halpern_weight(scalars.epoch_steps + ahead);
    scale = scalars.sigma;
  }
  CUABIP_SHARED void operator()([[maybe_unused]] const LoopScalars& scalars, Offset j, double pull) const {
    const double x = state.iterate[j];
    const double pushed = x - scale * state.step[j] * (state.cost[j] - pull);
    const double trial = !kMeasured && is_skipped(pull) ? x : pushed;
    const double reflected = 2 * clip(trial, state.box.lower[j], state.box.upper[j]) - x;
    if constexpr (kMeasured) {
      mark_if_idle(state, scalars, j, (reflected == x) & (x == state.anchor[j]), trial, std::fabs(trial - x));
      state.trial[j] = trial;
    }
    state.work[j] = reflected;
    set_iterate(j, reflected);
  }
  CUABIP_SHARED const std::uint8_t* idle_lines() const { return kMeasured || !skips ? nullptr : state.idle; }
};

// Only a measured step divides, which is slow on most GPUs. A skipped dot gives 0, where an idle row is.
template <bool kMeasured>
struct DualStep : LinearizedHalf {
  CUABIP_SHARED void prepare(const LoopScalars& scalars) {
    weight = halpern_weight(scalars.epoch_steps + ahead);
    scale = 1 / scalars.sigma;
  }
  CUABIP_SHARED auto operator()([[maybe_unused]] const LoopScalars& scalars, Offset row, double activity) const {
    const Offset j = state.columns + row;
    const double y = state.iterate[j];
    const double step = state.step[j] * scale;
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const double next = larger(y + step * (lower - activity), 0) + smaller(y + step * (upper - activity), 0);
    set_iterate(j, 2 * next - y);
    if constexpr (kMeasured) {
      const double reach = 1 / step;
      const double trial = activity - y * reach;
      mark_if_idle(state, scalars, j, (next == 0) & (y == 0) & (state.anchor[j] == 0), trial,
                   smaller(trial - lower, upper - trial));
      state.trial[j] = trial;
      state.work[j] = next - y;
      return Totals<1>{square(next - y) * reach};
    }
  }
  CUABIP_SHARED const std::uint8_t* idle_lines() const {
    return kMeasured || !skips ? nullptr : state.idle + state.columns;
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) { scalars.carried = totals[0]; }
};

// The fixed-point residual in the norm in which the step is firmly nonexpansive.
struct MeasureLinearizedResidual : HotKernel {
  LinearizedState state;
  double steps;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j, double pull) const {
    const double change = state.work[j] - clip(state.trial[j], state.box.lower[j], state.box.upper[j]);
    return {change * (change / (scalars.sigma * state.step[j]) + 2 * pull)};
  }
  CUABIP_SHARED void finish(LoopScalars& scalars, const Totals<1>& totals) const {
    const double squared = totals[0] + scalars.carried;
    scalars.residual = std::sqrt(squared < 0 ? 0.0 : squared);
    if (scalars.epoch_steps == 0) scalars.first_residual = scalars.residual;
    scalars.epoch_steps += steps;
  }
};

// Takes the answer as the next iterate, and leaves each variable's travel in `work`. The totals are the energy and the
// count of the columns that moved, and then of the rows.
struct EndLinearizedEpoch {
  LinearizedState state;
  CUABIP_SHARED Totals<4> operator()(const LoopScalars& scalars, Offset j) const {
    const double answer = linearized_answer(state, scalars.sigma, j);
    const double travel = answer - state.anchor[j];
    state.work[j] = travel;
    state.iterate[j] = state.anchor[j] = answer;
    const double energy = square(travel) / state.step[j];
    const double moved = energy > 0 ? 1.0 : 0.0;
    const double is_column = j < state.columns ? 1.0 : 0.0;
    return {is_column * energy, is_column * moved, (1 - is_column) * energy, (1 - is_column) * moved};
  }
};

// Follows EndLinearizedEpoch.
struct FollowLinearizedTravel {
  LinearizedState state;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const {
    const double* totals = scalars.totals;
    const double mean = j < state.columns ? totals[0] / totals[1] : totals[2] / totals[3];
    state.travel[j] = next_travel_weight(state.travel[j], square(state.work[j]) / state.step[j], mean);
  }
};

struct RefitWeights {
  LinearizedState state;
  const double* base_weight;
  double barrier_per_squared_residual;
  double cap;
  int sixteenths;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const {
    const double step = state.step[j];
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const double lambda = barrier_per_squared_residual * scalars.sigma * square(scalars.residual);
    const double slackness =
        activity(state.trial[j], lower, upper, lambda * (j < state.columns ? step : 1 / step) + 1e-290);
    const double row_factor = lower == upper ? kInfinity : 1 / slackness;
    state.weight[j] = refitted(state.weight[j], base_weight[j] * state.travel[j],
                               j < state.columns ? slackness : row_factor, cap, sixteenths);
  }
};

// Pock and Chambolle's bound: step = weight / Σ|a|·(the other side's weights).
struct SetSteps {
  const double* weight;
  double* step;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j, double load) const {
    step[j] = load > 0 ? 0.998 * weight[j] / load : square(weight[j]);
  }
};

struct RebalanceLinearized {
  LinearizedState state;
  SigmaRule sigma_rule;
  CUABIP_SHARED Totals<2> operator()(const LoopScalars& /*scalars*/, Offset j) const {
    const double travel = square(state.work[j]) / state.step[j];
    return {j < state.columns ? travel : 0.0, j < state.columns ? 0.0 : travel};
  }
  CUABIP_SHARED void finish(LoopScalars& scalars, const Totals<2>& totals) const {
    scalars.sigma = sigma_rule.next(scalars.sigma, totals[0], totals[1] * square(scalars.sigma));
    scalars.epoch_steps = 0;
  }
};

struct ClipStart {
  LinearizedState state;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j) const {
    const double value = state.iterate[j];
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    state.iterate[j] = state.anchor[j] =
        j < state.columns ? clip(value, lower, upper) : backed_multiplier(value, lower, upper);
  }
};

// Leaves the answer in `work`. Between epochs it is the anchor.
struct ExtractLinearizedAnswer {
  LinearizedState state;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const {
    state.work[j] = scalars.epoch_steps > 0 ? linearized_answer(state, scalars.sigma, j) : state.anchor[j];
  }
};

}  // namespace cuabip
