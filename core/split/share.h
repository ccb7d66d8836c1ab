#pragma once

#include "core/model/model.h"

namespace cuabip {

// Every rank calls each of these. With one rank they leave a model as it is.

// Turns this rank's columns and rows into a share. Its matrices still index by the whole model's numbers.
void make_share(Model& model, const Ranks& ranks);

// Makes the leader's whole model, and an empty one on the others, into shares.
void make_gathered(Model& model, const Ranks& ranks);

// Cuts the leader's whole model into even shares, without names.
Model deal(const Model& whole, const Ranks& ranks);

// Between the leader's point of the whole model and the ranks' points of `share`.
Point gather(const Model& share, const Point& point);
Point scatter(const Model& share, const Point& whole);

// The whole model's number for an index of the share's P, and of its A.
inline Index whole_column(const Model& share, Index column) {
  return column < share.columns() ? share.first_column() + column
                                  : share.column_halo().ghosts[column - share.columns()];
}
inline Index whole_row(const Model& share, Index row) {
  return row < share.rows() ? share.first_row() + row : share.row_halo().ghosts[row - share.rows()];
}

}  // namespace cuabip
