#pragma once

#include <cmath>
#include <memory>
#include <span>

#include "core/base/deadline.h"
#include "cpu/factor/ordering.h"

namespace cuabip {

// L D L' of a quasi-definite matrix without pivoting. Row k of `triangle` holds the entries up to the diagonal, which
// comes last, already in elimination order. Each pivot should have the sign of its diagonal entry.
class Ldl {
 public:
  virtual ~Ldl() = default;
  // False if a pivot broke down and this kind of factor cannot repair it.
  virtual bool factor(const SparseMatrix& triangle) = 0;
  virtual void solve(std::span<double> x) = 0;
  virtual std::span<const double> pivots() const = 0;
};

// Whether rounding has left nothing of a pivot.
inline bool is_broken_pivot(double pivot, double diagonal) { return !(pivot / diagonal > 1e-15); }

// SuiteSparse's LDL: the faster one when L is very sparse.
std::unique_ptr<Ldl> make_simplicial_ldl(const SparseMatrix& triangle, const Ordering& ordering);

// Dense blocks on BLAS. Repairs broken pivots, and throws Stopped when the deadline passes.
std::unique_ptr<Ldl> make_supernodal_ldl(const SparseMatrix& triangle, const Ordering& ordering,
                                         const Deadline& deadline);

}  // namespace cuabip
