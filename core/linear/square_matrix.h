#pragma once

#include <span>

#include "core/base/types.h"

namespace cuabip {

// Dense and column-major, on BLAS and LAPACK.
class SquareMatrix {
 public:
  explicit SquareMatrix(Index order = 0) : order_(order), values_(Offset{order} * order) {}
  // From and to the storage of a semidefinite cone. Packing takes the symmetric part.
  static SquareMatrix unpacked(Index order, std::span<const double> block);
  void pack(std::span<double> block) const;

  Index order() const { return order_; }
  double& operator()(Offset i, Offset j) { return values_[j * order_ + i]; }
  double operator()(Offset i, Offset j) const { return values_[j * order_ + i]; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }

  void scale_columns(std::span<const double> factors);
  // Becomes the lower triangular L of L L'. False if the matrix is not positive definite.
  bool make_cholesky_factor();
  // Becomes its eigenvectors, and returns the eigenvalues in ascending order; NaN if that fails.
  Vector make_eigenvectors() { return decompose("V"); }
  double least_eigenvalue() && { return decompose("N")[0]; }

 private:
  Vector decompose(const char* job);

  Index order_;
  Vector values_;
};

SquareMatrix product(const SquareMatrix& a, bool transpose_a, const SquareMatrix& b, bool transpose_b);

// block = M·block·M', or M'·block·M if `transpose`.
void apply_congruence(const SquareMatrix& m, bool transpose, std::span<double> block);

}  // namespace cuabip
