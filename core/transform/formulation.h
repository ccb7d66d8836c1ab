#pragma once

#include "core/base/archive.h"
#include "core/transform/cone_balance.h"

namespace cuabip {

// How the user's model is turned into the one that the solver sees. The verifier never sees the result.
struct Formulation {
  bool presolves = true;
  bool decomposes = true;            // semidefinite blocks, as a part of presolve
  double presolve_budget_share = 1;  // less where a faster device waits for the host
  // They cost digits even when they bind nothing, so they are left out until a point reaches one.
  bool drops_far_bounds = false;
  // After a stall, smaller bounds are left out too, and so are the columns that a penalty keeps at a bound.
  bool drops_loose_bounds = false;
  std::vector<Index> idle_penalties;
  bool has_left_out_outliers = false;  // now or before
  // Brings a tiny objective up to the size that the methods' own tests assume.
  bool scales_objective = false;
  // Of each row's bounds, relative to their size, for a model that is infeasible by less than the tolerance.
  double widening = 0;
  std::vector<Stretch> cone_balance;
  int balancings = 0;

  void transfer(Archive& archive) {
    archive(presolves, decomposes, presolve_budget_share, drops_far_bounds, drops_loose_bounds, idle_penalties,
            has_left_out_outliers, scales_objective, widening, cone_balance, balancings);
  }
};

}  // namespace cuabip
