#pragma once

#include "core/interior/interior_problem.h"

namespace cuabip {

// Counts the cones that the iterate has left.
struct UpdateScaling {
  IterateView at;

  template <class Traits, class Scaling>
  CUABIP_SHARED double operator()(Traits /*traits*/, Scaling& scaling, const ConePlace& cone) const {
    return scaling.update(at.p + cone.first, at.z + cone.first) ? 0 : 1;
  }
};

template <bool kSecond>
struct SetCurvature {
  Inequalities inequalities;
  IterateView at;
  double* inverse_p;
  double* curvature;

  CUABIP_SHARED void operator()(Offset index) const {
    const Offset k = inequalities.at<kSecond>(index);
    const double inverse = inequalities.is_bound[k] != 0 ? 1 / at.p[k] : 0.0;
    inverse_p[k] = inverse;
    const Offset j = inequalities.variable<kSecond>(index);
    curvature[j] = (kSecond ? curvature[j] : 0.0) + at.z[k] * inverse;
  }
};

// What a direction is to do: remove a share of the residuals, and change each complementary product by its target.
struct Aim {
  double share;
  double* targets;  // for cones, in their scaled space
};

struct ResidualView {
  const double* duals;
  const double* links;

  // A corrector removes no share, and is spared the reading.
  CUABIP_SHARED double share_of_dual(double share, Offset j) const { return share != 0 ? share * duals[j] : 0.0; }
  CUABIP_SHARED double share_of_link(double share, Offset k) const { return share != 0 ? share * links[k] : 0.0; }
};

// Also sets each inequality's target, to target_of(k).
template <class Target>
struct Aiming {
  template <bool kSecond>
  struct SetForce {
    Inequalities inequalities;
    IterateView at;
    ResidualView residuals;
    Aim aim;
    Target target_of;
    const double* inverse_p;
    double* force;

    CUABIP_SHARED void operator()(Offset index) const {
      const Offset k = inequalities.at<kSecond>(index);
      const Offset j = inequalities.variable<kSecond>(index);
      const double target = aim.targets[k] = target_of(k);
      const double push = (target - at.z[k] * residuals.share_of_link(aim.share, k)) * inverse_p[k];
      force[j] = (kSecond ? force[j] : -residuals.share_of_dual(aim.share, j)) + inequalities.sign[k] * push;
    }
  };
};

struct SetConeForce {
  ResidualView residuals;
  Aim aim;
  double* room;
  double* force;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    scaling.scale_dual(force + cone.first);
    for_members(scaling, cone, [&](Index j) { room[j] = residuals.links[j]; });
    scaling.scale_primal(room + cone.first);
    for_members(scaling, cone, [&](Index j) {
      force[j] -= aim.share * room[j];
      room[j] = aim.targets[j];
    });
    scaling.divide_by_lambda(room + cone.first);
    for_members(scaling, cone, [&](Index j) { force[j] += room[j]; });
  }
};

// The reciprocals of the longest steps that keep p and z inside.
struct BlockingRates {
  static constexpr int kMaxima = 2;
  double magnitudes;  // of the direction's entries, which is finite only if all are
  double primal;
  double dual;
};

CUABIP_SHARED BlockingRates blocking_rates(double inverse_p, double z, double dp, double dz) {
  return {std::fabs(dp) + std::fabs(dz), -dp * inverse_p, inverse_p > 0 ? -dz / z : 0.0};
}

template <bool kSecond>
struct RecoverInequalities {
  Inequalities inequalities;
  IterateView at;
  ResidualView residuals;
  Aim aim;
  const double* inverse_p;
  IterateView direction;

  CUABIP_SHARED BlockingRates operator()(Offset index) const {
    const Offset k = inequalities.at<kSecond>(index);
    const double dp = inequalities.sign[k] * direction.v[inequalities.variable<kSecond>(index)] +
                      residuals.share_of_link(aim.share, k);
    const double dz = (aim.targets[k] - at.z[k] * dp) * inverse_p[k];
    direction.p[k] = dp;
    direction.z[k] = dz;
    return blocking_rates(inverse_p[k], at.z[k], dp, dz);
  }
};

struct MeasureBlockingRates {
  IterateView at;
  const double* inverse_p;
  IterateView direction;

  CUABIP_SHARED BlockingRates operator()(Offset k) const {
    return blocking_rates(inverse_p[k], at.z[k], direction.p[k], direction.z[k]);
  }
};

// A cone takes dz from the linear equations too, so that a solve's error costs centrality and not feasibility.
struct RecoverConeDuals {
  const Role* role;
  const double* force_change;
  double share;
  const double* duals;
  double* dz;

  CUABIP_SHARED void operator()(Offset j) const {
    dz[j] = role[j] >= Role::kInCone ? force_change[j] + share * duals[j] : dz[j];
  }
};

// Also leaves the direction in the scaled space.
struct MeasureConeRates {
  IterateView direction;
  BlockingRates of_bounds;
  double* scaled_p;
  double* scaled_z;

