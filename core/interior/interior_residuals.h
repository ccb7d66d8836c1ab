#pragma once

#include "core/interior/interior_problem.h"

namespace cuabip {

// How far an iterate is from meeting the equations of an InteriorProblem.
struct InteriorResiduals {
  explicit InteriorResiduals(const InteriorProblem& problem)
      : rows(problem.rows), duals(problem.variables), links(problem.inequalities.size()) {}

  // Costs one pass.
  void measure(const InteriorProblem& problem, const InteriorIterate& iterate);

  Vector rows;           // Bv
  Vector duals;          // Pv + cτ - B'y - G'z
  Vector links;          // Gv - hτ - p
  Vector gradient;       // Pv / τ
  double objective = 0;  // times τ, like the next
  double dual_objective = 0;
  double gap = 0;           // κ and their difference
  double primal_error = 0;  // scaled, like the next
  double dual_error = 0;
};

}  // namespace cuabip
