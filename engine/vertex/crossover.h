#pragma once

#include "engine/solve_context.h"

namespace cuabip {

// Replaces an optimal result's point by a vertex that the verifier also accepts, and adds its basis. Otherwise the
// point stays, and crossover_error says why.
void cross_over(const Model& model, const SolveContext& context, Result& result);

}  // namespace cuabip
