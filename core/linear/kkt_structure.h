#pragma once

#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// How a KKT system is laid out for its factor. A position is a place in the elimination order. Folded columns have
// none, and enter the rows' block as in the normal equations.
struct KktStructure {
  std::vector<Index> positions;          // of the columns and then the rows; negative for a folded column
  std::vector<Index> variables;          // at each position; negative for a cone's extra node
  SparseMatrix triangle;                 // lower, with the diagonal last; ascending on a GPU or with cones
  SparseMatrix fixed_entries;            // by position: the kept columns', and P's off its diagonal
  SparseMatrix folded_by_position;       // the folded columns in each row
  SparseMatrix folded_by_column;         // ascending positions
  std::vector<Index> earlier_in_column;  // for each entry of folded_by_position
  Vector quadratic_diagonal;             // empty without P
  std::vector<Offset> cone_slots;        // where each entry that the cones add goes, in the order of adding
  std::vector<Offset> cone_slot_starts;  // for each cone

  // Of an entry of the triangle, whose rows must be ascending.
  Offset slot_in_row(Index row, Index position) const {
    const auto first = triangle.indices.begin();
    return std::lower_bound(first + triangle.starts[row], first + triangle.starts[row + 1], position) - first;
  }

  // An LP's pivot that cancels is left just above its rounding error, instead of anywhere around zero. With P, a pivot
  // that small can be a true one.
  double folded_diagonal_factor() const {
    constexpr double kAboveRounding = 1 + 1e-15;
    return quadratic_diagonal.empty() ? kAboveRounding : 1;
  }
};

struct CompressedRows {
  const Offset* starts;
  const Index* indices;
  const double* values;
};

// A column's weight with P's diagonal entry taken in.
CUABIP_SHARED double with_curvature(double weight, double curvature) { return weight / (1 + weight * curvature); }

// Assembles the triangle without its cones, on the host. Its arrays are those of a KktStructure.
struct KktAssembly {
  Offset columns;
  const Index* variables;
  CompressedRows fixed_entries, folded_by_position, folded_by_column;
  const Index* earlier_in_column;
  const double* column_weights;  // with P's diagonal
  const double* row_weights;
  double folded_diagonal_factor;

  // Calls add(position, value) for row k off its diagonal, and returns the diagonal entry.
  template <class Add>
  double assemble_row(Offset k, const Add& add) const {
    for (Offset e = fixed_entries.starts[k]; e < fixed_entries.starts[k + 1]; ++e)
      add(fixed_entries.indices[e], fixed_entries.values[e]);
    const Index variable = variables[k];
    if (variable < columns) return variable < 0 ? 0.0 : -1 / column_weights[variable];

    double diagonal = 0;
    for (Offset e = folded_by_position.starts[k]; e < folded_by_position.starts[k + 1]; ++e) {
      const Index column = folded_by_position.indices[e];
      const Index* positions = folded_by_column.indices + folded_by_column.starts[column];
      const double* values = folded_by_column.values + folded_by_column.starts[column];
      const double factor = folded_by_position.values[e] * column_weights[column];
      diagonal += factor * folded_by_position.values[e];
      for (Index earlier = 0, count = earlier_in_column[e]; earlier < count; ++earlier)
        add(positions[earlier], factor * values[earlier]);
    }
    return row_weights[variable - columns] + folded_diagonal_factor * diagonal;
  }
};

}  // namespace cuabip
