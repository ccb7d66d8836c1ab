#pragma once

#include "core/base/deadline.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

struct PivotOrder {
  std::vector<Index> rows;
  std::vector<Index> columns;
};

// Stable pivots that cause little fill in the LU factors of a square matrix, such as a simplex basis. An ordering from
// the pattern alone fills those ten times as much. Throws std::runtime_error if the matrix is singular.
PivotOrder markowitz_pivots(const SparseMatrix& by_column);

// Whether no row depends on the others. Throws Stopped when the deadline passes.
bool has_independent_rows(const SparseMatrix& by_row, const Deadline& deadline);

}  // namespace cuabip
