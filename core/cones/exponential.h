#pragma once

#include "core/cones/root_finding.h"
#include "core/cones/triple.h"

namespace cuabip {

// The closure of x ≥ y exp(z/y), y > 0, with the barrier -log(y log(x/y) - z) - log x - log y.
// Its dual is the closure of x ≥ -z exp(y/z - 1), z < 0.
CUABIP_SHARED bool is_inside_exponential(const Triple& p) {
  return p.x > 0 && p.y > 0 && p.y * std::log(p.x / p.y) > p.z;
}

CUABIP_SHARED bool is_inside_dual_exponential(const Triple& p) {
  return p.x > 0 && p.z < 0 && -p.z * (1 + std::log(p.x / -p.z)) > -p.y;
}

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

CUABIP_SHARED TripleProx unit_exponential_prox(const Triple& v, double lambda) {
  ExponentialProx at{v, lambda};
  settle_at_root(kProxReach, at);
  return {{at.x, at.y, v.z - at.m}, {(at.m * at.y + lambda) / at.x, at.y - v.y, -at.m}};
}

}  // namespace cuabip
