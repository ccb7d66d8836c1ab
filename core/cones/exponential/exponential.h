#pragma once

#include <numbers>

#include "core/cones/cone.h"
#include "core/cones/nonsymmetric/barrier.h"
#include "core/cones/nonsymmetric/root_finding.h"

namespace cuabip {

// The closure of x ≥ y exp(z/y), y > 0, with the barrier -log(y log(x/y) - z) - log x - log y.
// Its dual is the closure of x ≥ -z exp(y/z - 1), z < 0.
// With m the multiplier of the first logarithm, the prox's (y, m) lies on the ellipse y² + ym + m² - v.y y - v.z m =
// 2λ, which surrounds the origin. The unknown is t = log(m/y), and the equation says that two values of log(x/y) agree.
struct ExponentialProx {
  Triple v;
  double lambda;
  double x = 0;
  double y = 0;
  double m = 0;

  CUABIP_SHARED Sloped operator()(double t) {
    const double k = std::exp(t);
    const double q = 1 + k + k * k;
    y = nonnegative_prox(v.y + k * v.z, 2 * lambda * q) / q;
    m = k * y;
    x = nonnegative_prox(v.x, m * y + lambda);
    const double squares = y * y + m * m;
    const double ratio = (lambda * (1 / k - k) + y * v.z - m * v.y + m * m) / squares;
    const double miss = std::log(x / y) - ratio;

    const double dlog_y = m * (v.z - y - 2 * m) / (q * y * y + 2 * lambda);
    const double dlog_m = dlog_y + 1;
    const double dlog_x = m * y * (dlog_y + dlog_m) / (x * x + m * y + lambda);
    const double dratio =
        (-lambda * (1 / k + k) + y * dlog_y * (v.z - 2 * ratio * y) + m * dlog_m * (2 * m * (1 - ratio) - v.y)) /
        squares;
    const double slope = dlog_x - dlog_y - dratio;
    // The miss grows exponentially in t, and its logarithm is nearly straight.
    if (std::fabs(miss) <= 1) return {miss, slope};
    return {std::copysign(1 + std::log(std::fabs(miss)), miss), slope / std::fabs(miss)};
  }
};

// A Shape for NonsymmetricCone.
struct Exponential {
  static constexpr ConeKind kKind = ConeKind::kExponential;
  static constexpr ConeKind kDualKind = ConeKind::kDualExponential;

  static Exponential of(const Cone& /*cone*/) { return {}; }

  CUABIP_SHARED static bool has_inside(const Triple& p) {
    return p.x > 0 && p.y > 0 && p.y * std::log(p.x / p.y) > p.z;
  }
  CUABIP_SHARED static bool dual_has_inside(const Triple& p) {
    return p.x > 0 && p.z < 0 && -p.z * (1 + std::log(p.x / -p.z)) > -p.y;
  }
  CUABIP_SHARED static Matrix3 dual_onto_primal() { return {{{std::numbers::e, 0, 0}, {0, 0, -1}, {0, -1, 0}}}; }

  CUABIP_SHARED static TripleProx unit_prox(const Triple& v, double lambda) {
    ExponentialProx at{v, lambda};
    settle_at_root(kProxReach, at);
    return {{at.x, at.y, v.z - at.m}, {(at.m * at.y + lambda) / at.x, at.y - v.y, -at.m}};
  }

  CUABIP_SHARED static NonsymmetricBarrier barrier_at(const Triple& p) {
    const double ratio = std::log(p.x / p.y);
    const double margin = p.y * ratio - p.z;
    return {p,
            {0, 1 / p.y, 0},
            {{1, {1 / p.x, 0, 0}},
             {1, {0, 1 / p.y, 0}},
             {1, Triple{p.y / p.x, ratio - 1, -1} * (1 / margin), p.y / margin},
             {}}};
  }

  // With w = -1 / (y dual.z), the conditions come down to w + log(1 + w) = the dual point's margin.
  CUABIP_SHARED static Triple conjugate_point(const Triple& dual) {
    const double m = -dual.z;
    const double margin = dual.y / m + 1 + std::log(dual.x / m);
    // Halley's steps from a lower bound. Each cubes the error, so one of this share is the last.
    constexpr double kLastStep = 1e-5;
    constexpr int kMostSteps = 8;
    double w = larger(margin / 2, margin - std::log1p(margin));
    for (int steps = 0; steps < kMostSteps; ++steps) {
      const double inverse = 1 / (1 + w);
      const double newton = (margin - w - std::log1p(w)) / (1 + inverse);
      const double step = newton / (1 - newton * square(inverse) / (2 + 2 * inverse));
      w += step;
      if (!(std::fabs(step) > kLastStep * w)) break;
    }
    const double y = 1 / (m * w);
    const double x = (1 / w + 1) / dual.x;
    return {x, y, y * std::log(x / y) - 1 / m};
  }
};

}  // namespace cuabip
