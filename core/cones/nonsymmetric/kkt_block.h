#pragma once

#include "core/base/scalar_math.h"
#include "core/cones/cone_scaling.h"

namespace cuabip {

// A dense symmetric matrix of order 3.
struct NonsymmetricBlock {
  static constexpr bool kIsEliminated = false;

  const double* weights;
  Index size;

  CUABIP_SHARED static Offset weight_count(Index size) { return Offset{size} * size; }
  CUABIP_SHARED static Index extra_nodes(Index /*size*/) { return 0; }

  template <class Emit>
  CUABIP_SHARED void for_each_entry(double sign, const Emit& emit) const {
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) emit(i, j, sign * weights[size * i + j]);
    }
  }

  CUABIP_SHARED void regularization(double* members, SerialTeam /*team*/) const {
    for (Index k = 0; k < size; ++k) members[k] = kRoundingOfAProduct * weights[size * k + k];
  }
};

}  // namespace cuabip
