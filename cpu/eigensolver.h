#pragma once

#include <vector>

#include "core/base/types.h"

namespace cuabip {

// Dense work on `count` consecutive symmetric matrices of one order, with LAPACK and BLAS.
class CpuEigensolver {
 public:
  CpuEigensolver(Index order, Index count);

  // Each matrix becomes its eigenvectors.
  void decompose(double* matrices, double* eigenvalues);
  // The lower triangle of each result is M M'.
  void outer_products(const double* matrices, double* results) const;

 private:
  Index order_;
  Index count_;
  Vector work_;
  std::vector<int> integer_work_;
};

}  // namespace cuabip
