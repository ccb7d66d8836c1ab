#pragma once

#include "core/cones/exponential.h"
#include "core/cones/power.h"

namespace cuabip {

// A cone of three entries that is not its own dual.
struct SkewCone {
  double exponent;  // of a power cone, and 0 for the exponential one
  bool is_dual;

  CUABIP_SHARED SkewCone dual() const { return {exponent, !is_dual}; }

  CUABIP_SHARED bool has_inside(const Triple& p) const {
    if (exponent > 0) return is_dual ? is_inside_dual_power(exponent, p) : is_inside_power(exponent, p);
    return is_dual ? is_inside_dual_exponential(p) : is_inside_exponential(p);
  }

  // The prox of λ times the barrier, which for λ = 0 is the projection. A dual cone's barrier is the conjugate one, so
  // Moreau's identity gives its prox.
  CUABIP_SHARED TripleProx prox(const Triple& v, double lambda) const {
    if (lambda == 0 && has_inside(v)) return {v, {}};
    if (lambda == 0 && dual().has_inside(v * -1)) return {{}, v * -1};
    const double size = larger(v.largest(), std::sqrt(lambda));
    if (!(size > 1e-150 && size < 1e150)) return {};
    const Triple unit = v * ((is_dual ? -1 : 1) / size);
    const double unit_lambda = larger(lambda / square(size), kLeastUnitLambda);
    const TripleProx parts =
        exponent > 0 ? unit_power_prox(exponent, unit, unit_lambda) : unit_exponential_prox(unit, unit_lambda);
    return {(is_dual ? parts.dual : parts.inside) * size, (is_dual ? parts.inside : parts.dual) * size};
  }
};

}  // namespace cuabip
