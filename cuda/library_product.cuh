#pragma once

#include <algorithm>

#include <cusparse.h>

#include "cuda/device_matrix.cuh"

namespace cuabip::gpu {

// cusparseSpMV on one matrix: the alternative to the fused product, and its yardstick.
class LibraryProduct {
 public:
  // cuSPARSE needs offsets and indices of one width, and has failed on matrices with a single row or column.
  static bool suits(const MatrixView& matrix) {
    return matrix.narrow_starts != nullptr && matrix.nonzeros > 0 && matrix.height > 1 && matrix.width > 1;
  }

  // Fusing saves a launch and 16 bytes a row, and codes save 6 or 7 bytes an entry. Where neither counts, what is left
  // is a plain product, for which the library is tuned on each card.
  static bool is_likely_faster(const MatrixView& matrix, const MachineProfile& profile) {
    return matrix.values != nullptr &&
           static_cast<double>(matrix.nonzeros) >=
               std::max(profile.cusparse_nonzeros, profile.cusparse_row_length * matrix.height);
  }

  LibraryProduct(const MatrixView& matrix, cudaStream_t stream);

  // Queues the product, and returns where it will be.
  const double* multiply(const double* x, cudaStream_t stream) const;

 private:
  Owned<cusparseHandle_t, cusparseDestroy> handle_;
  Owned<cusparseConstSpMatDescr_t, cusparseDestroySpMat> matrix_;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> x_;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> y_;
  DeviceArray<double> one_and_zero_;  // on the device, so that a graph can hold the call
  DeviceArray<double> dots_;
  DeviceArray<char> workspace_;  // belongs to this matrix alone
};

}  // namespace cuabip::gpu
