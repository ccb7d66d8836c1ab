#pragma once

#include "engine/solve.h"

// Several solves that make up one answer.
namespace cuabip {

// Of another model, on the same clock, after the solves that have given `so_far`. Its progress counts on from theirs,
// and its counts, times, history and warnings are added to theirs. It has no checkpoint and no kept set-up.
Result solve_next(const Model& model, Settings settings, const SolveOptions& options, Point start, ExtraTest test,
                  Result& so_far);

}  // namespace cuabip
