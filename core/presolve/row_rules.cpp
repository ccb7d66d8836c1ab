#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"
#include "core/presolve/sweep.h"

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
template <class Take>
bool offer_tighter_bounds(const Workspace& work, Index row, std::span<const Entry> entries, const Activity& activity,
                          const Take& take) {
  constexpr std::size_t kLongestRow = 32;
  if (entries.size() > kLongestRow || (activity.least.infinite > 0 && activity.most.infinite > 0)) return false;
  return std::ranges::any_of(entries, [&](const Entry& entry) {
    const Interval bounds = work.column_bounds[entry.index];
    const double width = bounds.upper - bounds.lower;
    if (!is_finite(width) || width < 1e-3) return false;
    const Interval implied = work.implied_bounds(row, activity, entry);
    const double new_width = std::min(bounds.upper, implied.upper) - std::max(bounds.lower, implied.lower);
    return new_width < 0.5 * width && take(entry, implied);
  });
}

// What a row's activity says of its bounds.
struct Standing {
  Standing(const Activity& activity, Interval bounds) {
    const Interval range = activity.range();
    lower_is_redundant = range.lower >= bounds.lower - rounding_of(activity.least);
    upper_is_redundant = range.upper <= bounds.upper + rounding_of(activity.most);
    is_forced_to_upper = std::abs(range.lower - bounds.upper) <= rounding_of(activity.least);
    is_forced_to_lower = std::abs(range.upper - bounds.lower) <= rounding_of(activity.most);
    loses_a_side = bounds.lower < bounds.upper &&
                   ((lower_is_redundant && is_finite(bounds.lower)) || (upper_is_redundant && is_finite(bounds.upper)));
  }
  bool is_redundant() const { return lower_is_redundant && upper_is_redundant; }

  bool lower_is_redundant, upper_is_redundant, is_forced_to_upper, is_forced_to_lower, loses_a_side;
};

bool may_reduce_row(const Workspace& work, Index row) {
  if (!work.has_row(row) || work.is_cone_row(row)) return false;
  if (work.row_length(row) == 1) return true;
  const Activity activity = work.activity(work.row(row));
  const Standing standing(activity, work.row_bounds[row]);
  return standing.is_redundant() || standing.is_forced_to_upper || standing.is_forced_to_lower ||
         standing.loses_a_side ||
         offer_tighter_bounds(work, row, work.row(row), activity,
                              [](const Entry& /*entry*/, Interval /*implied*/) { return true; });
}

void reduce_row(Workspace& work, Index row) {
  if (!work.has_row(row) || work.is_cone_row(row)) return;
  Interval& bounds = work.row_bounds[row];
  if (work.row_length(row) == 1) {
    const Entry entry = work.row(row)[0];
    const auto [low, high] = std::minmax({bounds.lower / entry.value, bounds.upper / entry.value});
    if (work.tighten(entry.index, row, entry.value, {low, high})) work.remove_row(row);
    return;
  }
  const Activity activity = work.activity(work.row(row));
  const Standing standing(activity, bounds);
  if (standing.is_redundant()) return work.remove_row(row);
  if (standing.is_forced_to_upper || standing.is_forced_to_lower)
    return force_row(work, row, standing.is_forced_to_upper);
  if (standing.loses_a_side) {
    standing.lower_is_redundant ? bounds.lower = -kInfinity : bounds.upper = kInfinity;
    work.mark_columns_of(row);
  }
  offer_tighter_bounds(work, row, work.row(row), activity, [&](const Entry& entry, Interval implied) {
    return work.tighten(entry.index, row, entry.value, implied);
  });
}

// One fixed column can force the next, hour after hour. Sweeps would take a round for each link, and a chain that is
// left half done has no interior and multipliers that grow with each link.
void follow_fixings(Workspace& work) {
  while (!work.rows_beside_fixings.empty() && work.has_budget()) {
    const Index row = work.rows_beside_fixings.back();
    work.rows_beside_fixings.pop_back();
    reduce_row(work, row);
  }
}

}  // namespace

void reduce_rows(Workspace& work) {
  sweep(work, work.row_marks, LineMarks::kReduce, may_reduce_row, [&](Index row) {
    reduce_row(work, row);
    follow_fixings(work);
  });
  follow_fixings(work);
}

}  // namespace cuabip
