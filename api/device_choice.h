#pragma once

#include <memory>

#include "api/session.h"
#include "core/admm/step.h"
#include "core/linear/gram_solver.h"

namespace cuabip {

// Throws InputError if the settings name a GPU that is not there.
void require_requested_device(const Session& session);

// The one place that picks a backend. Logs the choice with its reason, and notes it in the result.
std::unique_ptr<Device> load_onto_device(const Model& model, StepKind step, Session& session, const Deadline& deadline);

// The same choice, for a dense factorization.
std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, Session& session, const Deadline& deadline);

}  // namespace cuabip
