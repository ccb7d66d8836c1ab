#include "core/transform/one_sided_form.h"

#include <utility>

#include "core/base/scalar_math.h"
#include "core/split/share.h"

namespace cuabip {

OneSidedForm::OneSidedForm(const Model& model) : model_(model), original_rows_(model.rows()) {
  model_.row_names = {};
  model_.by_column = {};
  const auto is_two_sided = [](double lower, double upper) { return lower != upper && is_finite(upper - lower); };
  const auto add_row = [&](double upper) {
    model_.row_lower.push_back(-kInfinity);
    model_.row_upper.push_back(upper);
    return model_.rows() - 1;
  };
  std::vector<Index> twin(model.rows(), -1);
  for (Index row = 0; row < model.rows(); ++row) {
    if (!is_two_sided(model.row_lower[row], model.row_upper[row])) continue;
    twin[row] = add_row(std::exchange(model_.row_upper[row], kInfinity));
    split_rows_.push_back(row);
  }
  // The matrix indexes by the whole model's numbers, which the new rows of earlier ranks shift.
  const Ranks ranks = model.ranks();
  for (Index column = 0; column < model.columns(); ++column) {
    if (is_two_sided(model.column_lower[column], model.column_upper[column])) split_columns_.push_back(column);
  }
  const auto first =
      static_cast<Index>(ranks.all_gather_starts(model_.rows() + std::ssize(split_columns_))[ranks.rank()]);
  std::vector<Index> number(model.rows());
  std::iota(number.begin(), number.end(), first);
  for (const Index row : split_rows_) twin[row] += first;
  model.row_halo().exchange_to_ghosts(number);
  model.row_halo().exchange_to_ghosts(twin);
  SparseMatrix& matrix = model_.by_column;
  for (Index column = 0; column < model.columns(); ++column) {
    model.by_column.for_each_in(column, [&](Index row, double value) {
      matrix.append(number[row], value);
      if (twin[row] >= 0) matrix.append(twin[row], value);
    });
    if (is_two_sided(model.column_lower[column], model.column_upper[column]))
      matrix.append(first + add_row(std::exchange(model_.column_upper[column], kInfinity)), 1);
    matrix.end_row();
  }
  matrix.width = model_.rows();
  for (Index& column : model_.quadratic.indices) column = whole_column(model, column);
  make_share(model_, ranks);
  if (!model_.row_cones.empty()) model_.cone_rhs.resize(model_.rows());
}

Point OneSidedForm::backward(Point point) const {
  for (std::size_t k = 0; k < split_rows_.size(); ++k) point.y[split_rows_[k]] += point.y[original_rows_ + k];
  point.y.resize(original_rows_);
  return point;
}

Point OneSidedForm::forward(Point point) const {
  for (const Index row : split_rows_) {
    const double y = point.y[row];
    point.y[row] = larger(y, 0);
    point.y.push_back(smaller(y, 0));
  }
  const std::size_t first_bound_row = point.y.size();
  point.y.resize(model_.rows());
  const Vector gradient = model_.quadratic_times(point.x);
  const Vector pulls = model_.transposed_times(point.y);
  for (std::size_t k = 0; k < split_columns_.size(); ++k) {
    const Index column = split_columns_[k];
    point.y[first_bound_row + k] = smaller(model_.cost[column] + gradient[column] - pulls[column], 0);
  }
  return point;
}

}  // namespace cuabip
