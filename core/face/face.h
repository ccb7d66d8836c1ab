#pragma once

#include <cstdint>
#include <vector>

#include "core/model/model.h"

namespace cuabip {

// Where each column, and then each row's activity, is taken to lie at the optimum of an LP or QP.
enum class Place : std::uint8_t { kInside, kAtLower, kAtUpper };
using Face = std::vector<Place>;

// A line belongs on a bound if its multiplier presses on it and counts for more than its distance from it. Each is
// weighed against the sums that it enters, so the guess does not depend on the model's units. A line whose distance
// weighs more than `heaviest_distance` stays inside.
Face guess_face(const Model& model, const Point& point, double heaviest_distance = kInfinity);

// Puts the face's columns on their bounds, and gives the rows inside a multiplier of 0. False if all were so.
bool snap_to_face(const Model& model, const Face& face, Point& point);

// Narrows an LP to its optimal points, given an exact one: each line whose multiplier is over this share of the sums
// that it enters is held on its bound.
void hold_on_optimal_face(const Point& optimum, double share, Model& model);

// Whether each row with a multiplier lies on a bound, and each column between its bounds has no reduced cost. Each may
// miss by this share of the terms of its own sum, whatever the size of the objective.
bool is_complementary_on_all_ranks(const Model& model, const Point& point, double row_share, double column_share);

}  // namespace cuabip
