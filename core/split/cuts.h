#pragma once

#include "core/base/ranks.h"
#include "core/model/model.h"

namespace cuabip {

// Where each rank's run of lines starts, so that all runs are about as much work.

// A line's vectors cost as much as so many entries.
inline constexpr double kEntriesPerLine = 6;

// `entries_before(line)` counts those of all earlier lines.
std::vector<Offset> even_cuts(Offset lines, int ranks, const std::function<double(Offset)>& entries_before);

// For the rows of a matrix whose columns are spread over the ranks, and which indexes by the whole model's numbers.
std::vector<Offset> even_row_cuts(const SparseMatrix& by_column, const Ranks& ranks, int runs);

// Moves each cut that lies inside a cone to the nearer end of it.
void keep_cones_whole(std::vector<Offset>& cuts, const std::vector<Cone>& cones);

}  // namespace cuabip
