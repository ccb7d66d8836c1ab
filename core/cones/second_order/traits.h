#pragma once

#include "core/cones/cone_traits.h"
#include "core/cones/second_order/device_prox.h"
#include "core/cones/second_order/kkt_block.h"
#include "core/cones/second_order/scaling.h"

namespace cuabip {

// The second-order cone, plain or rotated.
struct SecondOrderTraits {
  template <class Backend>
  using Prox = SecondOrderProx<Backend>;
  using Scaling = SecondOrderScaling<SerialTeam>;
  using KktBlock = SecondOrderBlock<const double>;
  static constexpr bool kHasWeights = false;

  static ConeKind dual(ConeKind kind) { return kind; }
  static bool has_fitting_size(const Cone& cone) { return cone.size >= (cone.kind == ConeKind::kRotated ? 2 : 1); }
  static double prox_flops(const Cone& /*cone*/) { return 0; }
  static void project(const Cone& cone, std::span<double> block);

  static void balance(const Cone& cone, std::span<const double> s, std::span<const double> z,
                      std::vector<Stretch>& balance);
};

}  // namespace cuabip
