#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

double rounding_of(const Activity::Side& side) { return 1e-13 * (1 + side.magnitude); }

void force_row(Workspace& work, Index row, bool at_upper) {
  const PostsolveStack::Slice slice = work.stack.keep(work.row(row));
  work.stack.push(PostsolveStack::ForcingRow{row, at_upper, slice});
  work.remove_row(row);
  for (Index k = 0; k < slice.length; ++k) {
    const Entry entry = work.stack[slice][k];  // by value: fixing a column grows the stack
    const Interval bounds = work.column_bounds[entry.index];
    work.fix_column(entry.index, (entry.value > 0) == at_upper ? bounds.lower : bounds.upper);
  }
}

// Only a finite range that at least halves is taken: a bound that binds nothing slows every method down, and each
// tightening stores its row.
void propagate_bounds(Workspace& work, Index row, const Activity& activity) {
  constexpr Index kLongestRow = 32;
  if (work.row_length(row) > kLongestRow || (activity.least.infinite > 0 && activity.most.infinite > 0)) return;
  for (const Entry& entry : work.row(row)) {
    const Interval bounds = work.column_bounds[entry.index];
    const double width = bounds.upper - bounds.lower;
    if (!is_finite(width) || width < 1e-3) continue;
    const Interval implied = work.implied_bounds(row, activity, entry);
    const double new_width = std::min(bounds.upper, implied.upper) - std::max(bounds.lower, implied.lower);
    if (new_width < 0.5 * width && work.tighten(entry.index, row, entry.value, implied)) return;
  }
}

void reduce_row(Workspace& work, Index row) {
  Interval& bounds = work.row_bounds[row];
  if (work.row_length(row) == 1) {
    const Entry entry = work.row(row)[0];
    const auto [low, high] = std::minmax({bounds.lower / entry.value, bounds.upper / entry.value});
    if (work.tighten(entry.index, row, entry.value, {low, high})) work.remove_row(row);
    return;
  }
  const Activity activity = work.activity(row);
  const Interval range = activity.range();
  const bool lower_is_redundant = range.lower >= bounds.lower - rounding_of(activity.least);
  const bool upper_is_redundant = range.upper <= bounds.upper + rounding_of(activity.most);
  if (lower_is_redundant && upper_is_redundant) return work.remove_row(row);
  if (std::abs(range.lower - bounds.upper) <= rounding_of(activity.least)) return force_row(work, row, true);
  if (std::abs(range.upper - bounds.lower) <= rounding_of(activity.most)) return force_row(work, row, false);
  if (lower_is_redundant && bounds.lower < bounds.upper) bounds.lower = -kInfinity;
  if (upper_is_redundant && bounds.lower < bounds.upper) bounds.upper = kInfinity;
  propagate_bounds(work, row, activity);
}

}  // namespace

void reduce_rows(Workspace& work) {
  constexpr Index kRowsAhead = 4;
  constexpr std::size_t kLongestPrefetched = 32;
  for (Index row = 0; row < work.rows() && work.has_budget(); ++row) {
    if (!work.has_row(row) || work.is_cone_row(row) || !work.take_row_change(row)) continue;
    if (const std::span<const Entry> later = work.peek_row(row + kRowsAhead); later.size() <= kLongestPrefetched) {
      for (const Entry& entry : later) __builtin_prefetch(&work.column_bounds[entry.index]);
    }
    reduce_row(work, row);
  }
}

}  // namespace cuabip
