#pragma once

#include "engine/attempt.h"
#include "engine/checkpoint.h"
#include "engine/solve_context.h"

namespace cuabip {

// Takes a valid model from presolve to the verifier's verdict, or to a limit. `checkpoint` may be null.
Outcome run_pipeline(const Model& model, Attempt attempt, const SolveContext& context, Checkpoint* checkpoint);

}  // namespace cuabip
