#pragma once

#include <algorithm>

#include "core/model/model.h"

namespace cuabip::bench {

// Equations with 15 diagonals. No value fits single precision, so none is stored narrow.
inline Model banded_model(Index size) {
  constexpr Index kHalfBand = 7;
  Model model;
  model.cost.assign(size, 1);
  model.column_lower.assign(size, 0);
  model.column_upper.assign(size, kInfinity);
  model.row_lower = model.row_upper = Vector(size, 1);
  model.by_column.width = size;
  for (Index column = 0; column < size; ++column) {
    for (Index row = std::max(0, column - kHalfBand); row < std::min(size, column + kHalfBand + 1); ++row) {
      model.by_column.append(row, 1 / (3.0 + (7 * Offset{row} + 3 * Offset{column}) % 100'003));
    }
    model.by_column.end_row();
  }
  return model;
}

// What a CG step has to move at least: both copies of the matrix at 12 bytes an entry, and 19 reads or writes of a
// vector in its three kernels.
inline double cg_step_bytes(const Model& model) {
  return 24.0 * static_cast<double>(model.nonzeros()) + 19 * 8.0 * model.rows();
}

}  // namespace cuabip::bench
