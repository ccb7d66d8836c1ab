// A stand-in for cuDSS that really factors, densely, and refuses calls out of order and settings that do not suit us.
#include "tests/simt/simt.h"

#ifdef CUABIP_HAS_CUDSS

#pragma GCC visibility push(default)
#include <cudss.h>
#pragma GCC visibility pop

#include <cmath>
#include <thread>
#include <vector>

#include "tests/simt/memory.h"
#include "tests/simt/stream.h"

struct cudssContext {
  cudaStream_t stream = nullptr;
  bool has_tried_threads = false;
};

struct cudssConfig {
  cudssPivotType_t pivoting = CUDSS_PIVOT_AUTO;
  cudssMatchingAlg_t matching = CUDSS_MATCHING_ALG_AUTO;
  double least_pivot = 1e-13;
  cudssReorderingAlg_t ordering = CUDSS_REORDERING_ALG_DEFAULT;
  int is_deterministic = 0;
  int threads = 1;
};

struct cudssMatrix {
  std::int64_t size;
  const int* starts;  // null if dense
  const int* indices;
  double* values;
};

struct cudssData {
  bool is_analysed = false;
  bool is_factored = false;
  bool is_queued = false;
  bool has_told_info = false;
  const std::int32_t* interrupt = nullptr;
  std::vector<std::vector<double>> rows;  // of L, with D on the diagonal
  int inertia[2] = {};
  int repaired_pivots = 0;
  int info = 0;  // stays until the caller clears it

  void factor(const cudssMatrix& matrix, double least_pivot) {
    rows.clear();
    inertia[0] = inertia[1] = 0;
    repaired_pivots = simt::controls.broken_factorizations-- > 0 ? 1 : 0;
    if (simt::controls.failed_factorizations-- > 0) info = 1;
    for (int i = 0; i < matrix.size; ++i) {
      std::vector<double> row(i + 1);
      for (int k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) row.at(matrix.indices[k]) = matrix.values[k];
      std::vector<int> filled;
      for (int j = 0; j < i; ++j) {
        for (const int k : filled) row[j] -= row[k] * rows[k][k] * rows[j][k];
        if (row[j] != 0) filled.push_back(j);
        row[j] /= rows[j][j];
        row[i] -= row[j] * row[j] * rows[j][j];
      }
      if (!(std::abs(row[i]) >= least_pivot)) {
        row[i] = least_pivot;
        ++repaired_pivots;
      }
      ++inertia[row[i] > 0 ? 0 : 1];
      rows.push_back(std::move(row));
    }
    is_queued = has_told_info = false;
  }

  void solve(const double* rhs, double* x) const {
    const auto size = std::ssize(rows);
    for (int i = 0; i < size; ++i) {
      x[i] = rhs[i];
      for (int j = 0; j < i; ++j) x[i] -= rows[i][j] * x[j];
    }
    for (int i = 0; i < size; ++i) x[i] /= rows[i][i];
    for (auto i = size - 1; i >= 0; --i) {
      for (int j = 0; j < i; ++j) x[j] -= rows[i][j] * x[i];
    }
  }
};

namespace {

template <class Object>
cudssStatus_t create_cudss_object(const char* call, Object** target, const Object& value = {}) {
  if (simt::fails(call)) return CUDSS_STATUS_ALLOC_FAILED;
  *target = new Object(value);
  return CUDSS_STATUS_SUCCESS;
}

template <class Object>
cudssStatus_t destroy_cudss_object(Object* object) {
  delete object;
  return CUDSS_STATUS_SUCCESS;
}

template <class Value>
cudssStatus_t copy_exactly(void* target, const void* source, std::size_t bytes) {
  if (bytes != sizeof(Value)) throw simt::Fault("a cuDSS value has the wrong size");
  std::memcpy(target, source, bytes);
  return CUDSS_STATUS_SUCCESS;
}

}  // namespace

