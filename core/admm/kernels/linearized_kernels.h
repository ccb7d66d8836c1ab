#pragma once

#include "core/admm/forest/factor.h"
#include "core/admm/kernels/admm_kernels.h"

// One iteration of the linearized step. It works on the correction from the epoch's anchor (x₀, y₀), so each rounding
// error is relative to the epoch's own move, and the next restart removes it.
namespace cuabip {

template <class Real>
struct AnchorCorrection {
  Offset columns;
  // These cover the columns and then the rows.
  Real* iterate;  // the reflected dx, from which dx follows, then dy
  Real* step;     // σT, then S/σ; minus its slack's step for a coupled row
  Real* base;     // c - A'y₀, then y₀
  // The bounds less x₀, then less Ax₀. A coupled row has the bound that it presses on, and the way from there to its
  // other.
  Real* lower;
  Real* upper;
  Real* trial;           // what the last measured step clipped
  std::uint8_t* rested;  // for how many measured steps in a row
  // These cover the rows.
  Real* move;    // the forest's right-hand side, or dy's last change
  Real* reach;   // 1 / step, or 0 for a coupled row
  Real* answer;  // the unreflected dy of the last measured step
  Real* slack;   // of a coupled row, from the bound that it presses on
  int rests;     // from which a line is asleep
  // Halpern's, from the last step's on to those of a whole batch, so that no step has to divide.
  Real* weights;
  int batch;

  CUABIP_SHARED void set_weights(const LinearizedScalars& scalars) const {
    for (int ahead = 0; ahead <= batch; ++ahead)
      weights[ahead] = static_cast<Real>(halpern_weight(scalars.epoch_steps + ahead));
  }
};

// One element of each.
template <class Real>
struct CorrectionLine {
  Real iterate, step, base, lower, upper, slack;

  CUABIP_SHARED bool is_coupled() const { return step < 0; }
  CUABIP_SHARED Real projected(Real activity) const {
    return smaller(iterate + step * (upper - activity), larger(iterate + step * (lower - activity), -base));
  }
  // A coupled row is an equation, through a slack if need be.
  CUABIP_SHARED Real right_hand_side(Real activity, Real slack_move) const {
    return lower - activity + (slack + 2 * slack_move);
  }
  CUABIP_SHARED Real move_of_slack() const {
    return clip(slack + step * (base + iterate), smaller(upper, Real{0}), larger(upper, Real{0})) - slack;
  }
};

// What the parts of a step share. `ahead` is the step's place in its batch, so that no kernel has to count.
template <class Real>
struct LinearizedHalf : HotKernel {
  AnchorCorrection<Real> state;
  int ahead;
  Real weight = 0;  // Halpern's

