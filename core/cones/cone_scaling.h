#pragma once

#include <concepts>

#include "core/base/scalar_math.h"
#include "core/cones/cone.h"
#include "core/device/team.h"

namespace cuabip {

// Relative, for the regularization of a cone's block of the KKT system.
inline constexpr double kRoundingOfADiagonal = 1e-14;
inline constexpr double kRoundingOfAProduct = 3e-15;

// A change of p or z, as it is and in the scaled space.
struct ConeChange {
  const double* plain;
  const double* scaled;
};

// One cone's algebra, and the scaling that takes a primal point p and a dual point z to one point λ. In that scaled
// space the step's equation is the same as for a bound: λ∘(dp + dz) = target. Each pointer is to the cone's members.
//
// It is made on the host, from the cone and room for so many numbers. Unless kStaysOnHost, it is then copied to the
// device, where its Team calls it: one thread. If it has shared_by<Team>(), a block of threads takes a large cone,
// whose KktBlock must then have sparse_entry().
template <class Scaling>
concept ConeScaling = requires(Scaling scaling, const Cone& cone, double* block, const double* point, double number,
                               ConeChange change, bool flag) {
  typename Scaling::Team;
  { Scaling::kStaysOnHost } -> std::convertible_to<bool>;
  { Scaling::room(cone) } -> std::same_as<Offset>;
  { Scaling::degree(cone) } -> std::same_as<double>;
  Scaling(cone, block);

  // These two work on p and z themselves. The depth is how much of the identity it takes to reach the cone, or with
  // the flag its dual.
  { scaling.depth_outside(point, flag) } -> std::same_as<double>;
  scaling.add_identity(number, block);

  // From p and z. False if either has left the interior.
  { scaling.update(point, point) } -> std::same_as<bool>;
  scaling.scale_primal(block);
  scaling.scale_dual(block);
  scaling.unscale_primal(block);
  scaling.unscale_dual(block);
  // The numbers of its KktBlock. The flag says that the cone is over rows.
  scaling.kkt_weights(flag, block);

  // The rest is in the scaled space.
  scaling.set_lambda_squared(number, block);                 // target = factor · λ∘λ
  scaling.add_product(number, number, point, point, block);  // target += centre · identity + factor · a∘b
  scaling.divide_by_lambda(block);
  // At least the given rate, and at least the reciprocal of the longest step from p, or z, that stays in its cone.
  { scaling.raise_blocking_rate(number, change, flag) } -> std::same_as<double>;
};

}  // namespace cuabip
