#pragma once

#include "core/transform/dealing.h"
#include "core/transform/presolve.h"
#include "core/transform/reformulation.h"

namespace cuabip {

// From a model without quadratic rows or wide power cones to the minimization that the methods see.
class Preprocessing final : public Chain {
 public:
  // Throws Stopped when the deadline passes.
  Preprocessing(const Model& input, const Formulation& formulation, const Deadline& deadline)
      : Chain(input),
        reformulation_(append<Reformulation>(formulation)),
        presolve_(append<Presolve>(formulation.presolves ? formulation.presolve_budget_share : 0.0, deadline)) {
    if (input.ranks().are_several() && !input.is_spread()) append<Dealing>(input.ranks());
  }

  const Reformulation& reformulation() const { return reformulation_; }
  bool is_presolved() const { return presolve_.has_removed_lines(); }

 private:
  const Reformulation& reformulation_;
  const Presolve& presolve_;
};

}  // namespace cuabip
