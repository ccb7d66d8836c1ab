#pragma once

#include <memory>

#include "core/admm/loop/step.h"
#include "core/linear/gram_solver.h"
#include "engine/solve_context.h"

namespace cuabip {

// Throws InputError if the settings name a GPU that is not there.
void require_requested_device(const SolveContext& context);

// The one place that picks a backend. Logs the choice with its reason, and returns the device with its name.
std::pair<std::unique_ptr<Device>, std::string> load_onto_device(const Model& model, StepKind step,
                                                                 const SolveContext& context, const Deadline& deadline);

// The same choice, for a dense factorization.
std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, const SolveContext& context,
                                                   const Deadline& deadline);

}  // namespace cuabip
