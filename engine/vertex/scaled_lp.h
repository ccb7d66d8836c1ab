#pragma once

#include "core/model/model.h"

namespace cuabip {

// An LP with its matrix equilibrated by powers of two, which round nothing. It has the same bases.
struct ScaledLp {
  explicit ScaledLp(const Model& original);

  Point forward(Point point) const;
  Point backward(Point point) const;

  Model model;
  Vector row_factors;
  Vector column_factors;
};

}  // namespace cuabip
