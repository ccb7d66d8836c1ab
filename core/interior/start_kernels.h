#pragma once

#include "core/cones/box.h"
#include "core/interior/interior_problem.h"

namespace cuabip {

// The point within the bounds that is nearest to 0, or a cone's right-hand side, and the curvature of a least-squares
// problem.
struct SetNearestPoint {
  Box box;
  Inequalities inequalities;
  const Role* role;
  const double* unit;
  double* v;
  double* curvature;

  CUABIP_SHARED void operator()(Offset j) const {
    v[j] = role[j] >= Role::kInCone ? inequalities.bound[j] : clip(0, box.lower[j], box.upper[j]);
    curvature[j] = 1 / square(unit[j]);
  }
};

struct StoreShortfall {
  const double* slack;
  double* shortfall;

  CUABIP_SHARED void operator()(Offset i, double activity) const { shortfall[i] = slack[i] - activity; }
};

struct MeasureSizes {
  struct Squares {
    double primal;
    double dual;
  };

  Inequalities inequalities;
  const Role* role;
  const double* unit;
  const double* cost;
  Offset columns;
  const double* v;
  const double* force;

  CUABIP_SHARED Squares operator()(Offset j) const {
    // A cone's slack counts from its right-hand side.
    const double cone_rhs = role[j] >= Role::kInCone ? inequalities.bound[j] : 0.0;
    return {square(v[j] / unit[j]) + square(cone_rhs / unit[j]),
            square(force[j] * unit[j]) + (j < columns ? square(cost[j] * unit[j]) : 0.0)};
  }
};

struct Depths {
  static constexpr int kMaxima = 3;
  double summed_misses;
  double primal;  // how far p lies outside, like the next for z
  double dual;
  double miss;  // of complementarity, and of the fixed variables' values
};

// Sets p and z in scaled units, where they may still be negative, and puts the fixed variables on their values.
template <bool kSecond>
struct SetScaledInequalities {
  Inequalities inequalities;
  Box box;
  const Role* role;
  const double* unit;
  double objective_unit;
  const double* force;
  IterateView at;

  CUABIP_SHARED Depths operator()(Offset index) const {
    const Offset k = inequalities.at<kSecond>(index);
    const Offset j = inequalities.variable<kSecond>(index);
    const double sign = inequalities.sign[k];
    const double multiplier = sign * force[j] * unit[j] / objective_unit;
    const double p = sign != 0 ? (sign * at.v[j] - inequalities.bound[k]) / unit[j] : 1.0;
    const double z = is_finite(box.upper[j] - box.lower[j]) ? larger(multiplier, 0) : multiplier;
    at.p[k] = p;
    at.z[k] = z;
    if (role[j] == Role::kFixed) {
      const double miss = std::fabs(at.v[j] - box.lower[j]) / unit[j];
      at.v[j] = box.lower[j];
      return {miss, 0, 0, miss};
    }
    const double miss = std::fabs(smaller(p, z));
    return inequalities.is_bound[k] != 0 ? Depths{miss, -p, -z, miss} : Depths{};
  }
};

struct MeasureConeDepths {
  IterateView at;

  template <class Traits, class Scaling>
  CUABIP_SHARED Depths operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    return {0, scaling.depth_outside(at.p + cone.first, false), scaling.depth_outside(at.z + cone.first, true), 0};
  }
};

struct AddConeIdentity {
  double amount;
  double* values;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    scaling.add_identity(amount, values + cone.first);
  }
};

// A bound that lies this many typical sizes away is left out of the averages, which it would swamp.
inline constexpr double kFarAway = 1e3;

struct MarkPlainBounds {
  const float* is_bound;
  double* identity;

  CUABIP_SHARED void operator()(Offset k) const { identity[k] = is_bound[k]; }
};

struct MeasureStartProducts {
  struct Sums {
    double products;
    double primal;
    double dual;
  };

  const float* is_bound;
  const double* identity;
  IterateView at;

  CUABIP_SHARED Sums operator()(Offset k) const {
    const double near = is_bound[k] != 0 ? smaller(at.p[k], kFarAway) : at.p[k];
    return {near * at.z[k], identity[k] * near, identity[k] * at.z[k]};
  }
};

struct ShrinkFarMultipliers {
  const float* is_bound;
  IterateView at;

  CUABIP_SHARED void operator()(Offset k) const { at.z[k] /= larger(1, is_bound[k] * at.p[k] / kFarAway); }
};

// The pair with the same difference and the product μ.
struct CentrePairs {
  const float* is_bound;
  double mu;
  IterateView at;

  CUABIP_SHARED void operator()(Offset k) const {
    if (is_bound[k] == 0) return;
    const double w = at.p[k] - at.z[k];
    at.p[k] = nonnegative_prox(w, mu);
    at.z[k] = nonnegative_prox(-w, mu);
  }
};

template <bool kSecond>
struct LeaveScaledUnits {
  Inequalities inequalities;
  const double* unit;
  double objective_unit;
  IterateView at;

  CUABIP_SHARED void operator()(Offset index) const {
    const Offset k = inequalities.at<kSecond>(index);
    const double own = unit[inequalities.variable<kSecond>(index)];
    at.p[k] *= inequalities.sign[k] != 0 ? own : 1.0;
    at.z[k] *= objective_unit / own;
  }
};

}  // namespace cuabip
