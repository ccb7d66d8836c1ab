#pragma once

#include "core/presolve/workspace.h"

namespace cuabip {

// Each rule makes one sweep. A rule that meets a contradiction or an unbounded column leaves it in place: only a ray,
// found by the solver and passed by the verifier, may settle that.

// Empty, singleton, redundant and forcing rows, and bound propagation.
void reduce_rows(Workspace& work);
// Fixed and empty columns, and dual fixing.
void fix_columns(Workspace& work);
void eliminate_singleton_columns(Workspace& work);
void eliminate_doubleton_equations(Workspace& work);
void merge_parallel_rows(Workspace& work);
void merge_parallel_columns(Workspace& work);

}  // namespace cuabip
