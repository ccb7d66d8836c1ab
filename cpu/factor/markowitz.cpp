#include "cpu/factor/markowitz.h"

#include <algorithm>
#include <set>
#include <stdexcept>

#include "cpu/factor/sparse_sums.h"

namespace cuabip {
namespace {

// The rows or the columns that have no pivot yet, by their numbers of entries.
class OpenLines {
 public:
  explicit OpenLines(const SparseMatrix& matrix) {
    for (Index line = 0; line < matrix.height(); ++line)
      by_count_.emplace(counts_.emplace_back(matrix.length(line)), line);
  }

  bool has(Index line) const { return counts_[line] >= 0; }
  Index count(Index line) const { return counts_[line]; }
  const std::set<std::pair<Index, Index>>& by_count() const { return by_count_; }
  void recount(Index line, Index count) {
    if (count == counts_[line]) return;
    by_count_.erase({std::exchange(counts_[line], count), line});
    if (has(line)) by_count_.emplace(count, line);
  }
  void close(Index line) { recount(line, -1); }

 private:
  std::vector<Index> counts_;
  std::set<std::pair<Index, Index>> by_count_;
};

// Its lists keep the entries of closed lines until they are next walked, so a long row costs nothing per singleton.
class Elimination {
 public:
  Elimination(const SparseMatrix& by_column, const SparseMatrix& by_row)
      : rows_(by_row),
        columns_(by_column),
        entries_(by_row.height()),
        rows_of_(by_column.height()),
        places_(by_column.height(), -1) {
    for (Index row = 0; row < by_row.height(); ++row) {
      by_row.for_each_in(row, [&](Index column, double value) {
        entries_[row].push_back({column, {value, std::abs(value)}});
        rows_of_[column].push_back(row);
      });
    }
  }

  // Empty if a row is left without a pivot.
  std::optional<PivotOrder> run(const Deadline& deadline) && {
    constexpr std::size_t kPivotsBetweenLooks = 16;
    PivotOrder order;
    while (!rows_.by_count().empty()) {
      if (order.rows.size() % kPivotsBetweenLooks == 0) deadline.enforce();
      if (rows_.by_count().begin()->first == 0) return std::nullopt;
      while (columns_.by_count().begin()->first == 0) columns_.close(columns_.by_count().begin()->second);
      if (columns_.by_count().size() < rows_.by_count().size()) return std::nullopt;
      const Pivot pivot = best_pivot();
      if (pivot.row < 0) return std::nullopt;
      eliminate(pivot);
      order.rows.push_back(pivot.row);
      order.columns.push_back(pivot.column);
    }
    return order;
  }

 private:
  struct Entry {
    Index column;
    LineSum<double> sum;
  };
  struct Pivot {
    Index row = -1;
    Index column = -1;
    double value = 0;
    double fill = kInfinity;  // at most
  };

  std::vector<Entry>& open_entries(Index row) {
    std::erase_if(entries_[row], [&](const Entry& entry) { return !columns_.has(entry.column); });
    return entries_[row];
  }
  std::vector<Index>& open_rows(Index column) {
    std::erase_if(rows_of_[column], [&](Index row) { return !rows_.has(row); });
    return rows_of_[column];
  }

  void consider(Index row, Pivot& best) {
    constexpr double kLeastShareOfItsRow = 0.1;
    double largest = 0;
    for (const Entry& entry : open_entries(row)) largest = std::max(largest, std::abs(entry.sum.value));
    for (const auto& [column, sum] : entries_[row]) {
      const double fill = (rows_.count(row) - 1.0) * (columns_.count(column) - 1.0);
      if (fill < best.fill && sum.value != 0 && (fill == 0 || std::abs(sum.value) >= kLeastShareOfItsRow * largest))
        best = {row, column, sum.value, fill};
    }
  }

  Pivot best_pivot() {
    constexpr int kShortestLinesSearched = 4;
    Pivot best;
    auto row = rows_.by_count().begin();
    auto column = columns_.by_count().begin();
    for (int searched = 0; searched < kShortestLinesSearched && row != rows_.by_count().end() && best.fill > 0;
         ++searched, ++row, ++column) {
      consider(row->second, best);
      for (const Index other : open_rows(column->second)) {
        if (best.fill > 0) consider(other, best);
      }
    }
    return best;
  }

  void eliminate(const Pivot& pivot) {
    rows_.close(pivot.row);
    columns_.close(pivot.column);
    const std::vector<Entry> pivot_row = std::move(open_entries(pivot.row));
    for (const Index row : open_rows(pivot.column)) {
      if (!pivot_row.empty()) subtract(pivot, pivot_row, row);
      rows_.recount(row, pivot_row.empty() ? rows_.count(row) - 1 : static_cast<Index>(entries_[row].size()));
    }
    for (const Entry& entry : pivot_row) {
      const Index column = entry.column;
      const bool has_changed = !rows_of_[pivot.column].empty();
      columns_.recount(column, has_changed ? static_cast<Index>(open_rows(column).size()) : columns_.count(column) - 1);
    }
  }

  void subtract(const Pivot& pivot, const std::vector<Entry>& pivot_row, Index row) {
    const double factor = std::ranges::find(entries_[row], pivot.column, &Entry::column)->sum.value / pivot.value;
    std::vector<Entry>& entries = open_entries(row);
    for (Index place = 0; place < std::ssize(entries); ++place) places_[entries[place].column] = place;
    for (const auto& [column, sum] : pivot_row) {
      if (places_[column] < 0) {
        places_[column] = static_cast<Index>(entries.size());
        entries.push_back({column, {}});
        rows_of_[column].push_back(row);
      }
      entries[places_[column]].sum.add(-factor * sum.value);
    }
    std::erase_if(entries, [&](const Entry& entry) {
      places_[entry.column] = -1;
      return has_cancelled(entry.sum) && std::erase(rows_of_[entry.column], row) > 0;
    });
  }

  OpenLines rows_;
  OpenLines columns_;
  std::vector<std::vector<Entry>> entries_;  // of each row
  std::vector<std::vector<Index>> rows_of_;  // each column
  std::vector<Index> places_;                // of each column in the row that is changing, or -1
};

}  // namespace

PivotOrder markowitz_pivots(const SparseMatrix& by_column) {
  std::optional<PivotOrder> order = Elimination(by_column, transpose(by_column)).run({});
  if (!order) throw std::runtime_error("the basis is singular");
  return std::move(*order);
}

bool has_independent_rows(const SparseMatrix& by_row, const Deadline& deadline) {
  return Elimination(transpose(by_row), by_row).run(deadline).has_value();
}

}  // namespace cuabip
