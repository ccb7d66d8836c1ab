#pragma once

#include <cstdint>
#include <span>

namespace cuabip {

// Factors and solves the quasi-definite system
//
//   [ -diag(column_weight)⁻¹  A'               ] [x]   [column_rhs]
//   [  A                      diag(row_weight) ] [y] = [row_rhs   ]
class KktSolver {
 public:
  virtual ~KktSolver() = default;
  // All weights are positive. Throws Stopped when the deadline passes.
  virtual void factor(std::span<const double> column_weight, std::span<const double> row_weight) = 0;
  // Replaces the right-hand side by the solution. An empty `columns` stands for zeros, and spares computing x.
  virtual void solve(std::span<double> columns, std::span<double> rows) = 0;
  virtual std::int64_t factorizations() const = 0;
  // The work of one factorization in units of one solve, from the pattern alone.
  virtual double solves_per_factorization() const = 0;
};

}  // namespace cuabip
