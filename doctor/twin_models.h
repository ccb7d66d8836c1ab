#pragma once

#include "core/model/model.h"

namespace cuabip {

// A small LP with every kind of bound, and with rows and columns from empty to `longest_row` entries.
Model twin_check_model(Index longest_row = 20'000);

// A small hourly model that buys a generator and a store. The store's level ties each hour's rows to the next hour's.
Model twin_check_storage_model(Index hours = 600);
inline constexpr Index kRowsOfAnHour = 4;

// A leaky flow over a mesh with uneven weights, which takes both layers of CG's blocks.
Model twin_check_mesh_model(Index side = 24);

// Adds twice as many columns, whose cost holds them at that lower bound.
Model with_idle_columns(Model model, double bound = 0);

// A small problem with a quadratic objective and with small, large and semidefinite cones over columns and rows.
Model twin_check_conic_model(Index largest_cone = 9000);

// The same without the semidefinite cones, which keep the finish on the host.
Model twin_check_finish_model(Index largest_cone = 300);

}  // namespace cuabip
