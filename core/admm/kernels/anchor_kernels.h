#pragma once

#include "core/admm/kernels/linearized_kernels.h"
#include "core/admm/kernels/linearized_restart_kernels.h"

// From the linearized step's anchor to an epoch's correction, and back.
namespace cuabip {

template <class Real>
struct Anchored {
  LinearizedState state;
  AnchorCorrection<Real> correction;
};

// Returns the widest of the rounded steps and their reciprocals.
template <class Real>
struct OpenLines : Anchored<Real> {
  struct Widest {
    static constexpr int kMaxima = 1;
    double step;
  };
  CUABIP_SHARED Widest open(Offset j, double step, double base, double lower, double upper) const {
    const AnchorCorrection<Real>& correction = this->correction;
    correction.iterate[j] = 0;
    correction.step[j] = static_cast<Real>(step);
    correction.base[j] = static_cast<Real>(base);
    correction.lower[j] = static_cast<Real>(lower);
    correction.upper[j] = static_cast<Real>(upper);
    return {larger(std::fabs(step), 1 / std::fabs(step))};
  }
};

template <class Real>
struct OpenColumns : OpenLines<Real> {
  CUABIP_SHARED auto operator()(const LinearizedScalars& scalars, Offset j, double pull) const {
    const LinearizedState& state = this->state;
    return this->open(j, scalars.sigma * state.step[j], state.cost[j] - pull, state.box.lower[j] - state.anchor[j],
                      state.box.upper[j] - state.anchor[j]);
  }
  CUABIP_SHARED static void finish(LinearizedScalars& scalars, typename OpenLines<Real>::Widest widest) {
    scalars.widest_step = widest.step;
  }
};

template <class Real>
struct OpenRows : OpenLines<Real> {
  CUABIP_SHARED auto operator()(const LinearizedScalars& scalars, Offset row, double activity) const {
    const LinearizedState& state = this->state;
    const Offset j = state.columns + row;
    const double y = state.anchor[j];
    const double step = state.step[j];
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const bool couples = is_coupled(step);
    const double room = y > 0 ? upper - lower : lower - upper;
    this->correction.slack[row] = 0;
    this->correction.reach[row] = static_cast<Real>(larger(scalars.sigma / step, 0));
    return this->open(j, couples ? -scalars.sigma * slack_step(step) : step / scalars.sigma, y,
                      (couples ? pressed_bound(y, lower, upper) : lower) - activity, couples ? room : upper - activity);
  }
  CUABIP_SHARED void finish(LinearizedScalars& scalars, typename OpenLines<Real>::Widest widest) const {
    this->correction.set_weights(scalars);
    scalars.widest_step = larger(scalars.widest_step, widest.step);
  }
};

// Leaves the last measured step's unreflected result in `work`. If it ends the epoch, that becomes the anchor, `work`
// the travel to it, and `trial` is set.
template <class Real, bool kEndsEpoch>
struct TakeAnswer : Anchored<Real> {
  CUABIP_SHARED void take(Offset j, double answer, [[maybe_unused]] double trial) const {
    const LinearizedState& state = this->state;
    state.work[j] = kEndsEpoch ? answer - state.anchor[j] : answer;
    if constexpr (kEndsEpoch) {
      state.anchor[j] = answer;
      state.trial[j] = trial;
    }
  }
  // Measured from the nearer bound, which keeps the digits that count.
  CUABIP_SHARED double trial_of(Offset j) const {
    const AnchorCorrection<Real>& correction = this->correction;
    const double above_lower = double{correction.trial[j]} - correction.lower[j];
    const double above_upper = double{correction.trial[j]} - correction.upper[j];
    const double from_lower = this->state.box.lower[j] + above_lower;
    const double from_upper = this->state.box.upper[j] + above_upper;
    return finite_or_zero(std::fabs(above_lower) < std::fabs(above_upper) ? from_lower : from_upper);
  }
};

// A correction that is on its rounded bound stands for the exact one.
template <class Real, bool kEndsEpoch>
struct TakeColumnAnswers : TakeAnswer<Real, kEndsEpoch> {
  CUABIP_SHARED void operator()(Offset j) const {
    const AnchorCorrection<Real>& correction = this->correction;
    const Real trial = correction.trial[j];
    const double lower = this->state.box.lower[j];
    const double upper = this->state.box.upper[j];
    const double inside = clip(this->state.anchor[j] + trial, lower, upper);
    const double unless_at_lower = trial >= correction.upper[j] ? upper : inside;
    this->take(j, trial <= correction.lower[j] ? lower : unless_at_lower, this->trial_of(j));
  }
};

// One that cancels the rounded y₀ stands for 0. A coupled row gets the trial point that a projected one would have.
template <class Real, bool kEndsEpoch>
struct TakeRowAnswers : TakeAnswer<Real, kEndsEpoch> {
  CUABIP_SHARED void operator()(const LinearizedScalars& scalars, Offset row) const {
    const LinearizedState& state = this->state;
    const AnchorCorrection<Real>& correction = this->correction;
    const Offset j = state.columns + row;
    const double lower = state.box.lower[j];
    const double upper = state.box.upper[j];
    const double moved = backed_multiplier(state.anchor[j] + correction.answer[row], lower, upper);
    const double answer = correction.answer[row] == -correction.base[j] ? 0.0 : moved;
    const double as_projected =
        pressed_bound(state.anchor[j], lower, upper) + correction.slack[row] + scalars.sigma * state.step[j] * answer;
    const double trial = this->trial_of(j);
    this->take(j, answer, is_coupled(state.step[j]) ? as_projected : trial);
  }
};

}  // namespace cuabip
