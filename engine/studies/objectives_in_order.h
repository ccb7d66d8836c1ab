#pragma once

#include "engine/solve.h"

namespace cuabip {

// What solve() does with a model that has later objectives. The result has the last point and the first objective's
// multipliers, and is optimal if each solve was. After any other end it has the last optimum.
Result solve_in_order(const Model& model, const Settings& settings, SolveOptions options);

}  // namespace cuabip
