#pragma once

#include "core/admm/kernels/check_kernels.h"

namespace cuabip {

// `value` holds the reduced costs and then the row activities less their right-hand side; `nearest` holds the
// projections of the cones' members.
struct ConicMeasureState {
  Box box;
  const double* cost;
  const double* answer;
  const double* member;
  const double* cone_rhs;
  double* value;
  double* nearest;
};

struct StoreConicActivity {
  ConicMeasureState state;
  Offset columns;
  CUABIP_SHARED void operator()(Offset i, double activity) const {
    state.value[columns + i] = activity - state.cone_rhs[columns + i];
  }
};

struct StoreConicReducedCost {
  ConicMeasureState state;
  CUABIP_SHARED void operator()(Offset j, double pull) const { state.value[j] = state.cost[j] - pull; }
};

struct AddQuadraticGradient {
  ConicMeasureState state;
  CUABIP_SHARED double operator()(Offset j, double gradient) const {
    state.value[j] += gradient;
    return state.answer[j] * gradient;
  }
  CUABIP_SHARED static void finish(CheckSums& sums, double sum) { sums.curvature = sum / 2; }
};

struct MeasureConicRows {
  ConicMeasureState state;
  Offset columns;
  CUABIP_SHARED SideSums operator()(Offset i) const {
    const Offset j = columns + i;
    if (state.member[j] == 0) return MeasureRows{state.box, state.answer}(j, state.value[j]);
    const double violation = std::fabs(state.value[j] - state.nearest[j]);
    return {square(violation), state.answer[j] * state.cone_rhs[j], square(state.answer[j]), 0,
            violation / (1 + std::fabs(state.nearest[j]) + std::fabs(state.cone_rhs[j]))};
  }
  CUABIP_SHARED static void finish(CheckSums& sums, const SideSums& rows) { sums.rows = rows; }
};

struct MeasureConicColumns {
  ConicMeasureState state;

  CUABIP_SHARED SideSums operator()(Offset j) const {
    const double cost = state.cost[j];
    if (state.member[j] == 0) return MeasureColumns{state.box, state.cost, state.answer}(j, cost - state.value[j]);
    const double violation = std::fabs(state.value[j] - state.nearest[j]);
    return {square(violation), 0, square(state.answer[j]), cost * state.answer[j],
            violation / (1 + std::fabs(cost) + std::fabs(state.nearest[j]))};
  }
  CUABIP_SHARED static void finish(CheckSums& sums, const SideSums& columns) { sums.columns = columns; }
};

}  // namespace cuabip
