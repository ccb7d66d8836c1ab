#pragma once

#include "core/cones/box.h"

namespace cuabip {

// A point of a second-order cone's space is two leading entries and a tail, which a prox only scales.
struct ConeProx {
  double first;
  double second;
  double tail_factor;
  double activity;  // ||x|| / ||s||, the block's x/s
};

// The prox of -λ log(t² - ||x||²) at (t, second, tail). It acts on the eigenvalues t ± ||x||; the tail's factor is
// their divided difference, in a form that has no cancellation and no trouble at the tip.
CUABIP_SHARED ConeProx second_order_prox(double t, double second, double tail_squares, double lambda) {
  const double radius = std::sqrt(square(second) + tail_squares);
  const double high = nonnegative_prox(t + radius, 2 * lambda);
  const double low = nonnegative_prox(t - radius, 2 * lambda);
  const double dual_high = nonnegative_prox(radius - t, 2 * lambda);
  const double dual_low = nonnegative_prox(-t - radius, 2 * lambda);
  const double factor = (high + low) / (high + low + dual_high + dual_low + 1e-300);
  return {(high + low) / 2, factor * second, factor, (high + low) / (dual_high + dual_low + 1e-300)};
}

}  // namespace cuabip
