#pragma once

#include "core/admm/kernels/check_kernels.h"

namespace cuabip {

// `value` holds the reduced costs and then the row activities less their apex; `nearest` holds the projections of the
// cones' members.
struct ConicMeasureState {
  Box box;
  const double* cost;
  const double* answer;
  const double* member;
  const double* apex;
  double* value;
  double* nearest;
};

struct StoreConicActivity {
  ConicMeasureState state;
  Offset columns;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i, double activity) const {
    state.value[columns + i] = activity - state.apex[columns + i];
  }
};

struct StoreConicReducedCost {
  ConicMeasureState state;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j, double pull) const {
    state.value[j] = state.cost[j] - pull;
  }
};

struct AddQuadraticGradient {
  ConicMeasureState state;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& /*scalars*/, Offset j, double gradient) const {
    state.value[j] += gradient;
    return {state.answer[j] * gradient};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) { scalars.carried = totals[0] / 2; }
};

struct MeasureConicRows {
  ConicMeasureState state;
  Offset columns;
  CUABIP_SHARED Totals<3, 1> operator()(const LoopScalars& scalars, Offset i) const {
    const Offset j = columns + i;
    if (state.member[j] == 0) return MeasureRows{state.box, state.answer}(scalars, j, state.value[j]);
    const double violation = std::fabs(state.value[j] - state.nearest[j]);
    return {square(violation), state.answer[j] * state.apex[j], square(state.answer[j]),
            violation / (1 + std::fabs(state.nearest[j]) + std::fabs(state.apex[j]))};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<3, 1>& totals) {
    MeasureRows::finish(scalars, totals);
  }
};

struct MeasureConicColumns {
  ConicMeasureState state;
  bool has_quadratic;
  CUABIP_SHARED Totals<4, 1> operator()(const LoopScalars& scalars, Offset j) const {
    const double cost = state.cost[j];
    if (state.member[j] == 0)
      return MeasureColumns{state.box, state.cost, state.answer}(scalars, j, cost - state.value[j]);
    const double violation = std::fabs(state.value[j] - state.nearest[j]);
    return {square(violation), 0, square(state.answer[j]), cost * state.answer[j],
            violation / (1 + std::fabs(cost) + std::fabs(state.nearest[j]))};
  }
  CUABIP_SHARED void finish(LoopScalars& scalars, const Totals<4, 1>& totals) const {
    MeasureColumns::finish(scalars, totals);
    scalars.totals[1] -= has_quadratic ? scalars.carried : 0.0;
    scalars.totals[5] += has_quadratic ? scalars.carried : 0.0;
  }
};

}  // namespace cuabip
