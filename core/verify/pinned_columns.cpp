#include "core/verify/pinned_columns.h"

#include <array>

namespace cuabip {

// A side of a row pins all its columns if its bound is 0 and no term can have the sign that would make room.
std::vector<bool> columns_pinned_at_zero(const Model& model) {
  std::vector<bool> is_pinned(model.columns());
  const auto can_make_room = [&](Index j, double entry, int side) {
    const bool falls_with_column = (entry > 0) == (side == 0);
    return entry != 0 && (falls_with_column ? model.column_lower[j] < 0 : model.column_upper[j] > 0);
  };
  std::vector<std::array<Offset, 2>> openings(model.rows());  // at the upper side, and at the lower
  for (Index i = 0; i < model.rows(); ++i)
    openings[i] = {model.row_upper[i] != 0 ? 1 : 0, model.row_lower[i] != 0 ? 1 : 0};
  for (const QuadraticRow& row : model.quadratic_rows) openings[row.row] = {1, 1};
  for (Index j = 0; j < model.columns(); ++j) {
    model.by_column.for_each_in(j, [&](Index i, double entry) {
      for (const int side : {0, 1}) openings[i][side] += can_make_room(j, entry, side) ? 1 : 0;
    });
  }
  std::vector<Index> closed;
  for (Index i = 0; i < model.rows(); ++i) {
    if (openings[i][0] == 0 || openings[i][1] == 0) closed.push_back(i);
  }
  const SparseMatrix by_row = transpose(model.by_column);
  while (!closed.empty()) {
    const Index row = closed.back();
    closed.pop_back();
    by_row.for_each_in(row, [&](Index j, double own_entry) {
      if (own_entry == 0 || is_pinned[j]) return;
      is_pinned[j] = true;
      model.by_column.for_each_in(j, [&](Index i, double entry) {
        for (const int side : {0, 1}) {
          if (can_make_room(j, entry, side) && --openings[i][side] == 0) closed.push_back(i);
        }
      });
    });
  }
  return is_pinned;
}

}  // namespace cuabip
