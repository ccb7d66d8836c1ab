#pragma once

#include "core/transform/preprocessing.h"
#include "cpu/factor/ordering.h"
#include "engine/transform/lifting.h"

namespace cuabip {

// All that lies between the user's model, its input(), and the one that the methods see: lifting, reformulation,
// presolve, and dealing out to the ranks.
class ModelChain final : public Chain {
 public:
  // Throws InputError for a quadratic row that is not convex, and Stopped when the deadline passes.
  ModelChain(const Model& users, const Formulation& formulation, const Tolerance& tolerance, const Deadline& deadline)
      : Chain(users),
        lifting_(needs_lifting_on_any_rank(users) ? &append<Lifting>(tolerance, deadline) : nullptr),
        preprocessing_(append<Preprocessing>(formulation, deadline, minimum_degree(deadline))) {}

  // Null for a model that needs none.
  const Lifting* lifting() const { return lifting_; }
  // The rest, which a Formulation steers.
  const Preprocessing& preprocessing() const { return preprocessing_; }

 private:
  static FillReducingOrder minimum_degree(const Deadline& deadline) {
    return [&](const SparseMatrix& triangle) {
      return order_for_elimination(triangle, kInfinity, deadline).value().order;
    };
  }

  const Lifting* lifting_;
  const Preprocessing& preprocessing_;
};

}  // namespace cuabip