extern "C" {

cudssStatus_t cudssGetProperty(libraryPropertyType /*propertyType*/, int* value) {
  *value = CUDSS_VERSION_MAJOR;
  return simt::fails(__func__) ? CUDSS_STATUS_NOT_INITIALIZED : CUDSS_STATUS_SUCCESS;
}

cudssStatus_t cudssCreate(cudssHandle_t* handle) { return create_cudss_object(__func__, handle); }
cudssStatus_t cudssConfigCreate(cudssConfig_t* config) { return create_cudss_object(__func__, config); }
cudssStatus_t cudssDataCreate(const cudssHandle_t /*handle*/, cudssData_t* data) {
  return create_cudss_object(__func__, data);
}
cudssStatus_t cudssDestroy(cudssHandle_t handle) { return destroy_cudss_object(handle); }
cudssStatus_t cudssConfigDestroy(cudssConfig_t config) { return destroy_cudss_object(config); }
cudssStatus_t cudssMatrixDestroy(cudssMatrix_t matrix) { return destroy_cudss_object(matrix); }

// Like the real one, this waits for the device when it frees the factor.
cudssStatus_t cudssDataDestroy(cudssHandle_t /*handle*/, cudssData_t data) {
  cudaFree(simt::allocate(1));
  return destroy_cudss_object(data);
}

cudssStatus_t cudssSetStream(cudssHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return simt::fails(__func__) ? CUDSS_STATUS_INTERNAL_ERROR : CUDSS_STATUS_SUCCESS;
}

cudssStatus_t cudssSetThreadingLayer(cudssHandle_t handle, const char* thrLibFileName) {
  handle->has_tried_threads = std::string(thrLibFileName).ends_with("/libcudss_mtlayer_gomp.so.1");
  return simt::fails(__func__) ? CUDSS_STATUS_INVALID_VALUE : CUDSS_STATUS_SUCCESS;
}

cudssStatus_t cudssDataSet(const cudssHandle_t /*handle*/, cudssData_t data, cudssDataParam_t param, const void* value,
                           size_t sizeInBytes) {
  if (simt::fails(__func__)) return CUDSS_STATUS_INVALID_VALUE;
  if (param == CUDSS_DATA_INFO) return copy_exactly<int>(&data->info, value, sizeInBytes);
  if (param != CUDSS_DATA_USER_HOST_INTERRUPT || sizeInBytes != sizeof(std::int32_t)) return CUDSS_STATUS_INVALID_VALUE;
  data->interrupt = static_cast<const std::int32_t*>(value);
  return CUDSS_STATUS_SUCCESS;
}

cudssStatus_t cudssConfigSet(cudssConfig_t config, cudssConfigParam_t param, const void* value, size_t sizeInBytes) {
  if (simt::fails(__func__)) return CUDSS_STATUS_INTERNAL_ERROR;
  if (param == CUDSS_CONFIG_REORDERING_ALG)
    return copy_exactly<cudssReorderingAlg_t>(&config->ordering, value, sizeInBytes);
  if (param == CUDSS_CONFIG_DETERMINISTIC_MODE) return copy_exactly<int>(&config->is_deterministic, value, sizeInBytes);
  if (param == CUDSS_CONFIG_HOST_NTHREADS) return copy_exactly<int>(&config->threads, value, sizeInBytes);
  if (param == CUDSS_CONFIG_PIVOT_TYPE) return copy_exactly<cudssPivotType_t>(&config->pivoting, value, sizeInBytes);
  if (param == CUDSS_CONFIG_MATCHING_ALG)
    return copy_exactly<cudssMatchingAlg_t>(&config->matching, value, sizeInBytes);
  if (param == CUDSS_CONFIG_PIVOT_EPSILON) return copy_exactly<double>(&config->least_pivot, value, sizeInBytes);
  return CUDSS_STATUS_NOT_SUPPORTED;
}

cudssStatus_t cudssDataGet(const cudssHandle_t /*handle*/, const cudssData_t data, cudssDataParam_t param, void* value,
                           size_t sizeInBytes, size_t* sizeWritten) {
  if (simt::fails(__func__)) return CUDSS_STATUS_INTERNAL_ERROR;
  if (!data->is_factored || data->is_queued)
    throw simt::Fault("cuDSS was asked about a factorization that has not ended");
  *sizeWritten = sizeInBytes;
  data->has_told_info = data->has_told_info || param == CUDSS_DATA_INFO;
  if (!data->has_told_info) throw simt::Fault("cuDSS was asked about a factorization that may have failed");
  if (param == CUDSS_DATA_INFO) return copy_exactly<int>(value, &data->info, sizeInBytes);
  if (param == CUDSS_DATA_NPIVOTS) return copy_exactly<int>(value, &data->repaired_pivots, sizeInBytes);
  return param == CUDSS_DATA_INERTIA ? copy_exactly<int[2]>(value, data->inertia, sizeInBytes)
                                     : CUDSS_STATUS_NOT_SUPPORTED;
}

cudssStatus_t cudssMatrixCreateDn(cudssMatrix_t* matrix, int64_t nrows, int64_t ncols, int64_t ld, const void* values,
                                  cudaDataType_t valueType, cudssLayout_t layout) {
  if (ncols != 1 || ld != nrows || valueType != CUDA_R_64F || layout != CUDSS_LAYOUT_COL_MAJOR ||
      !simt::is_device_range(values, nrows * sizeof(double)))
    return CUDSS_STATUS_INVALID_VALUE;
  return create_cudss_object(__func__, matrix,
                             {nrows, nullptr, nullptr, static_cast<double*>(const_cast<void*>(values))});
}

cudssStatus_t cudssMatrixCreateCsr(cudssMatrix_t* matrix, int64_t nrows, int64_t ncols, int64_t nnz,
                                   const void* rowStart, const void* rowEnd, const void* colIndices, const void* values,
                                   cudaDataType_t offsetType, cudaDataType_t indexType, cudaDataType_t valueType,
                                   cudssMatrixType_t mtype, cudssMatrixViewType_t mview, cudssIndexBase_t indexBase) {
  const bool is_plain = nrows == ncols && rowEnd == nullptr && offsetType == CUDA_R_32I && indexType == CUDA_R_32I &&
                        valueType == CUDA_R_64F && mtype == CUDSS_MTYPE_SYMMETRIC && mview == CUDSS_MVIEW_LOWER &&
                        indexBase == CUDSS_BASE_ZERO;
  const bool is_on_device = simt::is_device_range(rowStart, (nrows + 1) * sizeof(int)) &&
                            simt::is_device_range(colIndices, nnz * sizeof(int)) &&
                            simt::is_device_range(values, nnz * sizeof(double));
  if (!is_plain || !is_on_device) return CUDSS_STATUS_INVALID_VALUE;
  return create_cudss_object(__func__, matrix,
                             {nrows, static_cast<const int*>(rowStart), static_cast<const int*>(colIndices),
                              static_cast<double*>(const_cast<void*>(values))});
}

cudssStatus_t cudssExecute(cudssHandle_t handle, int phase, const cudssConfig_t config, cudssData_t data,
                           const cudssMatrix_t inputMatrix, cudssMatrix_t solution, const cudssMatrix_t rhs) {
  if (simt::fails(__func__)) return CUDSS_STATUS_EXECUTION_FAILED;
  if (simt::is_capturing(handle->stream) || config->pivoting != CUDSS_PIVOT_NONE ||
      config->matching != CUDSS_MATCHING_ALG_NONE)
    throw simt::Fault("cuDSS was called in a graph, or with pivoting or matching");
  if (config->ordering == CUDSS_REORDERING_ALG_NONE || config->is_deterministic == 0 || !handle->has_tried_threads ||
      data->interrupt == nullptr)
    throw simt::Fault("cuDSS would have no tree to share its work by, vary its bits, use one thread, or not stop");
  if (phase == CUDSS_PHASE_ANALYSIS && simt::controls.during_analysis) {
    simt::controls.during_analysis();
    while (__atomic_load_n(data->interrupt, __ATOMIC_ACQUIRE) == 0) std::this_thread::yield();
  }
  if (__atomic_load_n(data->interrupt, __ATOMIC_ACQUIRE) != 0) return CUDSS_STATUS_EXECUTION_FAILED;
  const bool is_in_order = phase == CUDSS_PHASE_ANALYSIS
                               ? !data->is_analysed
                               : (phase == CUDSS_PHASE_FACTORIZATION ? data->is_analysed : data->is_factored);
  if (!is_in_order) throw simt::Fault("a cuDSS phase is out of order");
  data->is_analysed = true;
  if (phase == CUDSS_PHASE_SOLVE) {
    simt::enqueue(handle->stream, [data, b = rhs->values, x = solution->values] { data->solve(b, x); });
  } else if (phase != CUDSS_PHASE_ANALYSIS) {
    data->is_factored = data->is_queued = true;
    simt::enqueue(handle->stream,
                  [data, matrix = *inputMatrix, least = config->least_pivot] { data->factor(matrix, least); });
  }
  return CUDSS_STATUS_SUCCESS;
}

}  // extern "C"

#endif
