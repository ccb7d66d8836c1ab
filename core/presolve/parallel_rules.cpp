#include <algorithm>
#include <bit>
#include <cstdint>

#include "core/base/large_array.h"
#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-14 * std::abs(a); }

// The same for parallel lines, in whatever order their entries are stored.
std::uint64_t direction_hash(std::span<const Entry> entries) {
  const double scale = 1 / std::ranges::min(entries, {}, &Entry::index).value;
  std::uint64_t hash = 0;
  for (const Entry& entry : entries) {
    const std::uint64_t rounded = std::bit_cast<std::uint32_t>(static_cast<float>(entry.value * scale));
    hash += mixed(rounded << 32U | static_cast<std::uint32_t>(entry.index));
  }
  return hash;
}

// other = ratio · line, or 0 if they are not parallel.
double parallel_ratio(std::span<Entry> line, std::span<Entry> other) {
  if (line.size() != other.size() || line.empty()) return 0;
  std::ranges::sort(line, {}, &Entry::index);
  std::ranges::sort(other, {}, &Entry::index);
  const double ratio = other[0].value / line[0].value;
  const bool parallel = std::ranges::equal(line, other, [&](const Entry& a, const Entry& b) {
    return a.index == b.index && nearly_equal(ratio * a.value, b.value);
  });
  return parallel && std::abs(ratio) < 1e4 && std::abs(ratio) > 1e-4 ? ratio : 0;
}

// Calls merge(kept, other, ratio) for parallel lines; merge returns the line to compare later ones with.
template <class Read, class Peek, class Merge>
void for_parallel_lines(const Workspace& work, Index count, Read read, Peek peek, Merge merge) {
  constexpr Index kLinesAhead = 4;
  constexpr Index kLinesInCache = 100'000;
  struct Slot {
    std::uint32_t check = 0;
    Index line = -1;
  };
  std::vector<Slot> table = large_vector<Slot>(std::bit_ceil(2 * static_cast<std::size_t>(count) + 1));
  const std::size_t mask = table.size() - 1;
  for (Index line = 0; line < count && work.has_budget(); ++line) {
    if (const std::span<const Entry> later = peek(line + kLinesAhead); count > kLinesInCache && !later.empty())
      __builtin_prefetch(&table[(mixed(direction_hash(later)) >> 32U) & mask]);
    const std::span<Entry> entries = read(line);
    if (entries.empty()) continue;
    const std::uint64_t hash = mixed(direction_hash(entries));
    const auto check = static_cast<std::uint32_t>(hash ^ (hash >> 29U));
    std::size_t position = (hash >> 32U) & mask;
    while (table[position].line >= 0 && table[position].check != check) position = (position + 1) & mask;
    Slot& slot = table[position];
    const double ratio = slot.line >= 0 ? parallel_ratio(read(slot.line), entries) : 0.0;
    slot = {check, ratio != 0 ? merge(slot.line, line, ratio) : line};
  }
}

// Column `dearer` = ratio · `other`. If `other` can take over its work without limit, it rests at a bound.
bool fix_if_dominated(Workspace& work, Index dearer, Index other, double ratio) {
  const bool falls = work.cost[dearer] > ratio * work.cost[other];
  const double rest = falls ? work.column_bounds[dearer].lower : work.column_bounds[dearer].upper;
  const double limit = falls == (ratio > 0) ? work.column_bounds[other].upper : work.column_bounds[other].lower;
  if (!is_finite(rest) || is_finite(limit)) return false;
  work.fix_column(dearer, rest);
  return true;
}

}  // namespace

void merge_parallel_rows(Workspace& work) {
  const auto merge = [&](Index kept, Index removed, double ratio) {
    Interval& bounds = work.row_bounds[kept];
    const Interval other = scaled(work.row_bounds[removed], 1 / ratio);
    Interval both{std::max(bounds.lower, other.lower), std::min(bounds.upper, other.upper)};
    if (is_finite(both.lower) && nearly_equal(both.lower, both.upper)) both.upper = both.lower;
    if (both.lower > both.upper) return kept;
    work.stack.push(
        PostsolveStack::ParallelRows{kept, removed, ratio, other.lower > bounds.lower, other.upper < bounds.upper});
    bounds = both;
    work.mark_row(kept);
    work.remove_row(removed);
    return kept;
  };
  for_parallel_lines(
      work, work.rows(), [&](Index row) { return work.is_cone_row(row) ? std::span<Entry>() : work.row(row); },
      [&](Index row) { return work.peek_row(row); }, merge);
}

void merge_parallel_columns(Workspace& work) {
  const auto merge = [&](Index kept, Index removed, double ratio) {
    if (!nearly_equal(work.cost[removed], ratio * work.cost[kept])) {
      if (fix_if_dominated(work, removed, kept, ratio)) return kept;
      return fix_if_dominated(work, kept, removed, 1 / ratio) ? removed : kept;
    }
    Interval& bounds = work.column_bounds[kept];
    work.stack.push(PostsolveStack::ParallelColumns{kept, removed, ratio, bounds, work.column_bounds[removed]});
    const Interval share = scaled(work.column_bounds[removed], ratio);
    bounds = {bounds.lower + share.lower, bounds.upper + share.upper};
    work.remove_column(removed);
    return kept;
  };
  for_parallel_lines(
      work, work.columns(),
      [&](Index column) { return work.is_linear(column) ? work.column(column) : std::span<Entry>(); },
      [&](Index column) { return work.peek_column(column); }, merge);
}

}  // namespace cuabip
