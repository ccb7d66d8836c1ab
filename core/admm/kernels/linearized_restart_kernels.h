#pragma once

#include "core/admm/forest/factor.h"
#include "core/admm/kernels/admm_kernels.h"

// What the linearized step does between two epochs, all in double precision.
namespace cuabip {

// Each array covers the columns and then the rows.
struct LinearizedState {
  Box box;
  const double* cost;
  Offset columns;
  double* travel;  // the travel weights
  double* weight;  // the metric, from which the steps follow
  double* step;    // with these, the scaled norm of A is below 1
  double* anchor;
  double* work;    // the last epoch's travel, or an answer
  double* energy;  // of each coupled row's travel
  double* trial;   // what the last step clipped
};

// What is left then is to find multipliers of the right signs.
struct MoveBoundsToZero {
  Box box;
  double* lower;
  double* upper;
  CUABIP_SHARED void operator()(Offset j) const {
    lower[j] = is_finite(box.lower[j]) ? 0 : -kInfinity;
    upper[j] = is_finite(box.upper[j]) ? 0 : kInfinity;
  }
};

struct ClipStart {
  LinearizedState state;
  CUABIP_SHARED void operator()(Offset j) const {
    const double value = state.anchor[j];
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    state.anchor[j] = j < state.columns ? clip(value, lower, upper) : backed_multiplier(value, lower, upper);
  }
};

// The diagonal entry of the metric, whether or not it is a coupled row's.
CUABIP_SHARED double stiffness(double step) { return larger(-step, 1 / step); }

CUABIP_SHARED double travel_energy(const LinearizedState& state, Offset j) {
  return is_coupled(state.step[j]) ? state.energy[j] : square(state.work[j]) / state.step[j];
}

struct SumLinearizedTravel {
  struct Sums {
    double column_energy;
    double moved_columns;
    double row_energy;
    double moved_rows;
  };

  LinearizedState state;
  CUABIP_SHARED Sums operator()(Offset j) const {
    const double energy = travel_energy(state, j);
    const double moved = energy > 0 ? 1.0 : 0.0;
    const double is_column = j < state.columns ? 1.0 : 0.0;
    return {is_column * energy, is_column * moved, (1 - is_column) * energy, (1 - is_column) * moved};
  }
  CUABIP_SHARED static void finish(LinearizedScalars& scalars, const Sums& sums) {
    scalars.mean_column_energy = sums.column_energy / sums.moved_columns;
    scalars.mean_row_energy = sums.row_energy / sums.moved_rows;
  }
};

// Follows SumLinearizedTravel.
struct FollowLinearizedTravel {
  LinearizedState state;
  TravelRule rule;
  CUABIP_SHARED void operator()(const LinearizedScalars& scalars, Offset j) const {
    const double mean = j < state.columns ? scalars.mean_column_energy : scalars.mean_row_energy;
    state.travel[j] = rule.next(state.travel[j], travel_energy(state, j), mean);
  }
};

// An inequality binds if its multiplier was not 0 at either end of the epoch, and outweighs its slack.
struct MarkBindingRows {
  LinearizedState state;
  std::uint8_t* binds;
  CUABIP_SHARED void operator()(Offset row) const {
    const Offset j = state.columns + row;
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const bool was_pressed = state.anchor[j] != 0 && state.anchor[j] != state.work[j];
    binds[row] = lower == upper || (was_pressed && (state.trial[j] < lower || state.trial[j] > upper)) ? 1 : 0;
  }
};

struct RefitWeights {
  LinearizedState state;
  const double* base_weight;
  double barrier_per_squared_residual;
  double cap;
  int sixteenths;
  CUABIP_SHARED void operator()(const LinearizedScalars& scalars, Offset j) const {
    const double step = state.step[j];
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const double reach = j < state.columns ? step : stiffness(step);
    const double lambda = barrier_per_squared_residual * scalars.sigma * square(scalars.residual);
    const double slackness = activity(state.trial[j], lower, upper, lambda * reach + kLeastPositive);
    const double row_factor = lower == upper ? kInfinity : 1 / slackness;
    state.weight[j] = refitted(state.weight[j], base_weight[j] * state.travel[j],
                               j < state.columns ? slackness : row_factor, cap, sixteenths);
  }
};

// Pock and Chambolle's bound: step = weight / Σ|a|·(the other side's weights).
struct SetSteps {
  const double* weight;
  double* step;
  CUABIP_SHARED void operator()(Offset j, double load) const {
    step[j] = load > 0 ? kStepSafety * weight[j] / load : square(weight[j]);
  }
};

struct RebalanceLinearized {
  // Each variable counts as having moved by this share of itself. Or else a side that has converged drives σ on until
  // its rounding errors move the other side, and that passes for travel.
  static constexpr double kLeastTravel = 1e-12;
  LinearizedState state;
  SigmaRule sigma_rule;
  CUABIP_SHARED Travel operator()(Offset j) const {
    const double step = state.step[j];
    const double unresolved = square(kLeastTravel * state.anchor[j]) * stiffness(step);
    const double energy = travel_energy(state, j) + unresolved;
    return {j < state.columns ? energy : 0.0, j < state.columns ? 0.0 : energy};
  }
  CUABIP_SHARED void finish(LinearizedScalars& scalars, const Travel& travel) const {
    scalars.sigma = sigma_rule.next(scalars.sigma, travel.primal, travel.dual * square(scalars.sigma));
    constexpr double kFadingOfTheMargin = 0.7;
    scalars.margin = larger(1, kFadingOfTheMargin * scalars.margin);
    scalars.epoch_steps = 0;
  }
};

}  // namespace cuabip
