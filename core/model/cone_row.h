#pragma once

#include <array>
#include <optional>

#include "core/model/model.h"

namespace cuabip {

// A quadratic row that is a second-order cone: x'Qx + constant <= weight · u · v, once it is multiplied by `sign`. The
// heads u and v keep one sign each by their bounds, and are the same column in x'x - t² <= 0.
struct ConeRow {
  struct Head {
    Index place;  // among the row's columns
    double sign;
  };

  double sign;
  std::array<Head, 2> heads;
  double weight;
  double constant;  // at least 0

  Index distinct_heads() const { return heads[0].place != heads[1].place ? 2 : 1; }
  ConeKind kind() const { return distinct_heads() == 2 ? ConeKind::kRotated : ConeKind::kSecondOrder; }
  bool is_head(Index place) const { return place == heads[0].place || place == heads[1].place; }
  // That Q, over all the row's columns. The row is convex if it is positive semidefinite.
  SparseMatrix tail(const QuadraticRow& row) const;
};

// One for each quadratic row: its cone, if it has that shape and no linear part.
std::vector<std::optional<ConeRow>> find_cone_rows(const Model& model);

}  // namespace cuabip
