#pragma once

#include "engine/solve.h"

namespace cuabip {

// solve() for a model that needs_lifting(). A verdict on the lifted model stands only if it holds on the user's.
Result solve_lifted(const Model& model, const Settings& settings, SolveOptions options);

}  // namespace cuabip
