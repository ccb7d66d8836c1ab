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
      : stack_(stack), x_(point.x), y_(point.y), z_(reduced_costs), terms_(reduced_costs.size()), is_ray_(is_ray) {}

  void operator()(const Stack::FixedColumn& fixed) {
    x_[fixed.column] = datum(fixed.value);
    z_[fixed.column] =
        datum(fixed.cost) - sum_except(stack_[fixed.entries], y_) + datum(sum_except(stack_[fixed.curvature], x_));
    for (const Entry& entry : stack_[fixed.entries]) terms_[fixed.column] += std::abs(entry.value * y_[entry.index]);
  }

  void operator()(const Stack::TightenedBound& bound) {
    const double margin = bound.tightened.lower == bound.tightened.upper ? margin_of(bound.column) : 0.0;
    const double left = bound.is_lower ? -margin : margin;
    const double force = z_[bound.column] - left;
    if (bound.is_lower ? force <= 0 : force >= 0) return;
    shift_multiplier(bound.row, force / bound.coefficient, bound.row_entries);
    z_[bound.column] = left;
  }

  void operator()(const Stack::ForcingRow& forcing) {
    double change = 0;
    for (const Entry& entry : stack_[forcing.entries]) {
      const double needed = z_[entry.index] / entry.value;
      const double margin = margin_of(entry.index) / std::abs(entry.value);
      change = forcing.at_upper ? std::min(change, needed - margin) : std::max(change, needed + margin);
    }
    shift_multiplier(forcing.row, change, forcing.entries);
  }

  void operator()(const Stack::Substitution& step) {
    const double rest = sum_except(stack_[step.row_entries], x_, step.column);
    x_[step.column] = solve_for(step.coefficient, datum(step.row_bounds.lower) - rest,
                                datum(step.row_bounds.upper) - rest, step.column_bounds);
    z_[step.column] = -step.coefficient * y_[step.row];
    y_[step.row] += (datum(step.cost) - sum_except(stack_[step.column_entries], y_, step.row)) / step.coefficient;
  }

  void operator()(const Stack::ParallelRows& rows) {
    if (y_[rows.kept] > 0 ? rows.took_lower : rows.took_upper) {
      y_[rows.removed] += std::exchange(y_[rows.kept], 0.0) / rows.ratio;
    }
  }

  void operator()(const Stack::ParallelColumns& columns) {
    const double merged = x_[columns.kept];
    x_[columns.removed] = solve_for(columns.ratio, merged - datum(columns.kept_bounds.upper),
                                    merged - datum(columns.kept_bounds.lower), columns.removed_bounds);
    x_[columns.kept] = merged - columns.ratio * x_[columns.removed];
    z_[columns.removed] = columns.ratio * z_[columns.kept];
  }

 private:
  double datum(double value) const { return is_ray_ && is_finite(value) ? 0.0 : value; }

  // A row that fixes its columns may take any larger multiplier. Along a chain of such rows the least one grows until
  // rounding alone would give a reduced cost the wrong sign, so one with large terms is pushed this far past zero. Its
  // value says nothing of its rounding, since the terms may cancel.
  double margin_of(Index column) const {
    constexpr double kLargestWithHarmlessRounding = 1e6;
    constexpr double kMargin = 1e-12;
    const double terms = std::max(terms_[column], std::abs(z_[column]));
    return is_ray_ || terms <= kLargestWithHarmlessRounding ? 0.0 : kMargin * terms;
  }

  // The smallest x within its bounds that comes nearest to low <= coefficient · x <= high.
  double solve_for(double coefficient, double low, double high, Interval bounds) const {
    return clip(clip(0, low, high) / coefficient, datum(bounds.lower), datum(bounds.upper));
  }

  void shift_multiplier(Index row, double change, Stack::Slice entries) {
    if (!is_ray_ && std::abs(change) > kLargestChainMultiplier) return;
    y_[row] += change;
    for (const Entry& entry : stack_[entries]) {
      z_[entry.index] -= entry.value * change;
      terms_[entry.index] += std::abs(entry.value * change);
    }
  }

  const Stack& stack_;
  Vector& x_;
  Vector& y_;
  Vector& z_;
  Vector terms_;  // the sizes of what postsolve has summed into each z
  bool is_ray_;
};

}  // namespace cuabip
