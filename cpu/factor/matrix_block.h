#pragma once

#include <span>
#include <vector>

#include "core/linear/square_matrix.h"
#include "core/model/model.h"

namespace cuabip {

// A semidefinite cone in the KKT system. Its entries are eliminated, which joins all the nodes that touch it: rows if
// the cone is over columns, and columns if it is over rows. Each of those holds one symmetric matrix F.
class MatrixBlock {
 public:
  // `members` lists, for each entry of the cone, the nodes that it touches.
  MatrixBlock(const Cone& cone, bool over_rows, const SparseMatrix& members);

  const Cone& cone() const { return cone_; }
  bool over_rows() const { return over_rows_; }
  // Columns or rows of the model, densest first.
  const std::vector<Index>& neighbours() const { return neighbours_; }
  double flops() const;

  // The block's map becomes X → SXS, or a plain factor if `s` is empty.
  void set_map(std::span<const double> s, double factor);
  bool has_matrix_map() const { return map_.order() > 0; }
  void apply_map(std::span<double> block) const;
  // Sets products[b - a] to <F_b, map(F_a)> for each b >= a.
  void products_from(Index a, Vector& products) const;

  double dot_with(Index neighbour, std::span<const double> block) const;
  void add_to(Index neighbour, double factor, std::span<double> block) const;

 private:
  Offset entries_from(Index a) const { return matrices_.nonzeros() - matrices_.starts[a]; }
  double dense_flops(Index a) const;
  double sparse_flops(Index a) const;
  SquareMatrix mapped(Index a) const;

  Cone cone_;
  bool over_rows_;
  Index order_;
  std::vector<Index> neighbours_;
  SparseMatrix matrices_;  // each neighbour's F, packed
  std::vector<Index> row_of_entry_, column_of_entry_;
  Vector halved_;  // for each nonzero of matrices_: F = Σ halved · (e_i e_j' + e_j e_i')
  SquareMatrix map_;
  double factor_ = 1;
};

// All the semidefinite cones of a model.
std::vector<MatrixBlock> matrix_blocks(const Model& model);

}  // namespace cuabip
