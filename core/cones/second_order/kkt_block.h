#pragma once

#include "core/base/scalar_math.h"
#include "core/cones/cone_scaling.h"

namespace cuabip {

// dI + uu' - vv'. A large cone's two products go through two extra nodes, which keeps the system sparse and
// quasi-definite.
template <class Number>
struct SecondOrderBlock {
  static constexpr bool kIsEliminated = false;
  static constexpr Index kLargestDense = 5;  // has as many entries as with the extra nodes

  Number* weights;
  Index size;

  CUABIP_SHARED static Offset weight_count(Index size) { return 1 + Offset{2} * size; }
  CUABIP_SHARED static Index extra_nodes(Index size) { return size > kLargestDense ? 2 : 0; }

  CUABIP_SHARED Number& d() const { return weights[0]; }
  CUABIP_SHARED Number* u() const { return weights + 1; }
  CUABIP_SHARED Number* v() const { return weights + 1 + size; }

  struct Entry {
    Index row;
    Index column;
    double value;
  };

  // With extra nodes: three for each member, and then those nodes' own. No two share a place.
  CUABIP_SHARED Index sparse_entries() const { return 3 * size + 2; }
  CUABIP_SHARED Entry sparse_entry(double sign, Index k) const {
    const Index i = k / 3;
    if (i == size) return k % 3 == 0 ? Entry{size, size, -sign} : Entry{size + 1, size + 1, sign};
    if (k % 3 == 0) return {i, i, sign * d()};
    return k % 3 == 1 ? Entry{size, i, u()[i]} : Entry{size + 1, i, v()[i]};
  }

  template <class Emit>
  CUABIP_SHARED void for_each_entry(double sign, const Emit& emit) const {
    if (extra_nodes(size) > 0) {
      for (Index k = 0; k < sparse_entries(); ++k) {
        const Entry entry = sparse_entry(sign, k);
        emit(entry.row, entry.column, entry.value);
      }
      return;
    }
    for (Index i = 0; i < size; ++i) {
      emit(i, i, sign * d());
      for (Index j = 0; j <= i; ++j) emit(i, j, sign * (u()[i] * u()[j] - v()[i] * v()[j]));
    }
  }

  template <class Team>
  CUABIP_SHARED void regularization(double* members, Team /*team*/) const {
    const double squares = Team::sum(size, [&](Index k) { return square(u()[k]); });
    const double amount = kRoundingOfADiagonal * d() + kRoundingOfAProduct * squares;
    Team::each(size, [&](Index k) { members[k] = amount; });
  }
};

}  // namespace cuabip
