#pragma once

#include "core/admm/kernels/cg_kernels.h"
#include "core/cones/second_order/boost.h"
#include "core/cones/second_order/device_prox.h"

// The metric t·W² of a second-order cone. The step keeps the cone's members as W⁻¹x and Wz, where the prox and the
// norms are those of a scalar metric. One thread does a whole cone.
namespace cuabip {

struct Boosts {
  const SecondOrderRun* cones;
  double* g;  // over the variables
  const double* cone_rhs;

  CUABIP_SHARED Boost operator[](Offset cone) const {
    return {g + cones[cone].first, cones[cone].size, cones[cone].is_rotated};
  }
  CUABIP_SHARED void move_multiplier(Offset cone, double direction, double* z) const {
    (*this)[cone].apply(-direction, z + cones[cone].first);
  }
  // Direction 1 leads to the model's coordinates, and -1 back.
  CUABIP_SHARED void move_point(Offset cone, double direction, double* x) const {
    const Offset first = cones[cone].first;
    const Offset end = first + cones[cone].size;
    for (Offset j = first; j < end; ++j) x[j] -= cone_rhs[j];
    (*this)[cone].apply(direction, x + first);
    for (Offset j = first; j < end; ++j) x[j] += cone_rhs[j];
  }
};

struct ResetBoosts {
  Boosts boosts;
  CUABIP_SHARED void operator()(Offset cone) const {
    const Boost boost = boosts[cone];
    for (Index k = 0; k < boost.size; ++k) boost.g[k] = k == 0 ? 1.0 : 0.0;
  }
};

struct ChangeCoordinates {
  Boosts boosts;
  double direction;
  double* x;  // may be null
  double* z;
  CUABIP_SHARED void operator()(Offset cone) const {
    if (x != nullptr) boosts.move_point(cone, direction, x);
    boosts.move_multiplier(cone, direction, z);
  }
};

// An answer holds the columns' values and the rows' multipliers.
struct UnboostAnswer {
  Boosts boosts;
  Offset columns;
  double* answer;
  CUABIP_SHARED void operator()(Offset cone) const {
    const Offset first = boosts.cones[cone].first;
    boosts[cone].apply(first < columns ? 1 : -1, answer + first);
  }
};

// Follows RefitMetric, which has set the scalar. W moves toward the boost under which both eigenvalues have one x/s.
struct RefitBoosts {
  Boosts boosts;
  AdmmState state;

  double cap;
  int sixteenths;

  CUABIP_SHARED void operator()(const AdmmScalars& scalars, Offset cone) const {
    const Offset first = boosts.cones[cone].first;
    const Boost boost = boosts[cone];
    const Offset end = first + boost.size;
    for (Offset j = first; j < end; ++j) {
      state.w[j] = state.x[j] - state.w[j];
      state.trial[j] -= boosts.cone_rhs[j];
    }
    move(cone, 1);
    turn(boost, state.trial + first, scalars.metric_barrier * state.step[first]);
    move(cone, -1);
    for (Offset j = first; j < end; ++j) state.w[j] = state.anchor[j] = state.trial[j] = state.x[j] - state.w[j];
  }

 private:
  CUABIP_SHARED void move(Offset cone, double direction) const {
    boosts.move_point(cone, direction, state.x);
    boosts.move_multiplier(cone, direction, state.w);
    boosts.move_multiplier(cone, direction, state.z);
  }

  // Uses `w` as its room to work in.
  CUABIP_SHARED void turn(const Boost& boost, double* w, double lambda) const {
    if (boost.is_rotated) rotate_pair(w[0], w[1]);
    const double radius = boost.tail_norm(w);
    const double high = activity(w[0] + radius, 0, kInfinity, 2 * lambda + kLeastPositive);
    const double low = activity(w[0] - radius, 0, kInfinity, 2 * lambda + kLeastPositive);
    const double stretch = std::sqrt(damped(clip(high / low, 1, square(square(cap))), sixteenths));
    Boost{w, boost.size, false}.aim(w, stretch);
    boost.apply_unrotated(1, w);
    boost.aim(w, smaller(w[0] + boost.tail_norm(w), cap));
  }
};

struct BoostDiagonal {
  Boosts boosts;
  double* steps;
  CUABIP_SHARED void operator()(Offset cone) const {
    const Boost boost = boosts[cone];
    for (Index k = 0; k < boost.size; ++k) steps[boosts.cones[cone].first + k] *= boost.diagonal_of_square(k);
  }
};

// Follows CgCurvature, which took W as the identity. `moves` has the columns' moves, and then what W adds to the
// slacks'.
struct BoostCgMove {
  Boosts boosts;
  Offset columns;
  const double* step;
  CgState<double> cg;
  double* moves;

  CUABIP_SHARED double operator()(Offset cone) const {
    const Offset first = boosts.cones[cone].first;
    const Boost boost = boosts[cone];
    const bool is_slack = first >= columns;
    const double* plain = is_slack ? cg.direction + (first - columns) : cg.move + first;
    double* move = moves + first;
    for (Index k = 0; k < boost.size; ++k) move[k] = plain[k];
    boost.apply_twice(move);
    double added = 0;
    for (Index k = 0; k < boost.size; ++k) {
      added += plain[k] * (move[k] - plain[k]);
      if (is_slack) move[k] = step[first] * (move[k] - plain[k]);
    }
    return is_slack ? added * step[first] : added / step[first];
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) {
    const double curvature = scalars.cg.alpha > 0 ? scalars.cg.energy / scalars.cg.alpha + sum : 0.0;
    scalars.cg.alpha = curvature > 0 ? scalars.cg.energy / curvature : 0.0;
  }
};

struct BoostedCgDescend : HotKernel {
  CgDescend<double, false> descend;
  const double* slack_moves;
  CUABIP_SHARED double operator()(const AdmmScalars& scalars, Offset i, double activity) const {
    return descend(scalars, i, activity + slack_moves[i]);
  }
  CUABIP_SHARED static void finish(AdmmScalars& scalars, double sum) { end_cg_step(scalars, sum); }
  CUABIP_SHARED void fetch_ahead(Offset i) const { descend.fetch_ahead(i); }
};

struct SetBoostedJacobiDiagonal {
  SetJacobiDiagonal<double> plain;
  const double* slack_diagonal;
  CUABIP_SHARED void operator()(Offset i, double squared_norm) const {
    plain(i, squared_norm + (slack_diagonal[i] - plain.weights.slack_step[i]));
  }
};

}  // namespace cuabip
