#pragma once

#include <optional>

#include "core/model/model.h"

namespace cuabip {

// The rows of an LP that tie one column to a capacity, a long column, as output <= availability · capacity does. A KKT
// system can do without them, as it does without bounds (Todd).
struct CapacityRows {
  struct Row {
    Index row;
    double own;  // its entries
    double of_capacity;
  };
  // Of one column. Its rows end at `end`, and begin where those of the column before end.
  struct Tie {
    Index capacity;  // its place among the capacities, or 0 if there are no rows
    Index end;
  };

  Index first_row_of(Index column) const { return column > 0 ? ties[column - 1].end : 0; }
  bool is_tied(Index column) const { return first_row_of(column) < ties[column].end; }

  // Capacities are longer than `longest_ordinary`. Empty unless such rows are a good share of all.
  static std::optional<CapacityRows> of(const Model& model, Index longest_ordinary);

  std::vector<Index> capacities;  // ascending
  std::vector<Tie> ties;
  std::vector<Row> rows;
  std::vector<Index> other_rows;
  // The matrix of the other rows, without its costs and bounds. A capacity also has a place in each row of its tied
  // columns.
  Model rest;
};

}  // namespace cuabip
