#pragma once

#include "core/admm/kernels/projection_kernels.h"

namespace cuabip {

// Each array covers the rows, except `move`.
struct CgState {
  double* weight;  // RowWeights, stored
  double* inverse_diagonal;
  double* residual;
  double* direction;
  double* move;  // step · A'·direction, for the columns
};

struct SetJacobiDiagonal {
  CgState cg;
  RowWeights weights;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i, double squared_norm) const {
    cg.weight[i] = weights[i];
    cg.inverse_diagonal[i] = 1 / (squared_norm + weights[i]);
  }
};

struct CgBegin : HotKernel {
  static constexpr int kMostSteps = 2000;
  CgState cg;
  RowResidual row_residual;
  CUABIP_SHARED Totals<2> operator()(const LoopScalars& scalars, Offset i, double activity) const {
    const double residual = row_residual(scalars, i, activity);
    const double direction = residual * cg.inverse_diagonal[i];
    cg.residual[i] = residual;
    cg.direction[i] = direction;
    return {residual * direction, cg.weight[i] * square(direction)};
  }
  CUABIP_SHARED void finish(LoopScalars& scalars, const Totals<2>& totals) const {
    scalars.cg_energy = totals[0];
    scalars.cg_diagonal_curvature = totals[1];
    scalars.cg_target = square(row_residual.projection.cg_reduction) * totals[0];
    scalars.cg_alpha = 0;
    scalars.cg_steps_left = totals[0] > 1e-290 ? kMostSteps : 0;
  }
};

// z lags one step behind, so that its update rides on the next product and costs no sweep of its own.
struct CgCatchUp {
  const double* move;
  const double* inverse_step;
  double* z;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset j) const {
    z[j] -= scalars.cg_alpha * move[j] * inverse_step[j];
  }
};

struct CgCurvature : HotKernel {
  CgState cg;
  const double* step;
  CgCatchUp catch_up;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset j, double pull) const {
    catch_up(scalars, j);
    const double move = step[j] * pull;
    cg.move[j] = move;
    return {move * pull};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) {
    const double curvature = totals[0] + scalars.cg_diagonal_curvature;
    scalars.cg_alpha = curvature > 0 ? scalars.cg_energy / curvature : 0.0;
  }
};

struct CgDescend : HotKernel {
  CgState cg;
  double* y;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset i, double activity) const {
    const double direction = cg.direction[i];
    const double residual = cg.residual[i] - scalars.cg_alpha * (activity + cg.weight[i] * direction);
    y[i] += scalars.cg_alpha * direction;
    cg.residual[i] = residual;
    return {square(residual) * cg.inverse_diagonal[i]};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) {
    scalars.cg_beta = totals[0] / scalars.cg_energy;
    scalars.cg_energy = totals[0];
    scalars.cg_steps += 1;
    scalars.cg_steps_left = totals[0] > scalars.cg_target ? scalars.cg_steps_left - 1 : 0;
  }
};

struct CgTurn : EndsLoopBody {
  CgState cg;
  CUABIP_SHARED Totals<1> operator()(const LoopScalars& scalars, Offset i) const {
    const double direction = cg.residual[i] * cg.inverse_diagonal[i] + scalars.cg_beta * cg.direction[i];
    cg.direction[i] = direction;
    return {cg.weight[i] * square(direction)};
  }
  CUABIP_SHARED static void finish(LoopScalars& scalars, const Totals<1>& totals) {
    scalars.cg_diagonal_curvature = totals[0];
  }
};

}  // namespace cuabip
