#pragma once

#include "core/admm/kernels/projection_kernels.h"

namespace cuabip {

// Each array covers the rows, except the last two. The residual, the direction and the move are in units of cg.unit,
// which keeps them within the range of Real.
template <class Real>
struct CgState {
  Real* weight;             // RowWeights, stored
  float* inverse_diagonal;  // any positive one will do as a preconditioner
  Real* residual;
  Real* preconditioned;  // by the blocks
  Real* direction;
  Real* move;  // step · A'·direction
  const Real* step;

  CUABIP_SHARED void set_diagonal(Offset i, double diagonal) const {
    constexpr double kRangeOfAFloat = 1e37;
    inverse_diagonal[i] = static_cast<float>(clip(1 / diagonal, 1 / kRangeOfAFloat, kRangeOfAFloat));
  }
};

// The largest of some positive numbers and of their reciprocals.
struct MeasureWidth {
  struct Width {
    static constexpr int kMaxima = 1;
    double widest;
  };
  const double* values;
  CUABIP_SHARED Width operator()(Offset j) const { return {larger(values[j], 1 / values[j])}; }
};

struct RoundSteps {
  const double* step;
  float* rounded;
  CUABIP_SHARED void operator()(Offset j) const { rounded[j] = static_cast<float>(step[j]); }
};

template <class Real>
struct SetJacobiDiagonal {
  CgState<Real> cg;
  RowWeights weights;
  CUABIP_SHARED void operator()(Offset i, double squared_norm) const {
    cg.weight[i] = static_cast<Real>(weights[i]);
    cg.set_diagonal(i, squared_norm + weights[i]);
  }
};

// Leaves the residual in place of the trial point's slacks.
struct CgBegin : HotKernel {
  // The next iteration goes on from here, so a longer solve only delays the next look at the deadline.
  static constexpr int kMostSteps = 2000;
  const float* inverse_diagonal;
  RowResidual row_residual;
  CUABIP_SHARED double* residuals() const { return row_residual.projection.trial.data() + row_residual.columns; }
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset i, double activity) const {
    const double residual = row_residual(scalars, i, activity);
    residuals()[i] = residual;
    return residual * (residual * inverse_diagonal[i]);
  }
  CUABIP_SHARED void fetch_ahead(Offset i) const { prefetch(i, residuals(), inverse_diagonal); }
  CUABIP_SHARED void finish(AdmmScalars& scalars, double energy) const {
    const bool has_residual = energy > kLeastPositive;
    // A power of two, which changes no digit.
    scalars.cg.unit = has_residual && is_finite(energy) ? std::ldexp(1.0, std::ilogb(energy) / 2) : 1.0;
    scalars.cg.energy = energy / square(scalars.cg.unit);
    scalars.cg.target = square(row_residual.projection.cg_reduction) * scalars.cg.energy;
    scalars.cg.alpha = 0;
    scalars.cg.beta = 0;
    scalars.cg.steps_left = has_residual ? kMostSteps : 0;
  }
};

template <class Real>
struct CgFirstDirection {
  CgState<Real> cg;
  const double* residuals;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset i) const {
    const Real residual = flushed(static_cast<Real>(residuals[i] * (1 / scalars.cg.unit)));
    const Real direction = residual * cg.inverse_diagonal[i];
    cg.residual[i] = residual;
    cg.direction[i] = direction;
    return cg.weight[i] * square(direction);
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) { scalars.cg.diagonal_curvature = sum; }
};

// Takes the place of that with blocks, whose first turn makes the direction.
template <class Real>
struct CgFirstResidual {
  static constexpr bool kIsScalar = true;
  CgState<Real> cg;
  const double* residuals;
  const Index* rows;  // null unless they are renumbered
  CUABIP_SHARED void operator()(const AdmmScalars& scalars, Offset i) const {
    cg.residual[i] = flushed(static_cast<Real>(residuals[rows != nullptr ? rows[i] : i] * (1 / scalars.cg.unit)));
    cg.direction[i] = 0;
  }
};

// z lags one step behind, so that its update rides on the next product and costs no sweep of its own.
template <class Real>
struct CgCatchUp {
  CgState<Real> cg;
  double* z;
  CUABIP_SHARED void operator()(const AdmmScalars& scalars, Offset j) const {
    // Before the first step, the move's room holds any bits.
    const Real pull = cg.move[j] / cg.step[j];
    z[j] -= scalars.cg.alpha * scalars.cg.unit * (scalars.cg.alpha != 0 ? pull : Real{0});
  }
};

template <class Real>
struct CgCurvature : HotKernel {
  CgCatchUp<Real> catch_up;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset j, Real pull) const {
    catch_up(scalars, j);
    const Real move = catch_up.cg.step[j] * pull;
    catch_up.cg.move[j] = move;
    return double{move} * pull;
  }
  CUABIP_SHARED void fetch_ahead(Offset j) const { prefetch(j, catch_up.cg.step, catch_up.cg.move, catch_up.z); }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) {
    const double curvature = sum + scalars.cg.diagonal_curvature;
    scalars.cg.alpha = curvature > 0 ? scalars.cg.energy / curvature : 0.0;
  }
};

CUABIP_SHARED void end_cg_step(AdmmScalars& scalars, double energy) {
  scalars.cg.beta = energy / scalars.cg.energy;
  scalars.cg.energy = energy;
  scalars.cg.steps += 1;
  scalars.cg.steps_left = energy > scalars.cg.target ? scalars.cg.steps_left - 1 : 0;
}

// With blocks it is no reduction, because their solve gives the energy.
template <class Real, bool kHasBlocks>
struct CgDescend : HotKernel {
  CgState<Real> cg;
  double* y;
  CUABIP_SHARED auto operator()(const AdmmScalars& scalars, Offset i, Real activity) const {
    const Real direction = cg.direction[i];
    const Real residual =
        flushed(cg.residual[i] - static_cast<Real>(scalars.cg.alpha) * (activity + cg.weight[i] * direction));
    y[i] += scalars.cg.alpha * scalars.cg.unit * direction;
    cg.residual[i] = residual;
    if constexpr (!kHasBlocks) return square(residual) * cg.inverse_diagonal[i];
  }
  CUABIP_SHARED void fetch_ahead(Offset i) const {
    prefetch(i, cg.direction, cg.residual, cg.weight, y);
    if constexpr (!kHasBlocks) prefetch(i, cg.inverse_diagonal);
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) { end_cg_step(scalars, sum); }
};

struct SumBlockEnergies {
  static constexpr bool kIsScalar = true;
  ConstDoubles first_layer;
  ConstDoubles second_layer;
  bool is_first;
  CUABIP_SHARED double operator()(Offset k) const {
    return k < first_layer.size() ? first_layer[k] : second_layer[k - first_layer.size()];
  }
  CUABIP_SHARED void finish(AdmmScalars& scalars, double sum) const {
    if (!is_first) return end_cg_step(scalars, sum);
    scalars.cg.target *= sum / scalars.cg.energy;
    scalars.cg.energy = sum;
  }
};

template <class Real, bool kHasBlocks>
struct CgTurn : EndsLoopBody {
  CgState<Real> cg;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset i) const {
    const Real preconditioned = kHasBlocks ? cg.preconditioned[i] : cg.residual[i] * cg.inverse_diagonal[i];
    const Real direction = flushed(preconditioned + static_cast<Real>(scalars.cg.beta) * cg.direction[i]);
    cg.direction[i] = direction;
    return cg.weight[i] * square(direction);
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) { scalars.cg.diagonal_curvature = sum; }
};

}  // namespace cuabip
