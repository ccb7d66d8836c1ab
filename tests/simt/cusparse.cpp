// A stand-in for cusparseSpMV that refuses every use which is undefined, or not repeatable, in the real one.
#include <cusparse.h>

#include <map>
#include <utility>

#include "tests/simt/memory.h"
#include "tests/simt/simt.h"
#include "tests/simt/stream.h"

struct cusparseContext {
  cudaStream_t stream = nullptr;
  cusparsePointerMode_t mode = CUSPARSE_POINTER_MODE_HOST;
};

struct cusparseSpMatDescr {
  std::int64_t rows;
  std::int64_t columns;
  const int* starts;
  const int* indices;
  const void* values;
  cudaDataType type;
  mutable bool is_preprocessed = false;
  mutable bool has_run = false;
};

struct cusparseDnVecDescr {
  std::int64_t size;
  void* values;
  cudaDataType type;
};

namespace {

constexpr std::size_t kWorkspaceBytes = 64;
std::map<const void*, cusparseConstSpMatDescr_t> workspace_owners;

cusparseStatus_t status_if(bool is_valid) { return is_valid ? CUSPARSE_STATUS_SUCCESS : CUSPARSE_STATUS_INVALID_VALUE; }

bool is_real(cudaDataType type) { return type == CUDA_R_64F || type == CUDA_R_32F; }
std::size_t bytes_of(cudaDataType type) { return type == CUDA_R_64F ? sizeof(double) : sizeof(float); }

template <class Real>
void multiply(const cusparseSpMatDescr& a, const void* x, void* y, const void* alpha, const void* beta) {
  for (std::int64_t row = 0; row < a.rows; ++row) {
    Real dot = 0;
    for (int k = a.starts[row]; k < a.starts[row + 1]; ++k)
      dot += static_cast<const Real*>(a.values)[k] * static_cast<const Real*>(x)[a.indices[k]];
    Real& result = static_cast<Real*>(y)[row];
    result = *static_cast<const Real*>(alpha) * dot + *static_cast<const Real*>(beta) * result;
  }
}

bool is_on_device(cusparseConstDnVecDescr_t vector) {
  return simt::is_device_range(vector->values, vector->size * bytes_of(vector->type));
}

}  // namespace

extern "C" {

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  *handle = new cusparseContext;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
  delete handle;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t streamId) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  handle->stream = streamId;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSetPointerMode(cusparseHandle_t handle, cusparsePointerMode_t mode) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  handle->mode = mode;
  return CUSPARSE_STATUS_SUCCESS;
}

const char* cusparseGetErrorString(cusparseStatus_t /*status*/) { return "the test runtime refused the call"; }

cusparseStatus_t cusparseCreateConstCsr(cusparseConstSpMatDescr_t* spMatDescr, int64_t rows, int64_t cols, int64_t nnz,
                                        const void* csrRowOffsets, const void* csrColInd, const void* csrValues,
                                        cusparseIndexType_t csrRowOffsetsType, cusparseIndexType_t csrColIndType,
                                        cusparseIndexBase_t idxBase, cudaDataType valueType) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  if (rows < 2 || cols < 2 || nnz == 0 || csrRowOffsetsType != CUSPARSE_INDEX_32I ||
      csrColIndType != CUSPARSE_INDEX_32I || idxBase != CUSPARSE_INDEX_BASE_ZERO || !is_real(valueType)) {
    return CUSPARSE_STATUS_NOT_SUPPORTED;
  }
  *spMatDescr = new cusparseSpMatDescr{
      rows, cols, static_cast<const int*>(csrRowOffsets), static_cast<const int*>(csrColInd), csrValues, valueType};
  return status_if(simt::is_device_range(csrRowOffsets, (rows + 1) * sizeof(int)) &&
                   simt::is_device_range(csrColInd, nnz * sizeof(int)) &&
                   simt::is_device_range(csrValues, nnz * bytes_of(valueType)));
}

cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t spMatDescr) {
  delete spMatDescr;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t* dnVecDescr, int64_t size, void* values,
                                     cudaDataType valueType) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  *dnVecDescr = new cusparseDnVecDescr{size, values, valueType};
  return status_if(is_real(valueType) && is_on_device(*dnVecDescr));
}

cusparseStatus_t cusparseDnVecSetValues(cusparseDnVecDescr_t dnVecDescr, void* values) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  dnVecDescr->values = values;
  return status_if(is_on_device(dnVecDescr));
}

cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t dnVecDescr) {
  delete dnVecDescr;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t /*handle*/, cusparseOperation_t /*opA*/,
                                         const void* /*alpha*/, cusparseConstSpMatDescr_t matA,
                                         cusparseConstDnVecDescr_t vecX, const void* /*beta*/,
                                         cusparseDnVecDescr_t vecY, cudaDataType /*computeType*/,
                                         cusparseSpMVAlg_t /*alg*/, size_t* bufferSize) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  *bufferSize = kWorkspaceBytes;
  return status_if(vecX->size == matA->columns && vecY->size == matA->rows);
}

cusparseStatus_t cusparseSpMV_preprocess(cusparseHandle_t handle, cusparseOperation_t /*opA*/, const void* /*alpha*/,
                                         cusparseConstSpMatDescr_t matA, cusparseConstDnVecDescr_t /*vecX*/,
                                         const void* /*beta*/, cusparseDnVecDescr_t /*vecY*/,
                                         cudaDataType /*computeType*/, cusparseSpMVAlg_t /*alg*/,
                                         void* externalBuffer) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  matA->is_preprocessed = true;
  return status_if(!simt::is_capturing(handle->stream) && simt::is_device_range(externalBuffer, kWorkspaceBytes));
}

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t opA, const void* alpha,
                              cusparseConstSpMatDescr_t matA, cusparseConstDnVecDescr_t vecX, const void* beta,
                              cusparseDnVecDescr_t vecY, cudaDataType computeType, cusparseSpMVAlg_t alg,
                              void* externalBuffer) {
  if (simt::fails(__func__)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  if (!std::exchange(matA->has_run, true) && (simt::is_capturing(handle->stream) || !matA->is_preprocessed))
    throw simt::Fault("the first product may allocate, so it must be prepared and run outside a graph");
  const bool misbehaves = simt::controls.cusparse_breaks_capture || simt::controls.cusparse_allocates_in_graph;
  if (misbehaves && simt::is_capturing_a_loop(handle->stream))
    throw simt::Fault("the capture of a loop's body has failed, which can crash the driver");
  if (misbehaves && simt::open_captures() > 1) {
    if (simt::controls.cusparse_breaks_capture) return CUSPARSE_STATUS_INTERNAL_ERROR;
    simt::capture_node(handle->stream, cudaGraphNodeTypeMemAlloc);
  }
  const bool is_repeatable = opA == CUSPARSE_OPERATION_NON_TRANSPOSE && alg == CUSPARSE_SPMV_CSR_ALG2;
  const bool has_one_type = computeType == matA->type && computeType == vecX->type && computeType == vecY->type;
  const bool has_device_scalars = handle->mode == CUSPARSE_POINTER_MODE_DEVICE &&
                                  simt::is_device_range(alpha, bytes_of(computeType)) &&
                                  simt::is_device_range(beta, bytes_of(computeType));
  const bool owns_workspace = simt::is_device_range(externalBuffer, kWorkspaceBytes) &&
                              workspace_owners.try_emplace(externalBuffer, matA).first->second == matA;
  if (!is_repeatable || !has_one_type || !has_device_scalars || !owns_workspace || vecX->values == vecY->values)
    return CUSPARSE_STATUS_INVALID_VALUE;
  const auto work = [a = *matA, x = vecX->values, y = vecY->values, alpha, beta] {
    ++simt::counters.library_calls;
    (a.type == CUDA_R_64F ? multiply<double> : multiply<float>)(a, x, y, alpha, beta);
  };
  return status_if(simt::enqueue(handle->stream, work) == cudaSuccess);
}

}  // extern "C"
