#pragma once

#include <functional>

#include "core/base/deadline.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// A factorization for the rows T, each of length 1 or empty.
struct RowFactor {
  // Nearly the shortest x with Tx = rhs: it leaves out the directions in which T is all but singular.
  std::function<Vector(Vector rhs)> shortest_solution;
  double flops = 0;
  double flops_per_solve = 0;
};

// What cleaning a ray may spend, and has spent. Work is in matrix passes, and counts factorizations too.
struct RayBudget {
  Deadline deadline;
  double most_work = kInfinity;
  // Gives none if that takes more flops. Without it, conjugate gradients need a step for each link of a chain.
  std::function<std::optional<RowFactor>(const SparseMatrix& rows, double most_flops)> factor;
  double flops_per_pass = 1;

  double work = 0;
  double passes = 0;

  // Throws Stopped when the deadline has passed.
  void spend_passes(double count) {
    passes += count;
    work += count;
    deadline.enforce();
  }
  double left() const { return most_work - work; }
};

}  // namespace cuabip
