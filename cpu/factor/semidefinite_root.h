#pragma once

#include "core/base/deadline.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// A sparse R with R'R = Q, for a symmetric Q that is positive semidefinite up to rounding. R has a row for each unit of
// Q's rank. A row's first entry is its pivot, whose column no later row has.
SparseMatrix semidefinite_root(const SparseMatrix& q, const Deadline& deadline);

// Some x with Rx = image.
Vector preimage_under_root(const SparseMatrix& root, std::span<const double> image);

}  // namespace cuabip
