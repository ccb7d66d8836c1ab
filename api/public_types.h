#pragma once

#include "core/base/errors.h"
#include "cuabip/cuabip.hpp"
#include "engine/explain/conflict.h"
#include "engine/explain/relaxation.h"

// Between the public interface's types and the solver's own.
namespace cuabip {

// Throws InputError unless the result is a valid model.
Model to_model(Problem problem);
SparseMatrix to_sparse(Matrix matrix, Index columns, Index rows, const char* name);
Problem to_problem(Model model);
Answer to_answer(const Model& model, Result result);
Update to_update(const Progress& progress);
std::vector<LaterObjective> to_later_objectives(std::vector<LaterCost> costs);
ConflictSet to_conflict_set(const Model& model, const Conflict& conflict);
Relaxation to_relaxation(const Model& model, LeastRelaxation found);

// Only standard exceptions leave the library.
template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

}  // namespace cuabip
