#include "core/model/quadratic_row.h"

#include <algorithm>

namespace cuabip {

std::vector<QuadraticRow> make_quadratic_rows(const QuadraticTerms& terms) {
  std::vector<QuadraticRow> rows;
  for (const auto& [row, products] : terms) {
    std::vector<Index> columns;
    for (const Triplet& term : products) columns.insert(columns.end(), {term.row, term.index});
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    const auto place = [&](Index j) {
      return static_cast<Index>(std::ranges::lower_bound(columns, j) - columns.begin());
    };
    const auto size = static_cast<Index>(columns.size());
    // Added up in one triangle first, so that both get the same rounding.
    std::vector<Triplet> entries;
    for (const auto& [i, j, value] : products) entries.push_back({place(std::max(i, j)), place(std::min(i, j)), value});
    const SparseMatrix triangle = from_triplets(size, size, entries);
    entries.clear();
    for (Index i = 0; i < size; ++i) {
      triangle.for_each_in(i, [&](Index j, double value) {
        entries.insert(entries.end(), {{i, j, value / 2}, {j, i, value / 2}});
      });
    }
    if (!entries.empty()) rows.push_back({row, std::move(columns), from_triplets(size, size, entries)});
  }
  return rows;
}

}  // namespace cuabip
