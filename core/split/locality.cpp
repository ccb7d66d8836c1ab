#include "core/split/locality.h"

#include <cmath>
#include <numeric>

#include "core/base/permutation.h"
#include "core/split/cuts.h"

namespace cuabip {
namespace {

std::vector<Index> identity(Index size) {
  std::vector<Index> lines(size);
  std::iota(lines.begin(), lines.end(), 0);
  return lines;
}

Vector picked(const Vector& values, const std::vector<Index>& lines) {
  if (values.empty()) return {};
  Vector result(lines.size());
  std::ranges::transform(lines, result.begin(), [&](Index line) { return values[line]; });
  return result;
}

// Both in their own order, and evenly mixed.
std::vector<Index> interleaved(const std::vector<Index>& lines, const std::vector<Index>& others) {
  std::vector<Index> result;
  result.reserve(lines.size() + others.size());
  std::size_t taken = 0;
  for (std::size_t k = 0; k < others.size(); ++k) {
    const std::size_t before = lines.size() * (2 * k + 1) / (2 * others.size());
    while (taken < before) result.push_back(lines[taken++]);
    result.push_back(others[k]);
  }
  while (taken < lines.size()) result.push_back(lines[taken++]);
  return result;
}

// Starts each component at the first of `roots` that lies in it. A long line, such as a capacity or a yearly cap,
// touches every part of the model, so the search does not go on through it.
LineOrder breadth_first(const SparseMatrix& by_column, const SparseMatrix& by_row, const std::vector<Index>& roots) {
  const double longest = std::sqrt(static_cast<double>(by_column.nonzeros()));
  std::vector<bool> has_column(by_column.height());
  std::vector<bool> has_row(by_row.height());
  LineOrder order;
  const auto reach_row = [&](Index row, double /*entry*/) {
    if (!has_row[row]) order.rows.push_back(row);
    has_row[row] = true;
  };
  const auto reach_column = [&](Index column, double /*entry*/) {
    if (has_column[column] || by_column.length(column) > longest) return;
    has_column[column] = true;
    order.columns.push_back(column);
    by_column.for_each_in(column, reach_row);
  };
  std::size_t head = 0;
  for (const Index root : roots) {
    for (reach_row(root, 0); head < order.rows.size(); ++head) {
      if (by_row.length(order.rows[head]) <= longest) by_row.for_each_in(order.rows[head], reach_column);
    }
  }
  // In one place, the other columns would shift the columns' cuts away from the rows'.
  std::vector<Index> others;
  for (Index column = 0; column < by_column.height(); ++column) {
    if (!has_column[column]) others.push_back(column);
  }
  order.columns = interleaved(order.columns, others);
  return order;
}

SparseMatrix reordered(const SparseMatrix& by_column, const LineOrder& order) {
  const std::vector<Index> row_places = places_in(order.rows);
  SparseMatrix result{.width = by_column.width};
  result.indices.reserve(by_column.nonzeros());
  result.values.reserve(by_column.nonzeros());
  for (const Index column : order.columns) {
    by_column.for_each_in(column, [&](Index row, double entry) { result.append(row_places[row], entry); });
    result.end_row();
  }
  return result;
}

LineOrder order_from_a_far_end(const SparseMatrix& by_column) {
  const SparseMatrix by_row = transpose(by_column);
  // A search ends at a far end of each component, and from there its fronts are the narrowest.
  std::vector<Index> roots = breadth_first(by_column, by_row, identity(by_column.width)).rows;
  std::ranges::reverse(roots);
  return breadth_first(by_column, by_row, roots);
}

}  // namespace

double crossing_share(const SparseMatrix& by_column, int ranks) {
  const std::vector<Offset> columns = even_cuts(
      by_column.height(), ranks, [&](Offset column) { return static_cast<double>(by_column.starts[column]); });
  const std::vector<Offset> rows = even_row_cuts(by_column, {}, ranks);
  Offset crossing = 0;
  for (int rank = 0; rank < ranks; ++rank) {
    for (Offset k = by_column.starts[columns[rank]]; k < by_column.starts[columns[rank + 1]]; ++k)
      crossing += by_column.indices[k] < rows[rank] || by_column.indices[k] >= rows[rank + 1] ? 1 : 0;
  }
  return static_cast<double>(crossing) / static_cast<double>(std::max<Offset>(1, by_column.nonzeros()));
}

std::optional<LineOrder> order_for_locality(const SparseMatrix& by_column, int ranks) {
  LineOrder order = order_from_a_far_end(by_column);
  if (crossing_share(reordered(by_column, order), ranks) < crossing_share(by_column, ranks)) return order;
  return std::nullopt;
}

Model reordered(const Model& whole, const LineOrder& order) {
  return {.sense = whole.sense,
          .constant = whole.constant,
          .cost = picked(whole.cost, order.columns),
          .column_lower = picked(whole.column_lower, order.columns),
          .column_upper = picked(whole.column_upper, order.columns),
          .row_lower = picked(whole.row_lower, order.rows),
          .row_upper = picked(whole.row_upper, order.rows),
          .by_column = reordered(whole.by_column, order)};
}

Point reordered(const Point& point, const LineOrder& order) {
  return {picked(point.x, order.columns), picked(point.y, order.rows)};
}

LineOrder inverse(const LineOrder& order) { return {places_in(order.columns), places_in(order.rows)}; }

}  // namespace cuabip