  template <class Traits, class Scaling>
  CUABIP_SHARED BlockingRates operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    for_members(scaling, cone, [&](Index k) {
      scaled_p[k] = direction.p[k];
      scaled_z[k] = direction.z[k];
    });
    const Index j = cone.first;
    const double magnitudes = Scaling::Team::sum(cone.size, [&](Index k) { return std::fabs(direction.z[j + k]); });
    scaling.scale_primal(scaled_p + j);
    scaling.scale_dual(scaled_z + j);
    return {magnitudes, scaling.raise_blocking_rate(of_bounds.primal, {direction.p + j, scaled_p + j}, false),
            scaling.raise_blocking_rate(of_bounds.dual, {direction.z + j, scaled_z + j}, true)};
  }
};

struct ObjectiveChange {
  const double* cost;
  const double* gradient;
  double gradient_factor;
  const double* dx;

  CUABIP_SHARED double operator()(Offset j) const { return (cost[j] + gradient_factor * gradient[j]) * dx[j]; }
};

// A fixed variable's multiplier is the force on it.
struct DualObjectiveChange {
  Inequalities inequalities;
  const Role* role;
  const double* force_change;
  const double* dz;

  CUABIP_SHARED double operator()(Offset k) const {
    const bool is_fixed = k < inequalities.variables && role[k] == Role::kFixed;
    return inequalities.bound[k] * (is_fixed ? force_change[k] : dz[k]);
  }
};

// centre - factor · p∘z - trust · dp∘dz
struct CentringTarget {
  IterateView at;
  IterateView predictor;
  double factor;
  double centre;
  double trust;

  CUABIP_SHARED double operator()(Offset k) const {
    const double second_order = trust != 0 ? trust * predictor.p[k] * predictor.z[k] : 0.0;
    return centre - factor * at.p[k] * at.z[k] - second_order;
  }
};

// The same in the scaled space.
struct SetConeTargets {
  const double* scaled_p;
  const double* scaled_z;
  double factor;
  double centre;
  double trust;
  double* targets;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    const Index j = cone.first;
    scaling.set_lambda_squared(-factor, targets + j);
    if (centre != 0 || trust != 0) scaling.add_product(centre, -trust, scaled_p + j, scaled_z + j, targets + j);
  }
};

struct StepLengths {
  double primal;
  double dual;
};

struct ProductAfterStep {
  IterateView at;
  IterateView direction;
  StepLengths lengths;

  CUABIP_SHARED double operator()(Offset k) const {
    return (at.p[k] + lengths.primal * direction.p[k]) * (at.z[k] + lengths.dual * direction.z[k]);
  }
};

// Gondzio's: pulls the products that a step would leave far from μ back toward it.
struct CorrectorTarget {
  static constexpr double kWidestSpread = 10;

  ProductAfterStep product_of;
  double mu;

  CUABIP_SHARED double operator()(Offset k) const {
    const double product = product_of(k);
    return larger(clip(product, mu / kWidestSpread, kWidestSpread * mu) - product, -kWidestSpread * mu);
  }
};

// The blocking rates of a direction plus a corrector, for each of a few weights of the corrector.
struct WeighCorrector {
  static constexpr int kWeights = 5;
  struct Rates {
    static constexpr int kMaxima = 2 * kWeights;
    double primal[kWeights];
    double dual[kWeights];
  };

  CUABIP_SHARED static double weight(int index) { return 1 - static_cast<double>(index) / kWeights; }

  IterateView at;
  const double* inverse_p;
  IterateView direction;
  IterateView corrector;

  CUABIP_SHARED Rates operator()(Offset k) const {
    const double inverse_z = inverse_p[k] > 0 ? 1 / at.z[k] : 0.0;
    Rates rates{};
    for (int index = 0; index < kWeights; ++index) {
      rates.primal[index] = -(direction.p[k] + weight(index) * corrector.p[k]) * inverse_p[k];
      rates.dual[index] = -(direction.z[k] + weight(index) * corrector.z[k]) * inverse_z;
    }
    return rates;
  }
};

struct HoldFixedVariables {
  const Role* role;
  const double* value;
  double tau;
  double* v;

  CUABIP_SHARED void operator()(Offset j) const { v[j] = role[j] == Role::kFixed ? value[j] * tau : v[j]; }
};

// These two keep x within its bounds and y to its signs. A cone's are its p or its z, which lie inside.
struct ExtractInteriorColumns {
  IterateView at;
  double factor;
  Box box;
  const Role* role;
  double* x;

  CUABIP_SHARED void operator()(Offset j) const {
    const double in_cone = factor * at.p[j];
    const double plain = clip(factor * at.v[j], box.lower[j], box.upper[j]);
    x[j] = role[j] >= Role::kInCone ? in_cone : plain;
  }
};

struct ExtractInteriorRows {
  const double* y;
  const double* z;
  double factor;
  Box box;
  const Role* role;
  double* answer;

  CUABIP_SHARED void operator()(Offset i) const {
    const double in_cone = factor * z[i];
    const double plain = backed_multiplier(factor * y[i], box.lower[i], box.upper[i]);
    answer[i] = role[i] >= Role::kInCone ? in_cone : plain;
  }
};

}  // namespace cuabip
