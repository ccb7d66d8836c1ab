#pragma once

#include <memory>
#include <string>

#include "core/cones/cone.h"
#include "core/model/names.h"
#include "core/model/quadratic_row.h"
#include "core/model/sparse_matrix.h"
#include "core/model/split.h"

namespace cuabip {

enum class Sense { kMinimize, kMaximize };

// It is optimized in the model's sense, while the objective before it worsens by at most the larger of two slacks.
struct LaterObjective {
  Vector cost;
  double constant = 0;
  double absolute_slack = 0;
  double relative_slack = 0;

  bool operator==(const LaterObjective&) const = default;
};

// Optimize ½x'Px + cost'x + constant subject to row_lower <= Ax <= row_upper, column_lower <= x <= column_upper, and
// the cones. An absent bound is ±kInfinity, and a cone's members have no bounds. Either list of names may be empty.
//
// With a `split`, this is one rank's share. Its vectors and points cover its own lines, and its matrices index those
// and then its ghosts. A function that takes a model answers for the whole, so all ranks must call it together.
struct Model {
  std::string name;
  Sense sense = Sense::kMinimize;
  double constant = 0;
  Vector cost;
  Vector column_lower;
  Vector column_upper;
  Vector row_lower;
  Vector row_upper;
  SparseMatrix by_column;  // A transposed: its row j lists column j of A
  Names column_names;
  Names row_names;
  SparseMatrix quadratic;                        // P, with both triangles; has no rows if there is none
  std::vector<Cone> column_cones;                // ascending and disjoint, like the next
  std::vector<Cone> row_cones;                   // for Ax - cone_rhs
  Vector cone_rhs;                               // over all rows if there are row cones, and 0 outside them
  std::vector<QuadraticRow> quadratic_rows;      // ascending. Only files, the verifier and Lifting know of them
  std::vector<LaterObjective> later_objectives;  // in order. Only files and solve_in_order() know of them
  std::shared_ptr<const Split> split;

  Index columns() const { return static_cast<Index>(cost.size()); }
  Index rows() const { return static_cast<Index>(row_lower.size()); }
  Offset nonzeros() const { return by_column.nonzeros(); }

  ModelSize whole() const {
    if (split) return split->whole;
    return {columns(), rows(), nonzeros(), quadratic.nonzeros(), std::ssize(column_cones) + std::ssize(row_cones)};
  }
  Ranks ranks() const { return split ? split->ranks : Ranks(); }
  const Halo& row_halo() const { return split ? split->row_halo : kNoHalo; }
  const Halo& column_halo() const { return split ? split->column_halo : kNoHalo; }
  Index first_column() const { return split ? static_cast<Index>(split->column_starts[ranks().rank()]) : 0; }
  Index first_row() const { return split ? static_cast<Index>(split->row_starts[ranks().rank()]) : 0; }
  // For a line among the columns and then the rows.
  Offset whole_line(Offset line) const {
    return line < columns() ? first_column() + line : line - columns() + whole().columns + first_row();
  }
  // Whether no rank holds all of it.
  bool is_spread() const { return split && !split->is_gathered; }
  // What to multiply the objective by to get a minimization.
  double sign() const { return sense == Sense::kMaximize ? -1.0 : 1.0; }
  bool has_null_objective_on_all_ranks() const;
  bool has_quadratic() const { return whole().quadratic_nonzeros > 0; }
  bool has_cones() const { return whole().cones > 0; }
  bool is_linear() const { return !has_quadratic() && !has_cones(); }
  double quadratic_diagonal(Index column) const;
  // A diagonal matrix that is at least P, and that follows any scaling of the columns.
  Vector curvature_bound() const;
  // Whether P ties the column to another.
  bool is_coupled(Index column) const;
  // A proof of infeasibility has a multiplier for each row, and then a point for each quadratic row.
  Offset infeasibility_ray_size() const;
  // Px, or zeros.
  Vector quadratic_times(std::span<const double> x) const;
  // The same, added up in extended precision: along a flat direction of P its terms cancel almost wholly.
  Vector precise_quadratic_times(std::span<const double> x) const;
  // Ax and A'y.
  Vector times(std::span<const double> x) const;
  Vector transposed_times(std::span<const double> y) const;
  // All cones, with the rows numbered after the columns.
  std::vector<Cone> variable_cones() const;

  // The stored name, or C1, C2, ... and R1, R2, ... in a model without names.
  std::string column_name(Index column) const;
  std::string row_name(Index row) const;

  bool operator==(const Model&) const = default;
};

// Values for the columns, and multipliers for the rows with reduced costs = cost - A'y in either sense.
struct Point {
  Vector x;
  Vector y;
  // Where each quadratic row's multiplier takes the gradient, over the row's own columns; if empty, at x. It is set
  // only at the apex of a cone, where the gradient vanishes.
  Vector tangents;
};

// Whether the point is not an empty one. A rank's own part may be empty either way.
inline bool exists_on_any_rank(const Point& point, const Ranks& ranks) {
  return ranks.all_reduce_any(!point.x.empty());
}

// Whether the starts, indices and values fit together. Does not look at the indices themselves.
bool has_shape(const SparseMatrix& matrix, Index height, Index width);

// Throws InputError on mismatched sizes, a bad or repeated index, a NaN, or a bound on the wrong side of infinity.
void validate(const Model& model);

// Whether some finite bound has a magnitude of 1e20 or more, which stands for infinity.
bool has_huge_bounds(const Model& model);
void make_huge_bounds_infinite(Model& model);

void drop_objective(Model& model);
// Gives P, if there is one, an empty row for each column that has been added.
void extend_quadratic(Model& model);

// Of a vector over the columns or the rows.
double norm_over_ranks(const Model& model, std::span<const double> values);

// The norms that the relative tests divide by.
double rhs_norm_over_ranks(const Model& model);
double cost_norm_over_ranks(const Model& model);

}  // namespace cuabip
