#pragma once

#include <memory>

#include "core/linear/kkt_solver.h"
#include "core/scaling/scaling.h"
#include "cpu/factor/kkt_plan.h"

namespace cuabip {

struct SmallerFactor {
  std::unique_ptr<KktSolver> solver;  // null if nothing is gained
  Index dropped = 0;
  std::int64_t factorizations = 0;  // spent on finding out
};

// Dependent equations help the iterative steps and do no harm to a regularized factorization, so they are removed
// only here, from a factor that is dear and gets clearly cheaper. Their multipliers then stay as they are.
SmallerFactor without_dependent_rows(const Model& model, const Scaling& scaling, const KktPlan& plan,
                                     const Deadline& deadline);

}  // namespace cuabip
