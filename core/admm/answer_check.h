#pragma once

#include "core/admm/device_problem.h"
#include "core/admm/step.h"

namespace cuabip {

struct MeasureRows {
  Box box;
  const double* y;
  CUABIP_SHARED Totals<3, 1> operator()(const LoopScalars& /*scalars*/, Offset i, double activity) const {
    const double lower = box.lower[i];
    const double upper = box.upper[i];
    const double nearest = clip(activity, lower, upper);
    const double violation = std::fabs(activity - nearest);
    return {square(violation), dual_term(y[i], lower, upper), square(y[i]), violation / (1 + std::fabs(nearest))};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<3, 1>& totals) {
    for (int k = 0; k < 4; ++k) scalars.totals[k] = totals[k];
    for (int k = 4; k < LoopScalars::kMostTotals; ++k) scalars.totals[k] = 0;
  }
};

// Follows MeasureRows, and adds to its dual objective and size.
struct MeasureColumns {
  Box box;
  const double* cost;
  const double* x;
  CUABIP_SHARED Totals<4, 1> operator()(const LoopScalars& /*scalars*/, Offset j, double pull) const {
    const double lower = box.lower[j];
    const double upper = box.upper[j];
    const double reduced = cost[j] - pull;
    const double violation = std::fabs(reduced - backed_multiplier(reduced, lower, upper));
    return {square(violation), dual_term(reduced, lower, upper), square(x[j]), cost[j] * x[j],
            violation / (1 + std::fabs(cost[j]))};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<4, 1>& totals) {
    scalars.totals[1] += totals[1];
    scalars.totals[2] += totals[2];
    scalars.totals[4] = totals[0];
    scalars.totals[5] = totals[3];
    scalars.totals[6] = totals[4];
  }
};

template <class Backend>
Measures read_measures(const DeviceProblem<Backend>& problem, bool with_duals, Work& work) {
  work.passes += with_duals ? 1.0 : 0.5;
  const LoopScalars scalars = problem.backend().read();
  const double* totals = scalars.totals;
  return {.primal_norm = std::sqrt(totals[0]),
          .primal_worst = totals[3],
          .dual_norm = std::sqrt(totals[4]),
          .dual_worst = totals[6],
          .primal_objective = totals[5],
          .dual_objective = with_duals ? totals[1] : 0.0,
          .size = std::sqrt(totals[2])};
}

// The stopping test on the device. `answer` holds x within its bounds, then y with signs that its rows allow.
// It only says when to ask the verifier.
template <class Backend>
Measures measure_answer(const DeviceProblem<Backend>& problem, const double* answer, bool with_duals, Work& work) {
  const double* y = answer + problem.columns();
  problem.times(answer, MeasureRows{problem.row_box(), y});
  if (with_duals) problem.transposed_times(y, MeasureColumns{problem.box(), problem.cost(), answer});
  return read_measures(problem, with_duals, work);
}

template <class Backend>
Point download_answer(const DeviceProblem<Backend>& problem, const double* answer) {
  Point point{Vector(problem.columns()), Vector(problem.rows())};
  problem.backend().download(answer, point.x);
  problem.backend().download(answer + problem.columns(), point.y);
  return point;
}

}  // namespace cuabip
