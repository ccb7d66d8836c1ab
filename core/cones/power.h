#pragma once

#include "core/cones/root_finding.h"
#include "core/cones/triple.h"

namespace cuabip {

// xᵃyᵇ ≥ |z| with b = 1 - a, and the barrier -log(x²ᵃy²ᵇ - z²) - b log x - a log y. Its dual has x/a and y/b instead.
CUABIP_SHARED double power_mean(double a, double x, double y) { return y * std::pow(x / y, a); }

CUABIP_SHARED bool is_inside_power(double a, const Triple& p) {
  return p.x > 0 && p.y > 0 && power_mean(a, p.x, p.y) > std::fabs(p.z);
}

CUABIP_SHARED bool is_inside_dual_power(double a, const Triple& p) {
  return is_inside_power(a, {p.x / a, p.y / (1 - a), p.z});
}

// With m twice the multiplier of the first logarithm, z is v.z / (1 + m), and x and y are those of two bounds. The
// unknown is t = log m, and the equation says that m x²ᵃy²ᵇ = 2λ + mz².
struct PowerProx {
  double a;
  Triple v;
  double lambda;
  double m = 0;
  double x = 0;
  double y = 0;
  double x_product = 0;  // with its dual entry
  double y_product = 0;

  CUABIP_SHARED Sloped operator()(double t) {
    const double b = 1 - a;
    m = std::exp(t);
    const double pull = m * square(v.z / (1 + m));
    x_product = a * (2 * lambda + pull) + b * lambda;
    y_product = b * (2 * lambda + pull) + a * lambda;
    x = nonnegative_prox(v.x, x_product);
    y = nonnegative_prox(v.y, y_product);
    const double dpull = pull * (1 - m) / (1 + m);
    return {2 * a * std::log(x / y) + std::log(m * y * y / (2 * lambda + pull)),
            1 + dpull * (2 * a * a / (x * x + x_product) + 2 * b * b / (y * y + y_product) - 1 / (2 * lambda + pull))};
  }
};

CUABIP_SHARED TripleProx unit_power_prox(double a, const Triple& v, double lambda) {
  PowerProx at{a, v, lambda};
  settle_at_root(kProxReach, at);
  const double z = v.z / (1 + at.m);
  return {{at.x, at.y, z}, {at.x_product / at.x, at.y_product / at.y, -at.m * z}};
}

}  // namespace cuabip
