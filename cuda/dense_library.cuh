#pragma once

#include <cublas_v2.h>
#include <cusolverDn.h>

#include <memory>
#include <vector>

#include "core/linear/gram_solver.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

// cuBLAS and cuSOLVER, bound to one stream.
struct DenseHandles {
  DenseHandles(int ordinal, cudaStream_t stream);
  int ordinal;
  Owned<cublasHandle_t, cublasDestroy_v2> blas;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver;
};

// The twin of CpuEigensolver: batched calls for the matrices of one order. Not for use inside a graph.
class GpuEigensolver {
 public:
  GpuEigensolver(std::shared_ptr<DenseHandles> handles, Index order, Index count, cudaStream_t stream);

  void decompose(double* matrices, double* eigenvalues);
  void outer_products(const double* matrices, double* results) const;

 private:
  std::shared_ptr<DenseHandles> handles_;
  Index order_;
  Index count_;
  cudaStream_t stream_;
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> parameters_;
  std::size_t device_bytes_ = 0;
  DeviceArray<char> device_work_;
  std::vector<char> host_work_;
  DeviceArray<int> info_;
};

std::unique_ptr<GramSolver> make_gpu_gram_solver(const DenseMatrix& matrix, int ordinal);

}  // namespace cuabip::gpu
