#pragma once

#include "core/admm/backend/device_problem.h"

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

}  // namespace cuabip
