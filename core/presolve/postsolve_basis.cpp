#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/presolve/undo.h"

namespace cuabip {
namespace {

using Stack = PostsolveStack;
using enum BasisStatus;

// What rounding leaves in a value that a simplex method has computed.
constexpr double kRounding = 1e-9;

bool lies_within(double value, double low, double high) {
  const double slack = kRounding * (1 + std::abs(value));
  return is_finite(value) && value >= low - slack && value <= high + slack;
}

struct Share {
  double value;
  bool is_basic;
};

// An x within its bounds with low <= coefficient · x <= high. It is on one of its own bounds if it can be, and else
// basic, with coefficient · x on low or high.
Share vertex_share(double coefficient, double low, double high, Interval bounds) {
  for (const double bound : {bounds.lower, bounds.upper}) {
    if (lies_within(coefficient * bound, low, high)) return {bound, false};
  }
  for (const double side : {low, high}) {
    if (lies_within(side / coefficient, bounds.lower, bounds.upper)) return {side / coefficient, true};
  }
  return {clip(0, bounds.lower, bounds.upper), false};
}

// Each rule keeps the number of basic variables. It sees the point both before and after undo().
template <class UndoPoint>
struct UndoBasis {
  void operator()(const Stack::FixedColumn& /*fixed*/) const { undo(); }

  // A column that rests on an implied bound changes places with something that implies it.
  void operator()(const Stack::TightenedBound& bound) const {
    const double value = point.x[bound.column];
    const double force = bound.is_lower ? reduced_costs[bound.column] : -reduced_costs[bound.column];
    const auto rests_on = [&](double side) { return lies_within(value, side, side); };
    const double own = bound.is_lower ? bound.tightened.lower : bound.tightened.upper;
    const double opposite = bound.is_lower ? bound.tightened.upper : bound.tightened.lower;
    undo();
    if (basis.columns[bound.column] == kBasic || !rests_on(own) || (rests_on(opposite) && force <= 0)) return;
    if (basis.rows[bound.row] == kBasic) {
      basis.rows[bound.row] = bound.is_lower == (bound.coefficient > 0) ? kAtLower : kAtUpper;
    } else {
      const std::span<const Entry> entries = stack[bound.row_entries];
      const auto leaving =
          std::ranges::find_if(entries, [&](const Entry& entry) { return basis.columns[entry.index] == kBasic; });
      if (leaving == entries.end()) return;
      basis.columns[leaving->index] = kAtLower;
    }
    basis.columns[bound.column] = kBasic;
  }

  // If the row gets a multiplier, the column whose reduced cost that cancels is basic.
  void operator()(const Stack::ForcingRow& forcing) const {
    Index entering = -1;
    double most = 0;
    for (const Entry& entry : stack[forcing.entries]) {
      const double needed = (forcing.at_upper ? -1 : 1) * reduced_costs[entry.index] / entry.value;
      if (needed > most) std::tie(entering, most) = std::pair(entry.index, needed);
    }
    undo();
    if (entering < 0) return;
    basis.columns[entering] = kBasic;
    basis.rows[forcing.row] = forcing.at_upper ? kAtUpper : kAtLower;
  }

  // The reduced row stood for the row and the column. If it is basic, one of the two is.
  void operator()(const Stack::Substitution& step) const {
    undo();
    if (basis.rows[step.row] != kBasic) return;
    double rest = 0;
    for (const auto& [column, value] : stack[step.row_entries])
      rest += column == step.column ? 0 : value * point.x[column];
    const auto [lower, upper] = step.row_bounds;
    const Share share = lower == upper ? Share{point.x[step.column], true}
                                       : vertex_share(step.coefficient, lower - rest, upper - rest, step.column_bounds);
    point.x[step.column] = share.value;
    if (!share.is_basic) return;
    const double activity = rest + step.coefficient * share.value;
    basis.columns[step.column] = kBasic;
    basis.rows[step.row] = activity - lower <= upper - activity ? kAtLower : kAtUpper;
  }

  void operator()(const Stack::ParallelRows& rows) const {
    const double multiplier = point.y[rows.kept];
    const bool at_lower = std::abs(multiplier) > kRounding ? multiplier > 0 : basis.rows[rows.kept] == kAtLower;
    undo();
    if (basis.rows[rows.kept] == kBasic || !(at_lower ? rows.took_lower : rows.took_upper)) return;
    basis.rows[rows.kept] = kBasic;
    basis.rows[rows.removed] = at_lower == (rows.ratio > 0) ? kAtLower : kAtUpper;
  }

  void operator()(const Stack::ParallelColumns& columns) const {
    const double merged = point.x[columns.kept];
    undo();
    if (basis.columns[columns.kept] != kBasic) return;
    const Share share = vertex_share(columns.ratio, merged - columns.kept_bounds.upper,
                                     merged - columns.kept_bounds.lower, columns.removed_bounds);
    point.x[columns.removed] = share.value;
    point.x[columns.kept] = merged - columns.ratio * share.value;
    if (share.is_basic) std::swap(basis.columns[columns.kept], basis.columns[columns.removed]);
  }

  const Stack& stack;
  Point& point;
  const Vector& reduced_costs;
  Basis& basis;
  const UndoPoint& undo;
};

}  // namespace

void PostsolveStack::undo_vertex(Point& point, Vector& reduced_costs, Basis& basis) const {
  Undo undo(*this, point, reduced_costs, false);
  for_each_record<true>([&](const auto& record) {
    const auto undo_point = [&] { undo(record); };
    UndoBasis<decltype(undo_point)>{*this, point, reduced_costs, basis, undo_point}(record);
  });
}

}  // namespace cuabip
