#include <algorithm>
#include <optional>

#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

// Dividing by a much smaller entry would magnify the solver's error in postsolve.
constexpr double kSmallestPivotShare = 1e-2;

// Which rows have a lower and an upper bound: bits 2i and 2i + 1, which stay in the cache where the bounds would not.
std::vector<bool> finite_sides(const Workspace& work) {
  std::vector<bool> sides;
  for (const Interval& bounds : work.row_bounds) {
    sides.push_back(is_finite(bounds.lower));
    sides.push_back(is_finite(bounds.upper));
  }
  return sides;
}

// Where a column can go without costing anything or troubling any row.
std::optional<double> harmless_value(Workspace& work, Index column, const std::vector<bool>& has_side) {
  const Interval bounds = work.column_bounds[column];
  if (bounds.lower == bounds.upper) return bounds.lower;
  if (!work.is_linear(column)) return std::nullopt;
  if (work.column_length(column) == 0 && work.cost[column] == 0) return clip(0, bounds.lower, bounds.upper);
  bool may_fall = work.cost[column] >= 0 && is_finite(bounds.lower);
  bool may_rise = work.cost[column] <= 0 && is_finite(bounds.upper);
  if (!may_fall && !may_rise) return std::nullopt;
  for (const Entry& entry : work.column(column)) {
    const std::size_t side_below = 2 * static_cast<std::size_t>(entry.index) + (entry.value > 0 ? 0 : 1);
    may_fall = may_fall && !has_side[side_below];
    may_rise = may_rise && !has_side[side_below ^ 1U];
    if (!may_fall && !may_rise) return std::nullopt;
  }
  return may_fall ? bounds.lower : bounds.upper;
}

// With a cost, the column pushes its row against one side. If its own bound cannot stop it first, the row is an
// equation there.
bool settle_row_side(Workspace& work, Index column, Index row, double coefficient) {
  Interval& row_bounds = work.row_bounds[row];
  const bool falls = work.cost[column] > 0;
  const double side = falls == (coefficient > 0) ? row_bounds.lower : row_bounds.upper;
  if (!is_finite(side)) return false;
  Interval& bounds = work.column_bounds[column];
  const Interval implied = work.implied_bounds(row, work.activity(row), {column, coefficient});
  if (falls ? implied.lower < bounds.lower : implied.upper > bounds.upper) return false;
  (falls ? bounds.lower : bounds.upper) = falls ? -kInfinity : kInfinity;
  row_bounds = {side, side};
  return true;
}

}  // namespace

bool is_sound_pivot(Workspace& work, Index row, double coefficient) {
  return std::ranges::all_of(work.row(row), [&](const Entry& entry) {
    return std::abs(coefficient) >= kSmallestPivotShare * std::abs(entry.value);
  });
}

bool may_substitute(Workspace& work, Index column) {
  return work.is_linear(column) && !work.touches_matrix_rows(column);
}

void fix_columns(Workspace& work) {
  const std::vector<bool> has_side = finite_sides(work);
  for (Index column = 0; column < work.columns() && work.has_budget(); ++column) {
    if (!work.has_column(column)) continue;
    if (const auto value = harmless_value(work, column, has_side)) work.fix_column(column, *value);
  }
}

void eliminate_singleton_columns(Workspace& work) {
  // Each try reads the row, so a row with many singletons gets only a few a sweep.
  constexpr char kTriesPerRow = 4;
  std::vector<char> tries(work.rows(), 0);
  for (Index column = 0; column < work.columns() && work.has_budget(); ++column) {
    if (work.column_length(column) != 1 || !work.is_linear(column)) continue;
    const auto [row, coefficient] = work.column(column)[0];
    if (tries[row] == kTriesPerRow || work.is_cone_row(row)) continue;
    ++tries[row];
    const bool has_cost = work.cost[column] != 0;
    if (has_cost && !is_sound_pivot(work, row, coefficient)) continue;
    const bool is_equation = work.row_bounds[row].lower == work.row_bounds[row].upper;
    if (is_equation || !has_cost || settle_row_side(work, column, row, coefficient)) {
      work.substitute(column, row, coefficient);
    }
  }
}

void eliminate_doubleton_equations(Workspace& work) {
  for (Index row = 0; row < work.rows() && work.has_budget(); ++row) {
    if (work.row_length(row) != 2 || !work.is_equation(row)) continue;
    Entry removed = work.row(row)[0];
    Entry kept = work.row(row)[1];
    if (work.column_length(removed.index) > work.column_length(kept.index)) std::swap(removed, kept);
    const auto may_go = [&](const Entry& entry) {
      return may_substitute(work, entry.index) && is_sound_pivot(work, row, entry.value);
    };
    if (!may_go(removed)) std::swap(removed, kept);
    if (!may_go(removed)) continue;
    const Interval share = scaled(work.column_bounds[removed.index], removed.value);
    const double rhs = work.row_bounds[row].lower;
    const auto [low, high] = std::minmax({(rhs - share.upper) / kept.value, (rhs - share.lower) / kept.value});
    if (!work.tighten(kept.index, row, kept.value, {low, high})) continue;
    work.substitute(removed.index, row, removed.value);
    work.remove_row(row);
  }
}

}  // namespace cuabip
