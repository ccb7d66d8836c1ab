#pragma once

#include <algorithm>
#include <span>

#include "core/cones/cone_scaling.h"

namespace cuabip {

// A dense matrix S. The map X → SXS replaces the weights of the cone's columns, or the inverse of those of its rows,
// and its part of a right-hand side comes already multiplied by that map.
struct SemidefiniteBlock {
  static constexpr bool kIsEliminated = true;

  const double* weights;
  Index size;

  static Offset weight_count(Index size) {
    const Offset order = Cone{.size = size}.order();
    return order * order;
  }
  static Index extra_nodes(Index /*size*/) { return 0; }

  std::span<const double> s() const { return {weights, static_cast<std::size_t>(weight_count(size))}; }

  template <class Emit>
  void for_each_entry(double /*sign*/, const Emit& /*emit*/) const {}
  void regularization(double* members, SerialTeam /*team*/) const {
    std::fill_n(members, size, kRoundingOfADiagonal * weights[0]);
  }
};

}  // namespace cuabip
