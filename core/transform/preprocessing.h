#pragma once

#include "core/transform/chordal.h"
#include "core/transform/dealing.h"
#include "core/transform/presolve.h"
#include "core/transform/reformulation.h"

namespace cuabip {

// From a model without quadratic rows or wide power cones to the minimization that the methods see.
class Preprocessing final : public Chain {
 public:
  // Semidefinite blocks are decomposed only with an `order`. Throws Stopped when the deadline passes.
  Preprocessing(const Model& input, const Formulation& formulation, const Deadline& deadline,
                const FillReducingOrder& order = {})
      : Chain(input),
        reformulation_(append<Reformulation>(formulation)),
        cliques_(decompose(formulation.presolves && formulation.decomposes ? order : FillReducingOrder(), deadline)),
        presolve_(append<Presolve>(formulation.presolves ? formulation.presolve_budget_share : 0.0, deadline)) {
    if (input.ranks().are_several() && !input.is_spread()) append<Dealing>(input.ranks());
  }

  const Reformulation& reformulation() const { return reformulation_; }
  bool is_presolved() const { return presolve_.has_removed_lines() || cliques_ > 0; }
  // That take the place of semidefinite blocks.
  Offset cliques() const { return cliques_; }

 private:
  Offset decompose(const FillReducingOrder& order, const Deadline& deadline) {
    Offset cliques = 0;
    for (const auto side : {ChordalDecomposition::Side::kRows, ChordalDecomposition::Side::kColumns})
      cliques += append<ChordalDecomposition>(side, order, deadline).cliques();
    return cliques;
  }

  const Reformulation& reformulation_;
  Offset cliques_;
  const Presolve& presolve_;
};

}  // namespace cuabip
