#pragma once

#include <algorithm>

#include <cusparse.h>

#include "cuda/device_matrix.cuh"

namespace cuabip::gpu {

template <class Real>
class SparseProduct {
 public:
  SparseProduct(const LinesView& matrix, const Real* values, cudaStream_t stream);
  const Real* multiply(const Real* x, cudaStream_t stream) const;

 private:
  Owned<cusparseHandle_t, cusparseDestroy> handle_;
  Owned<cusparseConstSpMatDescr_t, cusparseDestroySpMat> matrix_;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> x_;
  Owned<cusparseDnVecDescr_t, cusparseDestroyDnVec> y_;
  DeviceArray<Real> one_and_zero_;  // on the device, so that a graph can hold the call
  DeviceArray<Real> dots_;
  DeviceArray<char> workspace_;  // belongs to this matrix alone
};

// cusparseSpMV on one matrix: the alternative to the fused product, and its yardstick.
class LibraryProduct {
 public:
  // cuSPARSE needs offsets and indices of one width, and has failed on matrices with a single row or column.
  static bool suits(const LinesView& matrix) {
    return matrix.narrow_starts != nullptr && matrix.nonzeros > 0 && matrix.height > 1 && matrix.width > 1;
  }

  // Fusing saves a launch and 16 bytes a row, and codes save 6 or 7 bytes an entry. Where neither counts, what is left
  // is a plain product, for which the library is tuned on each card.
  static bool is_likely_faster(const LinesView& matrix, const MachineProfile& profile) {
    return matrix.entries.values != nullptr &&
           static_cast<double>(matrix.nonzeros) >=
               std::max(profile.cusparse_nonzeros, profile.cusparse_row_length * matrix.height);
  }

  LibraryProduct(const LinesView& matrix, cudaStream_t stream);

  // Queue the product, and return where it will be.
  const double* multiply(const double* x, cudaStream_t stream) const { return in_double_.multiply(x, stream); }
  const float* multiply(const float* x, cudaStream_t stream) const { return in_single_.multiply(x, stream); }

 private:
  DeviceArray<float> single_values_;
  SparseProduct<float> in_single_;
  SparseProduct<double> in_double_;
};

}  // namespace cuabip::gpu
