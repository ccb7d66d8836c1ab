#pragma once

#include "core/admm/backend/device_problem.h"
#include "core/admm/kernels/check_kernels.h"
#include "core/admm/loop/step.h"

namespace cuabip {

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
