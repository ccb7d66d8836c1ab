#include "core/presolve/workspace.h"

#include <algorithm>
#include <bit>

#include "core/base/large_array.h"
#include "core/base/parallel.h"
#include "core/base/scalar_math.h"
#include "core/cones/cones.h"

namespace cuabip {
namespace {

constexpr Offset kLeastBudget = 1'000'000;  // a few milliseconds

// A sum that is this small against its terms is rounding, and stands for zero.
double cancelled_sum(double a, double b) {
  const double sum = a + b;
  return is_finite(sum) && std::abs(sum) <= 1e-13 * std::abs(a) ? 0.0 : sum;
}

}  // namespace

Workspace::Workspace(const Model& model, double readings, const Deadline& deadline)
    : constant(model.sign() * model.constant),
      cost(model.columns()),
      column_bounds(model.columns()),
      row_bounds(model.rows()),
      row_marks(model.rows()),
      column_marks(model.columns()),
      model_(model),
      is_cone_row_(cone_members(model.row_cones, model.rows())),
      is_cone_column_(cone_members(model.column_cones, model.columns())),
      columns_(SparseLines::of(model.by_column)),
      rows_(SparseLines::of_transposed(model.by_column)),
      deadline_(deadline),
      budget_(kLeastBudget +
              static_cast<Offset>(readings * static_cast<double>(model.nonzeros() + model.rows() + model.columns()))),
      next_deadline_check_(budget_),
      scattered_(model.columns()) {
  for_each_in_parallel(model.columns(), [&](Index j) {
    cost[j] = model.sign() * model.cost[j];
    column_bounds[j] = {model.column_lower[j], model.column_upper[j]};
  });
  for_each_in_parallel(model.rows(), [&](Index i) {
    row_bounds[i] = is_cone_row(i) ? Interval{model.cone_rhs[i], model.cone_rhs[i]}
                                   : Interval{model.row_lower[i], model.row_upper[i]};
  });
  for (Index j = 0; j < model.quadratic.height(); ++j) curvature_lengths_.push_back(model.quadratic.length(j));
  for (const Cone& cone : model.row_cones) {
    if (!is_eliminated(cone)) continue;
    is_matrix_row_.resize(model.rows());
    std::fill_n(is_matrix_row_.begin() + cone.first, cone.size, true);
  }
}

bool Workspace::touches_matrix_rows(std::span<const Entry> column) const {
  return !is_matrix_row_.empty() &&
         std::ranges::any_of(column, [&](const Entry& entry) -> bool { return is_matrix_row_[entry.index]; });
}

std::vector<Entry> Workspace::curvature(Index column) const {
  std::vector<Entry> entries;
  if (curvature_length(column) == 0) return entries;
  model_.quadratic.for_each_in(column, [&](Index other, double value) {
    if (has_column(other)) entries.push_back({other, model_.sign() * value});
  });
  return entries;
}

void Workspace::look_at_deadline() {
  deadline_.enforce();
  next_deadline_check_ = budget_ - 200'000;
}

void Workspace::tidy() {
  deadline_.enforce();
  rows_.tidy(columns_);
  columns_.tidy(rows_);
}

// Both sides at once and without a branch, since signs and infinities come in no order.
Activity Workspace::activity(std::span<const Entry> row) const {
  using Pair [[gnu::vector_size(16)]] = double;
  using Mask [[gnu::vector_size(16)]] = std::int64_t;
  constexpr std::int64_t kAllButTheSign = std::numeric_limits<std::int64_t>::max();
  Pair finite{};
  Pair magnitude{};
  Mask infinite{};
  for (const Entry& entry : row) {
    const double value = entry.value;
    const Pair products = value * std::bit_cast<Pair>(column_bounds[entry.index]);
    const Pair term = Pair{value, value} > 0 ? products : Pair{products[1], products[0]};
    const auto size = std::bit_cast<Pair>(std::bit_cast<Mask>(term) & kAllButTheSign);
    const Mask counts = size < kInfinity;
    finite += std::bit_cast<Pair>(std::bit_cast<Mask>(term) & counts);
    magnitude += std::bit_cast<Pair>(std::bit_cast<Mask>(size) & counts);
    infinite += counts + 1;
  }
  return {{finite[0], magnitude[0], static_cast<Index>(infinite[0])},
          {finite[1], magnitude[1], static_cast<Index>(infinite[1])}};
}

Interval Workspace::implied_bounds(Index row, const Activity& activity, const Entry& entry) const {
  if (is_cone_row(row)) return {-kInfinity, kInfinity};
  const Interval own = scaled(column_bounds[entry.index], entry.value);
  // Taking a huge term back out of a sum leaves only noise.
  const auto rest = [](const Activity::Side& side, double term, double infinity) {
    const double remainder = side.without(term, infinity);
    return std::abs(finite_or_zero(term)) > 1e6 * (1 + std::abs(remainder)) ? infinity : remainder;
  };
  const double low = row_bounds[row].lower - rest(activity.most, own.upper, kInfinity);
  const double high = row_bounds[row].upper - rest(activity.least, own.lower, -kInfinity);
  return entry.value > 0 ? Interval{low / entry.value, high / entry.value}
                         : Interval{high / entry.value, low / entry.value};
}

void Workspace::mark_rows_of(Index column) {
  for (const Entry& entry : this->column(column)) row_marks.mark(entry.index);
}

void Workspace::mark_columns_of(Index row) {
  for (const Entry& entry : this->row(row)) column_marks.mark(entry.index);
}

void Workspace::note_fixing(Index column) {
  // A longer row waits for the next sweep, so that it is not read once for each of its columns.
  constexpr Index kLongestFollowedRow = 32;
  for (const Entry& entry : this->column(column)) {
    if (row_length(entry.index) <= kLongestFollowedRow) rows_beside_fixings.push_back(entry.index);
  }
}

void Workspace::remove_row(Index row) {
  mark_columns_of(row);
  row_marks.mark(row);
  rows_.remove(row, columns_);
  ++removals_;
}

void Workspace::remove_column(Index column) {
  mark_rows_of(column);
  column_marks.mark(column);
  columns_.remove(column, rows_);
  ++removals_;
}

void Workspace::shift_row(Index row, double amount) {
  Interval& bounds = row_bounds[row];
  bounds = {cancelled_sum(bounds.lower, amount), cancelled_sum(bounds.upper, amount)};
}

void Workspace::fix_column(Index column, double value) {
  const std::span<const Entry> entries = this->column(column);
  const std::vector<Entry> bends = curvature(column);
  stack.push(PostsolveStack::FixedColumn{column, value, cost[column], stack.keep(entries), stack.keep(bends)});
  for (const Entry& entry : entries) shift_row(entry.index, -entry.value * value);
  constant += cost[column] * value;
  for (const auto& [other, bend] : bends) {
    (other == column ? constant : cost[other]) += other == column ? bend * value * value / 2 : bend * value;
    --curvature_lengths_[other];
    column_marks.mark(other);
  }
  note_fixing(column);
  remove_column(column);
}

bool Workspace::tighten(Index column, Index row, double coefficient, Interval implied) {
  Interval& bounds = column_bounds[column];
  const double overlap = std::min(bounds.upper, implied.upper) - std::max(bounds.lower, implied.lower);
  if (overlap < -1e-12 * (1 + bound_magnitude(implied.lower, implied.upper))) return false;
  const bool raises = implied.lower > bounds.lower;
  const bool lowers = implied.upper < bounds.upper;
  if (!raises && !lowers) return true;
  if (is_cone_column_[column]) return false;
  const PostsolveStack::Slice entries = row_length(row) > 1 ? stack.keep(this->row(row)) : PostsolveStack::Slice();
  if (raises) {
    bounds.lower = std::min(implied.lower, bounds.upper);
    stack.push(PostsolveStack::TightenedBound{column, row, coefficient, true, bounds, entries});
  }
  if (lowers) {
    bounds.upper = std::max(implied.upper, bounds.lower);
    stack.push(PostsolveStack::TightenedBound{column, row, coefficient, false, bounds, entries});
  }
  if (bounds.lower == bounds.upper) note_fixing(column);
  mark_rows_of(column);
  column_marks.mark(column);
  return true;
}

void Workspace::add_multiple(Index target, double factor, std::span<const Entry> source, Index skipped) {
  for (const Entry& entry : row(target)) scattered_[entry.index] = entry.value;
  for (const auto& [column, value] : source) {
    if (column == skipped) continue;
    const double sum = cancelled_sum(scattered_[column], factor * value);
    if (scattered_[column] != 0) {
      spend(row_length(target) + column_length(column));
      rows_.replace(target, {column, sum});
      columns_.replace(column, {target, sum});
    } else if (sum != 0) {
      rows_.append(target, {column, sum});
      columns_.append(column, {target, sum});
    }
    scattered_[column] = 0;
  }
  for (const Entry& entry : row(target)) scattered_[entry.index] = 0;
}

void Workspace::substitute(Index column, Index row, double coefficient) {
  const Interval bounds = row_bounds[row];
  const PostsolveStack::Slice row_entries = stack.keep(this->row(row));
  const PostsolveStack::Slice column_entries = stack.keep(this->column(column));
  stack.push(PostsolveStack::Substitution{column, row, coefficient, cost[column], column_bounds[column], bounds,
                                          row_entries, column_entries});
  remove_column(column);
  mark_columns_of(row);
  for (const auto& [other, value] : stack[column_entries]) {
    if (other == row) continue;
    add_multiple(other, -value / coefficient, stack[row_entries], column);
    shift_row(other, -value / coefficient * bounds.lower);
  }
  if (const double price = cost[column] / coefficient; price != 0) {
    for (const Entry& entry : stack[row_entries])
      cost[entry.index] = cancelled_sum(cost[entry.index], -price * entry.value);
    constant += price * bounds.lower;
  }
  const Interval own = scaled(column_bounds[column], coefficient);
  row_bounds[row] = {cancelled_sum(bounds.lower, -own.upper), cancelled_sum(bounds.upper, -own.lower)};
}

}  // namespace cuabip
