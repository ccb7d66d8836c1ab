#pragma once

#include "core/model/halo.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// A rank's share of a matrix, laid out for products. An entry whose row and column have different owners goes through a
// slot: a number that one of them sends to the other in each product. A slot stands either for a row, and carries the
// partial sum over the sender's columns, or for a column, and carries its value. The other end has coefficient 1.
//
//   Ax = inside·x + rows.weights · exchange(columns.weights' · x)
//
// The transposed product runs through the same slots backwards.
struct BorderedMatrix {
  struct Side {
    Index own = 0;
    std::vector<Index> lines;         // those with a slot, or none to stand for all
    SparseMatrix weights;             // a row for each of them, over the slots
    std::vector<Offset> slot_starts;  // by the rank at the other end
  };

  SparseMatrix inside;  // by column
  Side columns;
  Side rows;
};

// Every rank calls this. `by_column` indexes the own lines and then the halo's ghosts.
BorderedMatrix with_border(const SparseMatrix& by_column, const Halo& halo);

}  // namespace cuabip
