#include "cpu/factor/sparse_kkt_solver.h"

#include <algorithm>
#include <numeric>

namespace cuabip {
namespace {

// Builds a matrix from `generate(emit)`, which must call emit(row, index, value) the same way both times it runs.
template <class Generate>
SparseMatrix collect(Index height, Index width, const Generate& generate) {
  SparseMatrix matrix;
  matrix.width = width;
  matrix.starts.assign(static_cast<std::size_t>(height) + 1, 0);
  generate([&](Index row, Index /*index*/, double /*value*/) { ++matrix.starts[row + 1]; });
  std::partial_sum(matrix.starts.begin(), matrix.starts.end(), matrix.starts.begin());
  matrix.indices.resize(matrix.nonzeros());
  matrix.values.resize(matrix.nonzeros());
  std::vector<Offset> next = matrix.starts;
  generate([&](Index row, Index index, double value) {
    matrix.indices[next[row]] = index;
    matrix.values[next[row]++] = value;
  });
  return matrix;
}

}  // namespace

SparseKktSolver::SparseKktSolver(const Model& model, KktPlan plan, const Deadline& deadline)
    : rows_(model.rows()),
      kept_columns_(std::move(plan.kept_columns)),
      ordering_(std::move(plan.ordering)),
      deadline_(deadline),
      position_(ordering_.order.size()),
      column_weight_(model.columns()),
      scratch_(ordering_.order.size()) {
  constexpr double kDenseSpeedup = 12;
  solves_per_factorization_ = (ordering_.flops / kDenseSpeedup + plan.assembly_flops + 4 * ordering_.nonzeros) /
                              (4 * (ordering_.nonzeros + static_cast<double>(model.nonzeros())) + 1);
  for (Index k = 0; k < std::ssize(position_); ++k) position_[ordering_.order[k]] = k;
  permute_pattern(plan.pattern);
  arrange_entries(model);
  // The simplicial code cannot be interrupted, so it is kept to factors that take well under a second.
  const bool is_very_sparse = ordering_.flops < 20 * ordering_.nonzeros && ordering_.flops < 3e8;
  ldl_ =
      is_very_sparse ? make_simplicial_ldl(triangle_, ordering_) : make_supernodal_ldl(triangle_, ordering_, deadline_);
}

void SparseKktSolver::permute_pattern(const SparseMatrix& pattern) {
  const Index size = pattern.height();
  triangle_ = collect(size, size, [&](auto emit) {
    for (Index node = 0; node < size; ++node) {
      for (Offset k = pattern.starts[node]; k < pattern.starts[node + 1]; ++k) {
        const auto [low, high] = std::minmax(position_[node], position_[pattern.indices[k]]);
        emit(high, low, 0.0);
      }
    }
    for (Index k = 0; k < size; ++k) emit(k, k, 0.0);
  });
}

void SparseKktSolver::arrange_entries(const Model& model) {
  const Index size = triangle_.height();
  std::vector<bool> is_kept(model.columns());
  for (const Index column : kept_columns_) is_kept[column] = true;
  kept_entries_ = collect(size, size, [&](auto emit) {
    for (Index k = 0; k < std::ssize(kept_columns_); ++k) {
      model.by_column.for_each_in(kept_columns_[k], [&](Index row, double value) {
        const auto [low, high] = std::minmax(position_[row], position_[rows_ + k]);
        emit(high, low, value);
      });
    }
  });
  folded_by_position_ = collect(size, model.columns(), [&](auto emit) {
    for (Index column = 0; column < model.columns(); ++column) {
      if (is_kept[column]) continue;
      model.by_column.for_each_in(column, [&](Index row, double value) { emit(position_[row], column, value); });
    }
  });
  folded_by_column_ = transpose(folded_by_position_);
}

void SparseKktSolver::assemble(std::span<const double> row_weight) {
  std::fill(scratch_.begin(), scratch_.end(), 0.0);
  double* sums = scratch_.data();
  const Index* positions = folded_by_column_.indices.data();
  const double* values = folded_by_column_.values.data();
  for (Index k = 0; k < triangle_.height(); ++k) {
    const Index node = ordering_.order[k];
    double diagonal = node < rows_ ? row_weight[node] : -1 / column_weight_[kept_columns_[node - rows_]];
    kept_entries_.for_each_in(k, [&](Index other, double value) { sums[other] = value; });
    folded_by_position_.for_each_in(k, [&](Index column, double value) {
      const double factor = value * column_weight_[column];
      diagonal += factor * value;
      for (Offset e = folded_by_column_.starts[column]; positions[e] < k; ++e) sums[positions[e]] += factor * values[e];
    });
    sums[k] = diagonal;
    for (Offset e = triangle_.starts[k]; e < triangle_.starts[k + 1]; ++e) {
      triangle_.values[e] = std::exchange(sums[triangle_.indices[e]], 0.0);
    }
  }
}

void SparseKktSolver::factor(std::span<const double> column_weight, std::span<const double> row_weight) {
  deadline_.enforce();
  std::copy(column_weight.begin(), column_weight.end(), column_weight_.begin());
  assemble(row_weight);
  ++factorizations_;
  if (ldl_->factor(triangle_)) return;
  ldl_ = make_supernodal_ldl(triangle_, ordering_, deadline_);
  ldl_->factor(triangle_);
}

void SparseKktSolver::solve(std::span<double> columns, std::span<double> rows) {
  for (Index row = 0; row < rows_; ++row) scratch_[position_[row]] = rows[row];
  for (Index k = 0; k < std::ssize(kept_columns_); ++k) {
    scratch_[position_[rows_ + k]] = columns.empty() ? 0.0 : columns[kept_columns_[k]];
  }
  for (Index column = 0; column < std::ssize(columns); ++column) {
    const double factor = column_weight_[column] * columns[column];
    folded_by_column_.for_each_in(column, [&](Index k, double value) { scratch_[k] += factor * value; });
  }
  ldl_->solve(scratch_);
  for (Index row = 0; row < rows_; ++row) rows[row] = scratch_[position_[row]];
  if (columns.empty()) return;
  for (Index column = 0; column < std::ssize(columns); ++column) {
    double pull = -columns[column];
    folded_by_column_.for_each_in(column, [&](Index k, double value) { pull += value * scratch_[k]; });
    columns[column] = column_weight_[column] * pull;
  }
  for (Index k = 0; k < std::ssize(kept_columns_); ++k) columns[kept_columns_[k]] = scratch_[position_[rows_ + k]];
}

double SparseKktSolver::relative_pivot(Index row) const {
  const Index k = position_[row];
  const double ratio = ldl_->pivots()[k] / triangle_.values[triangle_.starts[k + 1] - 1];
  return ratio > 1e20 ? 0.0 : ratio;
}

}  // namespace cuabip
