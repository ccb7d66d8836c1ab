#include "core/model/sparse_matrix.h"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "core/base/large_array.h"
#include "core/base/runs.h"
#include "core/model/entry_sweeps.h"

namespace cuabip {
namespace {

// Sorts the entries into `result` by their band of kBand columns, and returns where the bands start. Calls
// placed(slot, column) for each.
template <Index kBand, class Placed>
std::vector<Offset> sort_by_band(const SparseMatrix& matrix, SparseMatrix& result, Placed placed) {
  std::vector<Offset> starts((matrix.width + kBand - 1) / kBand + 1, 0);
  for (const Index index : matrix.indices) ++starts[index / kBand + 1];
  std::vector<Offset> next = lengths_into_starts(starts);
  for (Index row = 0; row < matrix.height(); ++row) {
    matrix.for_each_in(row, [&](Index index, double value) {
      const Offset slot = next[index / kBand]++;
      result.indices[slot] = row;
      result.values[slot] = value;
      placed(slot, index);
    });
  }
  return starts;
}

// Two sorts that each write to few places at a time are faster than one that misses the cache for every entry.
void sort_in_two_steps(const SparseMatrix& matrix, SparseMatrix& result) {
  constexpr Index kBand = 8192;
  std::vector<std::uint16_t> places = large_vector<std::uint16_t>(matrix.indices.size());
  const std::vector<Offset> bands = sort_by_band<kBand>(
      matrix, result, [&](Offset slot, Index index) { places[slot] = static_cast<std::uint16_t>(index % kBand); });
  result.starts.reserve(matrix.width + 1);
  std::vector<Offset> next;
  std::vector<Index> indices;
  Vector values;
  for (Index band = 0; band + 1 < std::ssize(bands); ++band) {
    const Offset first = bands[band];
    const Offset end = bands[band + 1];
    next.assign(std::min(kBand, matrix.width - band * kBand) + 1, 0);
    next[0] = first;
    for (Offset k = first; k < end; ++k) ++next[places[k] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    result.starts.insert(result.starts.end(), next.begin() + 1, next.end());
    indices.assign(result.indices.begin() + first, result.indices.begin() + end);
    values.assign(result.values.begin() + first, result.values.begin() + end);
    for (Offset k = first; k < end; ++k) {
      const Offset slot = next[places[k]]++;
      result.indices[slot] = indices[k - first];
      result.values[slot] = values[k - first];
    }
  }
}

}  // namespace

SparseMatrix transpose(const SparseMatrix& matrix) {
  constexpr Index kWidthBeyondTheCache = 50'000;
  SparseMatrix result;
  result.width = matrix.height();
  result.indices = large_vector<Index>(matrix.indices.size());
  result.values = large_vector<double>(matrix.values.size());
  if (matrix.width < kWidthBeyondTheCache) {
    result.starts = sort_by_band<1>(matrix, result, [](Offset /*slot*/, Index /*index*/) {});
  } else {
    sort_in_two_steps(matrix, result);
  }
  return result;
}

std::vector<char> indices_in_use(const SparseMatrix& matrix) {
  std::vector<char> is_used = large_vector<char>(matrix.width);
  for_entries_by_index(matrix, fetching(is_used), [used = is_used.data()](Index /*row*/, Index index, double value) {
    if (value != 0) used[index] = 1;
  });
  return is_used;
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
