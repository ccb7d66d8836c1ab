#include "cpu/eigensolver.h"

#include <cblas.h>

#include "core/linear/blas_buffers.h"
#include "core/linear/lapack.h"

namespace cuabip {

CpuEigensolver::CpuEigensolver(Index order, Index count)
    : order_(order), count_(count), work_(1 + 70 * order + 2 * Offset{order} * order), integer_work_(3 + 5 * order) {
  reserve_blas_buffers();
}

// A failure leaves a wrong prox, which costs progress and cannot pass the verifier.
void CpuEigensolver::decompose(double* matrices, double* eigenvalues) {
  const auto work_size = static_cast<int>(work_.size());
  const auto integer_work_size = static_cast<int>(integer_work_.size());
  for (Offset k = 0; k < count_; ++k) {
    int info = 0;
    dsyevd_("V", "L", &order_, matrices + k * order_ * order_, &order_, eigenvalues + k * order_, work_.data(),
            &work_size, integer_work_.data(), &integer_work_size, &info);
  }
}

void CpuEigensolver::outer_products(const double* matrices, double* results) const {
  for (Offset k = 0; k < count_; ++k) {
    const Offset start = k * order_ * order_;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order_, order_, 1, matrices + start, order_, 0,
                results + start, order_);
  }
}

}  // namespace cuabip
