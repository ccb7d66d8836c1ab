#pragma once

#include "cpu/factor/sparse_sums.h"

namespace cuabip {

// Single columns and rows of the inverse of a sparse square matrix, in time that follows their own nonzeros. Each is
// held against the matrix itself in extended precision, and what that shows to be rounding is left out. Throws
// std::runtime_error if the matrix is singular, or so nearly that a line cannot be confirmed.
class BasisInverse {
 public:
  using Entries = std::vector<std::pair<Index, double>>;

  explicit BasisInverse(const SparseMatrix& by_column);

  Entries column(Index row) { return line_of(plain_, transposed_, row); }
  Entries row(Index column) { return line_of(transposed_, plain_, column); }

 private:
  struct Triangle {
    SparseMatrix by_column;  // without the diagonal
    Vector diagonal;
  };
  // The matrix or its transpose, in the order of the pivots, as lower · upper.
  struct Factored {
    SparseMatrix by_column;
    Triangle lower;
    Triangle upper;
    std::vector<Index> row_at;
    std::vector<Index> position_of_row;
  };

  void factor_in_order();
  Entries solve(const Factored& matrix, Entries values);
  Entries line_of(const Factored& matrix, const Factored& transposed, Index unit);

  Factored plain_;
  Factored transposed_;
  SparseSums<double> sums_;
  SparseSums<long double> residual_;
};

}  // namespace cuabip
