#pragma once

#include "core/model/model.h"

namespace cuabip {

// Along a chain of rows that each hold a column at 0, as p[t] <= 3 p[t-1] does after p[0] = 0, the multipliers grow
// with each link, and past this they would soon overflow. Postsolve starts afresh there, and the verifier follows the
// chain itself.
inline constexpr double kLargestChainMultiplier = 1e100;

// Whether the rows leave each column no value but 0. It involves no rounding. For a whole model.
std::vector<bool> columns_pinned_at_zero(const Model& model);

}  // namespace cuabip
