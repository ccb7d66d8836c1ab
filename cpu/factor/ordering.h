#pragma once

#include <optional>
#include <vector>

#include "core/base/deadline.h"
#include "core/linear/ldl.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// An elimination order and the shape of its factor. All but `order` is indexed by position in the order.
struct Ordering {
  std::vector<Index> order;   // the node at each position; a postorder of the elimination tree
  std::vector<Index> parent;  // -1 at a root
  std::vector<Index> counts;  // nonzeros in each column of L, with the diagonal
  double nonzeros = 0;
  double flops = 0;
  bool is_dissected = false;
};

// Orders a symmetric pattern, given as one triangle, by approximate minimum degree. A large graph is first sampled in
// growing pieces, and given up as soon as one of them shows that a factorization takes more than `most_flops`.
// Throws Stopped when the deadline passes.
std::optional<Ordering> order_for_elimination(const SparseMatrix& triangle, double most_flops,
                                              const Deadline& deadline);

// Replaces that ordering by nested dissection if it is asked for, or if it is worth the time and proves better.
// Minimum degree sets hubs aside and does not see the fill that they cause, so with them it is worth it sooner.
void try_dissection(const SparseMatrix& triangle, OrderingMethod method, Ordering& ordering, const Deadline& deadline,
                    bool has_hubs = false);

// Whether order_for_elimination() would give up.
bool samples_exceed(const SparseMatrix& triangle, double most_flops, const Deadline& deadline);

}  // namespace cuabip
