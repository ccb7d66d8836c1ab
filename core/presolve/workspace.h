#pragma once

#include <span>
#include <vector>

#include "core/base/deadline.h"
#include "core/base/scalar_math.h"
#include "core/presolve/line_marks.h"
#include "core/presolve/postsolve.h"

namespace cuabip {

// The range of a row's activity over the column bounds. Infinite terms are counted apart from the finite sum, so
// that one column can be left out.
struct Activity {
  struct Side {
    double finite = 0;
    double magnitude = 0;
    Index infinite = 0;

    // The total without one term; `infinity` if what remains is infinite.
    double without(double term, double infinity) const {
      return infinite > (is_finite(term) ? 0 : 1) ? infinity : finite - finite_or_zero(term);
    }
  };
  Side least;
  Side most;
  Interval range() const { return {least.without(0, -kInfinity), most.without(0, kInfinity)}; }
};

// The range of coefficient · x.
inline Interval scaled(Interval bounds, double coefficient) {
  const double low = coefficient * bounds.lower;
  const double high = coefficient * bounds.upper;
  return coefficient > 0 ? Interval{low, high} : Interval{high, low};
}

// A minimization in the middle of presolve, and the edits that rules make to it. Each edit leaves its record.
class Workspace {
 public:
  // The rules may read the model so many times on one thread.
  Workspace(const Model& model, double readings, const Deadline& deadline);

  Index rows() const { return rows_.size(); }
  Index columns() const { return columns_.size(); }
  bool has_row(Index row) const { return rows_.is_alive(row); }
  bool has_column(Index column) const { return columns_.is_alive(column); }
  Index row_length(Index row) const { return rows_.length(row); }
  Index column_length(Index column) const { return columns_.length(column); }
  std::span<Entry> row(Index row) {
    spend(rows_.length(row));
    return rows_.entries(row, columns_);
  }
  std::span<Entry> column(Index column) {
    spend(columns_.length(column));
    return columns_.entries(column, rows_);
  }
  // Threads may share a const Workspace, from tidy() up to the next edit.
  void tidy();
  std::span<const Entry> row(Index row) const { return rows_.peek(row); }
  std::span<const Entry> column(Index column) const { return columns_.peek(column); }
  // A cone's row stands here as an equation at its right-hand side, which no rule may remove or draw bounds from.
  bool is_cone_row(Index row) const { return is_cone_row_[row]; }
  bool is_equation(Index row) const { return row_bounds[row].lower == row_bounds[row].upper && !is_cone_row(row); }
  bool touches_matrix_rows(std::span<const Entry> column) const;
  // Whether the column is in no cone and not in P, so that its cost says all about it.
  bool is_linear(Index column) const { return !is_cone_column_[column] && curvature_length(column) == 0; }
  // The entries of P among the columns that remain.
  std::vector<Entry> curvature(Index column) const;

  Activity activity(std::span<const Entry> row) const;
  // What the row alone says about one of its columns.
  Interval implied_bounds(Index row, const Activity& activity, const Entry& entry) const;

  void remove_row(Index row);
  void remove_column(Index column);
  void fix_column(Index column, double value);
  // Narrows the column to what the row implies. False, with nothing changed, if that leaves no room or would
  // put a bound on a cone's member.
  bool tighten(Index column, Index row, double coefficient, Interval implied);
  // Solves the row for the column and puts the result into the objective and the column's other rows. The row stays,
  // to carry the column's bounds. It must be an equation unless the column is a singleton without cost.
  void substitute(Index column, Index row, double coefficient);

  // Reading entries spends a budget in proportion to the model's size, which keeps presolve linear in time.
  bool has_budget() const { return budget_ > 0; }
  void mark_rows_of(Index column);
  void mark_columns_of(Index row);
  Offset removals() const { return removals_; }

  double constant;
  LargeArray<double> cost;
  LargeArray<Interval> column_bounds;
  LargeArray<Interval> row_bounds;
  LineMarks row_marks;
  LineMarks column_marks;
  std::vector<Index> rows_beside_fixings;  // short ones, in which a column has just lost its room
  PostsolveStack stack;

 private:
  void spend(Offset entries) {
    budget_ -= entries + 1;
    if (budget_ <= next_deadline_check_) look_at_deadline();
  }
  void look_at_deadline();
  void note_fixing(Index column);
  void shift_row(Index row, double amount);
  void add_multiple(Index target, double factor, std::span<const Entry> source, Index skipped);

  Index curvature_length(Index column) const { return curvature_lengths_.empty() ? 0 : curvature_lengths_[column]; }

  const Model& model_;
  std::vector<bool> is_cone_row_;
  std::vector<bool> is_cone_column_;
  std::vector<bool> is_matrix_row_;  // empty if there is none
  std::vector<Index> curvature_lengths_;
  SparseLines columns_;
  SparseLines rows_;
  Deadline deadline_;
  Offset budget_;
  Offset next_deadline_check_;
  Offset removals_ = 0;
  LargeArray<double> scattered_;
};

}  // namespace cuabip
