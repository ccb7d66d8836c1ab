#pragma once

#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/presolve/postsolve.h"
#include "core/verify/pinned_columns.h"

namespace cuabip {

inline double sum_except(std::span<const Entry> entries, const Vector& values, Index skipped = -1) {
  double sum = 0;
  for (const Entry& entry : entries) sum += entry.index == skipped ? 0.0 : entry.value * values[entry.index];
  return sum;
}

// Takes a point back through one record.
class Undo {
  using Stack = PostsolveStack;

 public:
  Undo(const Stack& stack, Point& point, Vector& reduced_costs, bool is_ray)
      : stack_(stack), x_(point.x), y_(point.y), z_(reduced_costs), is_ray_(is_ray) {}

  void operator()(const Stack::FixedColumn& fixed) const {
    x_[fixed.column] = datum(fixed.value);
    z_[fixed.column] =
        datum(fixed.cost) - sum_except(stack_[fixed.entries], y_) + datum(sum_except(stack_[fixed.curvature], x_));
  }

  void operator()(const Stack::TightenedBound& bound) const {
    const double force = z_[bound.column];
    if (bound.is_lower ? force <= 0 : force >= 0) return;
    const double needed = force / bound.coefficient;
    const double change = bound.tightened.lower == bound.tightened.upper ? with_margin(needed) : needed;
    shift_multiplier(bound.row, change, bound.row_entries);
    z_[bound.column] = (needed - change) * bound.coefficient;
  }

  void operator()(const Stack::ForcingRow& forcing) const {
    double change = 0;
    for (const Entry& entry : stack_[forcing.entries]) {
      const double needed = z_[entry.index] / entry.value;
      change = forcing.at_upper ? std::min(change, needed) : std::max(change, needed);
    }
    shift_multiplier(forcing.row, with_margin(change), forcing.entries);
  }

  void operator()(const Stack::Substitution& step) const {
    const double rest = sum_except(stack_[step.row_entries], x_, step.column);
    x_[step.column] = solve_for(step.coefficient, datum(step.row_bounds.lower) - rest,
                                datum(step.row_bounds.upper) - rest, step.column_bounds);
    z_[step.column] = -step.coefficient * y_[step.row];
    y_[step.row] += (datum(step.cost) - sum_except(stack_[step.column_entries], y_, step.row)) / step.coefficient;
  }

  void operator()(const Stack::ParallelRows& rows) const {
    if (y_[rows.kept] > 0 ? rows.took_lower : rows.took_upper) {
      y_[rows.removed] += std::exchange(y_[rows.kept], 0.0) / rows.ratio;
    }
  }

  void operator()(const Stack::ParallelColumns& columns) const {
    const double merged = x_[columns.kept];
    x_[columns.removed] = solve_for(columns.ratio, merged - datum(columns.kept_bounds.upper),
                                    merged - datum(columns.kept_bounds.lower), columns.removed_bounds);
    x_[columns.kept] = merged - columns.ratio * x_[columns.removed];
    z_[columns.removed] = columns.ratio * z_[columns.kept];
  }

 private:
  double datum(double value) const { return is_ray_ && is_finite(value) ? 0.0 : value; }

  // A row that fixes its columns may take any larger multiplier. Along a chain of such rows the least one grows until
  // its rounding alone would give a reduced cost the wrong sign, so a large one is taken a little larger.
  double with_margin(double multiplier) const {
    constexpr double kLargestWithHarmlessRounding = 1e6;
    constexpr double kMargin = 1e-12;
    return is_ray_ || std::abs(multiplier) <= kLargestWithHarmlessRounding ? multiplier : multiplier * (1 + kMargin);
  }

  // The smallest x within its bounds that comes nearest to low <= coefficient · x <= high.
  double solve_for(double coefficient, double low, double high, Interval bounds) const {
    return clip(clip(0, low, high) / coefficient, datum(bounds.lower), datum(bounds.upper));
  }

  void shift_multiplier(Index row, double change, Stack::Slice entries) const {
    if (!is_ray_ && std::abs(change) > kLargestChainMultiplier) return;
    y_[row] += change;
    for (const Entry& entry : stack_[entries]) z_[entry.index] -= entry.value * change;
  }

  const Stack& stack_;
  Vector& x_;
  Vector& y_;
  Vector& z_;
  bool is_ray_;
};

}  // namespace cuabip
