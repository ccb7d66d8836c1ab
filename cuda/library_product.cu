#include <array>

#include "cuda/library_product.cuh"

namespace cuabip::gpu {
namespace {

// The only combination that gives the same bits on every run.
constexpr cusparseOperation_t kOperation = CUSPARSE_OPERATION_NON_TRANSPOSE;
constexpr cusparseSpMVAlg_t kAlgorithm = CUSPARSE_SPMV_CSR_ALG2;

void check_sparse(cusparseStatus_t status) {
  if (status != CUSPARSE_STATUS_SUCCESS)
    throw DeviceError(std::string("cuSPARSE failed: ") + cusparseGetErrorString(status));
}

template <class Real>
constexpr cudaDataType kType = std::is_same_v<Real, float> ? CUDA_R_32F : CUDA_R_64F;

template <class Real>
cusparseDnVecDescr_t describe_vector(Index size, Real* values) {
  cusparseDnVecDescr_t vector = nullptr;
  check_sparse(cusparseCreateDnVec(&vector, size, values, kType<Real>));
  return vector;
}

}  // namespace

template <class Real>
SparseProduct<Real>::SparseProduct(const LinesView& matrix, const Real* values, cudaStream_t stream)
    : one_and_zero_(std::array<Real, 2>{1, 0}, stream), dots_(matrix.height, stream) {
  cusparseHandle_t handle = nullptr;
  check_sparse(cusparseCreate(&handle));
  handle_.reset(handle);
  check_sparse(cusparseSetStream(handle, stream));
  check_sparse(cusparseSetPointerMode(handle, CUSPARSE_POINTER_MODE_DEVICE));
  cusparseConstSpMatDescr_t described = nullptr;
  check_sparse(cusparseCreateConstCsr(&described, matrix.height, matrix.width, matrix.nonzeros, matrix.narrow_starts,
                                      matrix.entries.indices, values, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                                      CUSPARSE_INDEX_BASE_ZERO, kType<Real>));
  matrix_.reset(described);
  const DeviceArray<Real> zeros(matrix.width, stream);
  x_.reset(describe_vector(matrix.width, zeros.data()));  // pointed at the real x by each product
  y_.reset(describe_vector(matrix.height, dots_.data()));
  std::size_t bytes = 0;
  check_sparse(cusparseSpMV_bufferSize(handle, kOperation, one_and_zero_.data(), described, x_.get(),
                                       one_and_zero_.data() + 1, y_.get(), kType<Real>, kAlgorithm, &bytes));
  workspace_ = DeviceArray<char>(static_cast<Offset>(bytes), stream);
  check_sparse(cusparseSpMV_preprocess(handle, kOperation, one_and_zero_.data(), described, x_.get(),
                                       one_and_zero_.data() + 1, y_.get(), kType<Real>, kAlgorithm, workspace_.data()));
  // The first product may allocate, which it could not do in a graph.
  multiply(zeros.data(), stream);
  check(cudaStreamSynchronize(stream), "warm up cuSPARSE");
}

template <class Real>
const Real* SparseProduct<Real>::multiply(const Real* x, cudaStream_t stream) const {
  check_sparse(cusparseSetStream(handle_.get(), stream));  // a loop's body is recorded on a stream of its own
  check_sparse(cusparseDnVecSetValues(x_.get(), const_cast<Real*>(x)));
  check_sparse(cusparseSpMV(handle_.get(), kOperation, one_and_zero_.data(), matrix_.get(), x_.get(),
                            one_and_zero_.data() + 1, y_.get(), kType<Real>, kAlgorithm, workspace_.data()));
  return dots_.data();
}

template class SparseProduct<float>;
template class SparseProduct<double>;

LibraryProduct::LibraryProduct(const LinesView& matrix, cudaStream_t stream)
    : single_values_(rounded(matrix.entries.values, matrix.nonzeros, stream)),
      in_single_(matrix, single_values_.data(), stream),
      in_double_(matrix, matrix.entries.values, stream) {}

}  // namespace cuabip::gpu
