#pragma once

#include <span>

#include "core/base/types.h"

namespace cuabip {

struct DenseMatrix {
  Index height = 0;
  Index width = 0;
  Vector values;  // column-major
};

// Cholesky of G diag(weights) G' + diag(diagonal), for one dense G.
class GramSolver {
 public:
  virtual ~GramSolver() = default;
  // False if rounding made the matrix indefinite.
  virtual bool factor(std::span<const double> weights, std::span<const double> diagonal) = 0;
  virtual void solve(std::span<double> x) = 0;
};

}  // namespace cuabip
