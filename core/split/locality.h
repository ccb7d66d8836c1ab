#pragma once

#include <optional>

#include "core/model/model.h"

// A rank takes a run of columns and a run of rows. Modelling tools list lines by kind, so most of a column's rows would
// lie on other ranks, where they cost traffic and cannot join its forest.
namespace cuabip {

// The line that comes at each place.
struct LineOrder {
  std::vector<Index> columns;
  std::vector<Index> rows;
};

// These take a whole LP or its matrix, and need no other rank.

// The share of the entries whose row and column go to different ranks.
double crossing_share(const SparseMatrix& by_column, int ranks);

// An order in which neighbours are near each other. None if the model's own leaves no more entries crossing.
std::optional<LineOrder> order_for_locality(const SparseMatrix& by_column, int ranks);

// Leaves out the names.
Model reordered(const Model& whole, const LineOrder& order);
// An empty vector stays empty.
Point reordered(const Point& point, const LineOrder& order);

LineOrder inverse(const LineOrder& order);

}  // namespace cuabip
