#include "core/model/sparse_matrix.h"

#include <algorithm>
#include <numeric>

namespace cuabip {

SparseMatrix transpose(const SparseMatrix& matrix) {
  SparseMatrix result;
  result.width = matrix.height();
  result.starts.assign(static_cast<std::size_t>(matrix.width) + 1, 0);
  for (const Index index : matrix.indices) ++result.starts[index + 1];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.indices.resize(matrix.indices.size());
  result.values.resize(matrix.values.size());
  std::vector<Offset> next(result.starts.begin(), result.starts.end() - 1);
  for (Index row = 0; row < matrix.height(); ++row) {
    matrix.for_each_in(row, [&](Index index, double value) {
      const Offset slot = next[index]++;
      result.indices[slot] = row;
      result.values[slot] = value;
    });
  }
  return result;
}

void multiply(const SparseMatrix& matrix, std::span<const double> x, std::span<double> result) {
  for (Index row = 0; row < matrix.height(); ++row) {
    double sum = 0;
    matrix.for_each_in(row, [&](Index index, double value) { sum += value * x[index]; });
    result[row] = sum;
  }
}

void multiply_transposed(const SparseMatrix& matrix, std::span<const double> x, std::span<double> result) {
  std::fill(result.begin(), result.end(), 0.0);
  for (Index row = 0; row < matrix.height(); ++row) {
    const double factor = x[row];
    matrix.for_each_in(row, [&](Index index, double value) { result[index] += value * factor; });
  }
}

}  // namespace cuabip
