#include "core/model/model.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/base/errors.h"
#include "core/base/large_array.h"
#include "core/base/line_size.h"
#include "core/base/parallel.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"

namespace cuabip {
bool has_shape(const SparseMatrix& matrix, Index height, Index width) {
  return std::ssize(matrix.starts) == Offset{height} + 1 && matrix.width == width && matrix.starts.front() == 0 &&
         std::ranges::is_sorted(matrix.starts) && std::ssize(matrix.indices) == matrix.nonzeros() &&
         matrix.values.size() == matrix.indices.size();
}

namespace {

void validate_sizes(const Model& model) {
  const bool vectors_fit = model.column_lower.size() == model.cost.size() &&
                           model.column_upper.size() == model.cost.size() &&
                           model.row_upper.size() == model.row_lower.size();
  const bool matrix_fits =
      has_shape(model.by_column, model.columns(), model.rows() + static_cast<Index>(model.row_halo().ghosts.size()));
  const bool names_fit = (model.column_names.empty() || model.column_names.size() == model.columns()) &&
                         (model.row_names.empty() || model.row_names.size() == model.rows());
  if (!vectors_fit || !matrix_fits || !names_fit) {
    throw InputError("the sizes of the model's costs, bounds, matrix and names do not agree");
  }
}

bool usable_bounds(double lower, double upper) { return lower < kInfiniteMagnitude && upper > -kInfiniteMagnitude; }

// `is_taken` is all false before and after. Bits stay in the cache where numbers would not.
void validate_column(const Model& model, Index column, std::vector<bool>& is_taken) {
  const auto refuse = [&](const char* cause) {
    throw InputError(fmt::format("column '{}' has {}", model.column_name(column), cause));
  };
  if (!is_finite(model.cost[column])) refuse("a cost that is not finite");
  if (!usable_bounds(model.column_lower[column], model.column_upper[column])) {
    refuse("a bound that is NaN or infinite on the wrong side");
  }
  model.by_column.for_each_in(column, [&](Index row, double value) {
    if (row < 0 || row >= model.by_column.width) refuse("a row index out of range");
    if (is_taken[row]) refuse("two entries in one row");
    if (!is_finite(value)) refuse("an entry that is not finite");
    is_taken[row] = true;
  });
  model.by_column.for_each_in(column, [&](Index row, double /*value*/) { is_taken[row] = false; });
}

void validate_weights(const Cone& cone) {
  // A smaller weight would round its neighbour to 1.
  constexpr double kLeastWeight = 1e-12;
  if (!has_weights(cone) && cone.weights.empty()) return;
  const double sum = std::reduce(cone.weights.begin(), cone.weights.end());
  if (!has_weights(cone) || !(std::abs(sum - 1) < 1e-9) || std::ranges::min(cone.weights) < kLeastWeight)
    throw InputError("a power cone, and no other, needs positive weights, each at least 1e-12 of their sum");
}

void validate_cones(const std::vector<Cone>& cones, const Vector& lower, const Vector& upper) {
  Offset end = 0;
  for (const Cone& cone : cones) {
    if (cone.first < end || cone.size < 1 || Offset{cone.first} + cone.size > std::ssize(lower)) {
      throw InputError("the cones overlap, are out of order, are empty or reach past the model");
    }
    validate_weights(cone);
    if (!has_fitting_size(cone)) {
      throw InputError(fmt::format("a cone of this kind cannot have {} members", cone.size));
    }
    for (end = cone.first; end < cone.end(); ++end) {
      if (lower[end] > -kInfiniteMagnitude || upper[end] < kInfiniteMagnitude)
        throw InputError("a cone's member has a bound");
    }
  }
}

void validate_apex(const Model& model) {
  if (std::ssize(model.cone_rhs) != (model.row_cones.empty() ? 0 : model.rows()) || !all_finite(model.cone_rhs)) {
    throw InputError("row cones need a finite apex for every row");
  }
  Vector outside = model.cone_rhs;
  for (const Cone& cone : model.row_cones) std::fill_n(outside.begin() + cone.first, cone.size, 0.0);
  if (max_magnitude(outside) > 0) throw InputError("a row outside the cones has an apex");
}

// The factorization eliminates semidefinite blocks, which works only if they do not touch each other or P.
void validate_matrix_columns(const Model& model) {
  if (!model.has_cones()) return;
  std::vector<bool> is_matrix_row(model.rows());
  for (const Cone& cone : model.row_cones)
    std::fill_n(is_matrix_row.begin() + cone.first, cone.size, is_eliminated(cone));
  for (const Cone& cone : model.column_cones) {
    for (Index j = cone.first; is_eliminated(cone) && j < cone.end(); ++j) {
      bool is_tied = model.has_quadratic() && model.quadratic.length(j) > 0;
      model.by_column.for_each_in(j, [&](Index row, double /*value*/) { is_tied = is_tied || is_matrix_row[row]; });
      if (is_tied)
        throw InputError("a semidefinite column is in P or in a semidefinite row; state its cone over rows instead");
    }
  }
}

void validate_symmetric(const SparseMatrix& p, Index size, const std::string& name) {
  const auto is_column = [&](Index j) { return j >= 0 && j < size; };
  if (!has_shape(p, size, size) || !std::ranges::all_of(p.indices, is_column) || !all_finite(p.values)) {
    throw InputError(name + " is not a finite square matrix over the columns");
  }
  const SparseMatrix turned = transpose(p);
  if (turned != transpose(turned)) throw InputError(name + " is not symmetric");
  for (Index j = 0; j < p.height(); ++j) {
    const auto row = std::span(turned.indices).subspan(turned.starts[j], turned.length(j));
    if (std::ranges::adjacent_find(row) != row.end()) throw InputError(name + " has two entries in one place");
  }
}

void validate_quadratic_rows(const Model& model) {
  Index previous = -1;
  for (const auto& [row, columns, matrix] : model.quadratic_rows) {
    if (row <= std::exchange(previous, row) || row >= model.rows() || columns.empty() || columns.front() < 0 ||
        columns.back() >= model.columns() || std::ranges::adjacent_find(columns, std::greater_equal()) != columns.end())
      throw InputError("the quadratic rows or their columns are out of order or reach past the model");
    const std::string name = fmt::format("the matrix of quadratic row '{}'", model.row_name(row));
    validate_symmetric(matrix, static_cast<Index>(columns.size()), name);
    const auto cone = std::ranges::upper_bound(model.row_cones, row, {}, &Cone::end);
    if (cone != model.row_cones.end() && cone->first <= row) throw InputError(name + " lies in a cone");
  }
}

void validate_later_objectives(const Model& model) {
  if (!model.later_objectives.empty() && model.has_quadratic())
    throw InputError("later objectives need a linear first one");
  for (std::size_t k = 0; k < model.later_objectives.size(); ++k) {
    const auto& [cost, constant, absolute, relative] = model.later_objectives[k];
    if (std::ssize(cost) != model.columns() || !all_finite(cost) || !is_finite(constant))
      throw InputError(fmt::format("objective {} needs a finite cost for each of {} columns", k + 2, model.columns()));
    if (!(absolute >= 0 && relative >= 0 && is_finite(absolute + relative)))
      throw InputError(fmt::format("objective {} has a slack that is negative or not finite", k + 1));
  }
}

}  // namespace

double Model::quadratic_diagonal(Index column) const {
  double diagonal = 0;
  if (has_quadratic())
    quadratic.for_each_in(column, [&](Index other, double value) { diagonal += other == column ? value : 0.0; });
  return diagonal;
}

Vector Model::curvature_bound() const {
  Vector roots(columns());
  for (Index j = 0; j < columns(); ++j) roots[j] = usable_size(std::sqrt(std::abs(quadratic_diagonal(j))));
  column_halo().exchange_to_ghosts(roots);
  Vector bound(columns());
  for (Index j = 0; j < quadratic.height(); ++j)
    quadratic.for_each_in(j, [&](Index k, double value) { bound[j] += std::abs(value) * (roots[j] / roots[k]); });
  return bound;
}

bool Model::is_coupled(Index column) const {
  const Index length = has_quadratic() ? quadratic.length(column) : 0;
  return length > 1 || (length == 1 && quadratic.indices[quadratic.starts[column]] != column);
}

Offset Model::infeasibility_ray_size() const {
  Offset size = rows();
  for (const QuadraticRow& row : quadratic_rows) size += std::ssize(row.columns);
  return size;
}

Vector Model::quadratic_times(std::span<const double> x) const {
  Vector result(columns());
  Vector room;
  multiply(quadratic, column_halo().exchange_to_ghosts_in(x, room), result);
  return result;
}

Vector Model::precise_quadratic_times(std::span<const double> x) const {
  Vector result(columns());
  Vector room;
  x = column_halo().exchange_to_ghosts_in(x, room);
  for (Index j = 0; j < quadratic.height(); ++j) {
    long double sum = 0;
    quadratic.for_each_in(j, [&](Index k, double value) { sum += static_cast<long double>(value) * x[k]; });
    result[j] = static_cast<double>(sum);
  }
  return result;
}

Vector Model::times(std::span<const double> x) const {
  Vector result = large_vector<double>(by_column.width);
  multiply_transposed(by_column, x, result);
  row_halo().exchange_to_owners(result);
  return result;
}

Vector Model::transposed_times(std::span<const double> y) const {
  Vector result(columns());
  Vector room;
  multiply(by_column, row_halo().exchange_to_ghosts_in(y, room), result);
  return result;
}

std::vector<Cone> Model::variable_cones() const {
  std::vector<Cone> cones = column_cones;
  for (const Cone& cone : row_cones) cones.push_back(cone.moved_to(columns() + cone.first));
  return cones;
}

bool Model::has_null_objective_on_all_ranks() const {
  return ranks().all_reduce_all(!has_quadratic() && std::ranges::all_of(cost, [](double value) { return value == 0; }));
}

std::string Model::column_name(Index column) const {
  return column_names.empty() ? fmt::format("C{}", first_column() + column + 1) : std::string(column_names[column]);
}

std::string Model::row_name(Index row) const {
  return row_names.empty() ? fmt::format("R{}", first_row() + row + 1) : std::string(row_names[row]);
}

void validate(const Model& model) {
  validate_sizes(model);
  if (model.sense != Sense::kMinimize && model.sense != Sense::kMaximize)
    throw InputError("the sense is neither min nor max");
  if (!is_finite(model.constant)) throw InputError("the objective's constant is not finite");
  for_shares_in_parallel(model.columns(), model.nonzeros(), [&](Offset first, Offset end) {
    std::vector<bool> is_taken(model.by_column.width);
    for (auto column = static_cast<Index>(first); column < end; ++column) validate_column(model, column, is_taken);
  });
  for (Index row = 0; row < model.rows(); ++row) {
    if (!usable_bounds(model.row_lower[row], model.row_upper[row])) {
      throw InputError(
          fmt::format("row '{}' has a bound that is NaN or infinite on the wrong side", model.row_name(row)));
    }
  }
  if (model.has_cones() && Offset{model.columns()} + model.rows() > kMaxDimension)
    throw InputError(fmt::format("a model with cones has at most {} columns and rows together", kMaxDimension));
  if (model.quadratic != SparseMatrix()) validate_symmetric(model.quadratic, model.columns(), "P");
  validate_cones(model.column_cones, model.column_lower, model.column_upper);
  validate_cones(model.row_cones, model.row_lower, model.row_upper);
  validate_apex(model);
  validate_quadratic_rows(model);
  validate_matrix_columns(model);
  validate_later_objectives(model);
}

bool has_huge_bounds(const Model& model) {
  const auto any_huge = [](const Vector& bounds) {
    return std::any_of(bounds.begin(), bounds.end(), [](double bound) { return with_infinity(bound) != bound; });
  };
  return any_huge(model.column_lower) || any_huge(model.column_upper) || any_huge(model.row_lower) ||
         any_huge(model.row_upper);
}

void make_huge_bounds_infinite(Model& model) {
  for (Vector* bounds : {&model.column_lower, &model.column_upper, &model.row_lower, &model.row_upper}) {
    std::transform(bounds->begin(), bounds->end(), bounds->begin(), with_infinity);
  }
}

void drop_objective(Model& model) {
  std::ranges::fill(model.cost, 0.0);
  model.quadratic = {};
  if (!model.split) return;
  Split split = *model.split;
  split.whole.quadratic_nonzeros = 0;
  model.split = std::make_shared<const Split>(std::move(split));
}

void extend_quadratic(Model& model) {
  if (model.quadratic.height() == 0) return;
  model.quadratic.width = model.columns();
  model.quadratic.starts.resize(model.columns() + 1, model.quadratic.nonzeros());
}

double norm_over_ranks(const Model& model, std::span<const double> values) {
  return std::sqrt(model.ranks().all_reduce_sum(dot(values, values)));
}

double rhs_norm_over_ranks(const Model& model) {
  double sum = dot(model.cone_rhs, model.cone_rhs);
  for (Index row = 0; row < model.rows(); ++row) {
    sum += square(bound_magnitude(model.row_lower[row], model.row_upper[row]));
  }
  return std::sqrt(model.ranks().all_reduce_sum(sum));
}

double cost_norm_over_ranks(const Model& model) { return norm_over_ranks(model, model.cost); }

}  // namespace cuabip
