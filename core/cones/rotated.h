#pragma once

#include "core/cones/second_order.h"

namespace cuabip {

inline constexpr double kRootHalf = 0.70710678118654752440;

// Turns the rotated cone into the second-order cone, and back.
CUABIP_SHARED void rotate_pair(double& first, double& second) {
  const double sum = kRootHalf * (first + second);
  second = kRootHalf * (first - second);
  first = sum;
}

CUABIP_SHARED ConeProx rotated_prox(double first, double second, double tail_squares, double lambda) {
  rotate_pair(first, second);
  ConeProx prox = second_order_prox(first, second, tail_squares, lambda);
  rotate_pair(prox.first, prox.second);
  return prox;
}

}  // namespace cuabip
