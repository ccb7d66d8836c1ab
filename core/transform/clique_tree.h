#pragma once

#include <functional>
#include <span>

#include "core/linear/square_matrix.h"
#include "core/model/sparse_matrix.h"

// The cliques of a chordal graph that holds a symmetric matrix's pattern.
namespace cuabip {

// Gives the nodes of a pattern's lower triangle in an order of little fill.
using FillReducingOrder = std::function<std::vector<Index>(const SparseMatrix& triangle)>;

struct Clique {
  std::vector<Index> own;        // the nodes that no clique above it has
  std::vector<Index> separator;  // those that it shares with its parent
  Index parent = -1;

  Index order() const { return static_cast<Index>(own.size() + separator.size()); }
  // Its own come first.
  Index node(Index place) const { return place < std::ssize(own) ? own[place] : separator[place - own.size()]; }
};

// Children come before their parents.
using CliqueTree = std::vector<Clique>;

// The values of `triangle` count the coefficients that each entry has, of which there are `variables` kinds. Cliques
// are merged where that makes an interior-point step cheaper. Empty unless they are clearly cheaper than the whole.
CliqueTree find_cheap_cliques(const SparseMatrix& triangle, Index variables, const FillReducingOrder& order);

// Fills in the entries that lie in no clique, which must be 0, so that the matrix is about as near to semidefinite as
// its worst clique. For a definite one, this is the completion of largest determinant.
void complete_semidefinite(const CliqueTree& tree, SquareMatrix& matrix);

}  // namespace cuabip
