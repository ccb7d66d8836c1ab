#include "core/model/collect.h"

namespace cuabip {

SparseMatrix from_triplets(Index height, Index width, const std::vector<Triplet>& triplets) {
  const SparseMatrix sorted = transpose(collect(width, height, [&](auto emit) {
    for (const Triplet& triplet : triplets) emit(triplet.index, triplet.row, triplet.value);
  }));
  SparseMatrix result;
  result.width = width;
  for (Index row = 0; row < height; ++row) {
    for (Offset k = sorted.starts[row]; k < sorted.starts[row + 1];) {
      const Index index = sorted.indices[k];
      double sum = 0;
      for (; k < sorted.starts[row + 1] && sorted.indices[k] == index; ++k) sum += sorted.values[k];
      if (sum != 0) result.append(index, sum);
    }
    result.end_row();
  }
  return result;
}

}  // namespace cuabip
