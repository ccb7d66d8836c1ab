#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

// Each try reads the column's rows.
constexpr Index kLongestSubstitutedColumn = 8;

// Whether the column's rows keep it within its bounds, so that the bounds can go.
bool is_implied_free(Workspace& work, Index column) {
  const Interval bounds = work.column_bounds[column];
  bool has_lower = !is_finite(bounds.lower);
  bool has_upper = !is_finite(bounds.upper);
  for (const auto& [row, coefficient] : work.column(column)) {
    if (has_lower && has_upper) break;
    if (work.row_length(row) > kLongestSubstitutedRow) continue;
    const Interval implied = work.implied_bounds(row, work.activity(row), {column, coefficient});
    has_lower = has_lower || implied.lower >= bounds.lower;
    has_upper = has_upper || implied.upper <= bounds.upper;
  }
  return has_lower && has_upper;
}

bool adds_no_entries(Index row_length, Index column_length) {
  return (row_length - 1) * (column_length - 1) <= row_length + column_length - 1;
}

}  // namespace

void substitute_implied_free_columns(Workspace& work) {
  for (Index row = 0; row < work.rows() && work.has_budget(); ++row) {
    const Index length = work.row_length(row);
    if (length < 3 || length > kLongestSubstitutedRow || !work.is_equation(row)) continue;
    for (const auto [column, coefficient] : work.row(row)) {
      const Index uses = work.column_length(column);
      if (uses > kLongestSubstitutedColumn || !adds_no_entries(length, uses) || !may_substitute(work, column) ||
          !is_sound_pivot(work, row, coefficient) || !is_implied_free(work, column))
        continue;
      work.column_bounds[column] = {-kInfinity, kInfinity};
      work.substitute(column, row, coefficient);
      work.remove_row(row);
      break;
    }
  }
}

}  // namespace cuabip
