#include "core/model/model.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

void validate_sizes(const Model& model) {
  const SparseMatrix& matrix = model.by_column;
  const bool vectors_fit = model.column_lower.size() == model.cost.size() &&
                           model.column_upper.size() == model.cost.size() &&
                           model.row_upper.size() == model.row_lower.size();
  const bool matrix_fits = matrix.starts.size() == model.cost.size() + 1 && matrix.width == model.rows() &&
                           matrix.starts.front() == 0 && std::is_sorted(matrix.starts.begin(), matrix.starts.end()) &&
                           std::ssize(matrix.indices) == matrix.nonzeros() &&
                           matrix.values.size() == matrix.indices.size();
  const bool names_fit = (model.column_names.empty() || model.column_names.size() == model.columns()) &&
                         (model.row_names.empty() || model.row_names.size() == model.rows());
  if (!vectors_fit || !matrix_fits || !names_fit) {
    throw InputError("the sizes of the model's costs, bounds, matrix and names do not agree");
  }
}

bool usable_bounds(double lower, double upper) { return lower < kInfiniteMagnitude && upper > -kInfiniteMagnitude; }

void validate_column(const Model& model, Index column, std::vector<Index>& last_column_of_row) {
  const auto refuse = [&](const char* cause) {
    throw InputError(fmt::format("column '{}' has {}", model.column_name(column), cause));
  };
  if (!is_finite(model.cost[column])) refuse("a cost that is not finite");
  if (!usable_bounds(model.column_lower[column], model.column_upper[column])) {
    refuse("a bound that is NaN or infinite on the wrong side");
  }
  model.by_column.for_each_in(column, [&](Index row, double value) {
    if (row < 0 || row >= model.rows()) refuse("a row index out of range");
    if (last_column_of_row[row] == column) refuse("two entries in one row");
    if (!is_finite(value)) refuse("an entry that is not finite");
    last_column_of_row[row] = column;
  });
}

}  // namespace

bool Model::has_null_objective() const {
  return std::all_of(cost.begin(), cost.end(), [](double value) { return value == 0; });
}

std::string Model::column_name(Index column) const {
  return column_names.empty() ? fmt::format("C{}", column + 1) : std::string(column_names[column]);
}

std::string Model::row_name(Index row) const {
  return row_names.empty() ? fmt::format("R{}", row + 1) : std::string(row_names[row]);
}

void validate(const Model& model) {
  validate_sizes(model);
  if (!is_finite(model.constant)) throw InputError("the objective's constant is not finite");
  std::vector<Index> last_column_of_row(model.rows(), -1);
  for (Index column = 0; column < model.columns(); ++column) validate_column(model, column, last_column_of_row);
  for (Index row = 0; row < model.rows(); ++row) {
    if (!usable_bounds(model.row_lower[row], model.row_upper[row])) {
      throw InputError(
          fmt::format("row '{}' has a bound that is NaN or infinite on the wrong side", model.row_name(row)));
    }
  }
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

double rhs_norm(const Model& model) {
  double sum = 0;
  for (Index row = 0; row < model.rows(); ++row) {
    sum += square(bound_magnitude(model.row_lower[row], model.row_upper[row]));
  }
  return std::sqrt(sum);
}

double cost_norm(const Model& model) { return norm(model.cost); }

}  // namespace cuabip
