#pragma once

#include "core/model/model.h"

namespace cuabip {

// A small LP with every kind of bound, and with rows and columns from empty to `longest_row` entries.
Model twin_check_model(Index longest_row = 20'000);

// A small problem with a quadratic objective and with small, large and semidefinite cones over columns and rows.
Model twin_check_conic_model(Index largest_cone = 9000);

}  // namespace cuabip
