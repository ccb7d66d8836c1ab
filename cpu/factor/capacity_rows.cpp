#include "cpu/factor/capacity_rows.h"

#include "core/model/collect.h"

namespace cuabip {
namespace {

constexpr Index kNone = -1;

struct RowShape {
  Index ordinary_entries = 0;
  Index long_entries = 0;
  Index capacity = kNone;  // the last, like the next
  double entry = 0;
};

// The rows of one column all go to the same capacity, so that it gains a single entry.
void list_ties(const Model& model, Index longest_ordinary, CapacityRows& found) {
  const SparseMatrix& matrix = model.by_column;
  std::vector<RowShape> shapes(model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    const auto place = static_cast<Index>(found.capacities.size());
    const bool is_long = matrix.length(j) > longest_ordinary;
    if (is_long) found.capacities.push_back(j);
    matrix.for_each_in(j, [&](Index i, double value) {
      RowShape& shape = shapes[i];
      shape = is_long ? RowShape{shape.ordinary_entries, shape.long_entries + 1, place, value}
                      : RowShape{shape.ordinary_entries + 1, shape.long_entries, shape.capacity, shape.entry};
    });
  }
  found.ties.reserve(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    Index capacity = kNone;
    matrix.for_each_in(j, [&](Index i, double value) {
      const RowShape& shape = shapes[i];
      const bool is_tie =
          matrix.length(j) <= longest_ordinary && shape.ordinary_entries == 1 && shape.long_entries == 1;
      if (!is_tie || (capacity != kNone && shape.capacity != capacity)) return;
      capacity = shape.capacity;
      found.rows.push_back({i, value, shape.entry});
    });
    found.ties.push_back({std::max(capacity, 0), static_cast<Index>(found.rows.size())});
  }
  found.rows.shrink_to_fit();
}

void make_rest(const Model& model, CapacityRows& found) {
  std::vector<Index> new_row(model.rows());
  for (const CapacityRows::Row& row : found.rows) new_row[row.row] = kNone;
  for (Index i = 0; i < model.rows(); ++i) {
    if (new_row[i] == kNone) continue;
    new_row[i] = static_cast<Index>(found.other_rows.size());
    found.other_rows.push_back(i);
  }
  const auto rows = static_cast<Index>(found.other_rows.size());
  const SparseMatrix tied_to = collect(static_cast<Index>(found.capacities.size()), model.columns(), [&](auto emit) {
    for (Index j = 0; j < model.columns(); ++j) {
      if (found.is_tied(j)) emit(found.ties[j].capacity, j, 0.0);
    }
  });
  SparseMatrix& rest = found.rest.by_column;
  std::vector<Index> last_column(rows, kNone);
  for (Index j = 0, capacity = 0; j < model.columns(); ++j) {
    const auto add_rows_of = [&](Index column, double share) {
      model.by_column.for_each_in(column, [&](Index i, double value) {
        if (new_row[i] != kNone && std::exchange(last_column[new_row[i]], j) != j)
          rest.append(new_row[i], share * value);
      });
    };
    add_rows_of(j, 1);
    if (capacity < tied_to.height() && found.capacities[capacity] == j) tied_to.for_each_in(capacity++, add_rows_of);
    rest.end_row();
  }
  rest.width = rows;
  rest.starts.shrink_to_fit();
  rest.indices.shrink_to_fit();
  rest.values.shrink_to_fit();
  found.rest.cost.resize(model.columns());
  found.rest.row_lower.resize(rows);
}

}  // namespace

std::optional<CapacityRows> CapacityRows::of(const Model& model, Index longest_ordinary) {
  // Fewer do not pay for the second matrix.
  constexpr double kLeastShareOfTheRows = 0.3;
  if (!model.is_linear()) return std::nullopt;
  CapacityRows found;
  list_ties(model, longest_ordinary, found);
  if (static_cast<double>(found.rows.size()) <= kLeastShareOfTheRows * model.rows()) return std::nullopt;
  make_rest(model, found);
  return found;
}

}  // namespace cuabip