  CUABIP_SHARED CorrectionLine<Real> line(Offset j, Real slack = 0) const {
    return {state.iterate[j], state.step[j], state.base[j], state.lower[j], state.upper[j], slack};
  }
  // A rest counts if the line is well clear of moving: by several times what its trial point moved in the last batch.
  // An epoch's first step has nothing to compare with, so it only wakes lines.
  CUABIP_SHARED void note_trial(const LinearizedScalars& scalars, Offset j, bool rests, Real trial,
                                Real clearance) const {
    constexpr Real kBatchesOfClearance = 2;
    const bool is_clear =
        clearance > kBatchesOfClearance * static_cast<Real>(scalars.margin) * std::fabs(trial - state.trial[j]);
    const int before = state.rested[j];
    const int compared = is_clear ? before + (before < state.rests ? 1 : 0) : 0;
    const int count = scalars.epoch_steps > 0 ? compared : before;
    state.rested[j] = static_cast<std::uint8_t>(rests ? count : 0);
    state.trial[j] = trial;
  }
};

// Anchors the last step's reflection only now, which spares a store.
template <class Real, bool kMeasured>
struct PrimalStep : LinearizedHalf<Real> {
  CUABIP_SHARED void prepare(const LinearizedScalars& /*scalars*/) {
    this->weight = this->state.weights[this->ahead - 1];
  }
  CUABIP_SHARED CorrectionLine<Real> fetch_ahead(Offset j) const { return this->line(j); }
  CUABIP_SHARED void operator()(const LinearizedScalars& scalars, Offset j, Real pull) const {
    finish_line(scalars, j, pull, fetch_ahead(j));
  }
  CUABIP_SHARED void finish_line([[maybe_unused]] const LinearizedScalars& scalars, Offset j, Real pull,
                                 const CorrectionLine<Real>& line) const {
    const Real x = this->weight * line.iterate;
    const Real trial = x - line.step * (line.base - pull);
    const Real reflected = flushed(2 * clip(trial, line.lower, line.upper) - x);
    if constexpr (kMeasured) this->note_trial(scalars, j, (reflected == 0) & (x == 0), trial, std::fabs(trial));
    this->state.iterate[j] = reflected;
  }
};

template <class Real>
struct DualHalf : LinearizedHalf<Real> {
  CUABIP_SHARED void prepare(const LinearizedScalars& /*scalars*/) { this->weight = this->state.weights[this->ahead]; }
  CUABIP_SHARED CorrectionLine<Real> row_line(Offset row, bool has_slack) const {
    return this->line(this->state.columns + row, has_slack ? this->state.slack[row] : 0);
  }
  CUABIP_SHARED void reflect(Offset row, const CorrectionLine<Real>& line, Real next) const {
    this->state.iterate[this->state.columns + row] = flushed(this->weight * (2 * next - line.iterate));
  }
  CUABIP_SHARED void reflect_slack(Offset row, const CorrectionLine<Real>& line, Real move) const {
    this->state.slack[row] = flushed(this->weight * (line.slack + 2 * move));
  }
  // Ends a measured step. Returns the row's part of the squared residual, which is 0 for a coupled one.
  CUABIP_SHARED double measure(const LinearizedScalars& scalars, Offset row, const CorrectionLine<Real>& line,
                               Real activity, Real next, Real move) const {
    const AnchorCorrection<Real>& state = this->state;
    reflect(row, line, next);
    state.move[row] = move;
    state.answer[row] = next;
    const Real reach = state.reach[row];
    const Real trial = activity - (line.base + line.iterate) * reach;
    const bool rests = (reach > 0) & (next == 0) & (line.iterate == 0) & (line.base == 0);
    this->note_trial(scalars, state.columns + row, rests, trial, smaller(trial - line.lower, line.upper - trial));
    return double{move} * double{move * reach};
  }
  CUABIP_SHARED static void finish(LinearizedScalars& scalars, double sum) { scalars.dual_squares = sum; }
};

// A coupled row gets its right-hand side here, and its move later. With a forest, a measured step leaves the rest to
// MeasureRowMoves.
template <class Real, bool kMeasured, bool kForest>
struct DualStep : DualHalf<Real> {
  // A measured step has no registers to spare.
  CUABIP_SHARED CorrectionLine<Real> fetch_ahead(Offset row) const requires(!kMeasured) {
    return this->row_line(row, kForest);
  }
  CUABIP_SHARED auto operator()(const LinearizedScalars& scalars, Offset row, Real activity) const {
    return finish_line(scalars, row, activity, this->row_line(row, kForest));
  }
  CUABIP_SHARED auto finish_line([[maybe_unused]] const LinearizedScalars& scalars, Offset row, Real activity,
                                 const CorrectionLine<Real>& line) const {
    [[maybe_unused]] const Real projected = line.projected(activity);
    if constexpr (kForest) {
      const Real pushed = line.move_of_slack();
      const Real slack_move = line.is_coupled() ? pushed : 0;
      const Real rhs = line.right_hand_side(activity, slack_move);
      this->state.move[row] = line.is_coupled() ? rhs : 0;
      if constexpr (kMeasured) {
        this->state.answer[row] = activity;
      } else {
        this->reflect_slack(row, line, slack_move);
        this->reflect(row, line, line.is_coupled() ? line.iterate : projected);
      }
    } else if constexpr (kMeasured) {
      return this->measure(scalars, row, line, activity, projected, projected - line.iterate);
    } else {
      this->reflect(row, line, projected);
    }
  }
};

// Takes the forest's solution after DualStep.
template <class Real, bool kMeasured>
struct TakeCoupledMove : DualHalf<Real> {
  CUABIP_SHARED void operator()(Index row, Real solution) const {
    if constexpr (kMeasured) {
      this->state.move[row] = solution;
    } else {
      this->state.iterate[this->state.columns + row] += 2 * this->weight * solution;
    }
  }
};

// The coupled rows' part of the residual needs no product with M, since M·dy is known.
template <class Real>
struct MeasureRowMoves : DualHalf<Real> {
  CUABIP_SHARED double operator()(const LinearizedScalars& scalars, Offset row) const {
    const CorrectionLine<Real> line = this->row_line(row, true);
    const bool couples = line.is_coupled();
    const Real activity = this->state.answer[row];
    const Real solution = this->state.move[row];
    const Real projected = line.projected(activity);
    const Real pushed = line.move_of_slack();
    const Real slack_move = couples ? pushed : 0;
    const double coupled_square = double{solution} * double{line.right_hand_side(activity, 0)} -
                                  double{slack_move} * double{slack_move / line.step};
    this->reflect_slack(row, line, slack_move);
    const double own_square = this->measure(scalars, row, line, activity, couples ? line.iterate + solution : projected,
                                            couples ? solution : projected - line.iterate);
    return couples ? coupled_square : own_square;
  }
};

// The fixed-point residual in the norm in which the step is firmly nonexpansive.
template <class Real>
struct MeasureLinearizedResidual : HotKernel {
  AnchorCorrection<Real> state;
  double steps;
  CUABIP_SHARED double operator()(Offset j, Real pull) const {
    const Real change = state.iterate[j] - clip(state.trial[j], state.lower[j], state.upper[j]);
    return double{change} * double{change / state.step[j] + 2 * pull};
  }
  CUABIP_SHARED void fetch_ahead(Offset j) const {
    prefetch(j, state.iterate, state.trial, state.step, state.lower, state.upper);
  }
  CUABIP_SHARED void finish(LinearizedScalars& scalars, double sum) const {
    const double squared = sum + scalars.dual_squares;
    scalars.residual = std::sqrt(squared < 0 ? 0.0 : squared);
    if (scalars.epoch_steps == 0) scalars.first_residual = scalars.residual;
    scalars.epoch_steps += steps;
    state.set_weights(scalars);
  }
};

}  // namespace cuabip
