#pragma once

#include <span>

#include "core/model/model.h"

// A cone such as t ≥ x² is lopsided at a large x: its sides differ by x², which no scaling of the whole cone can mend.
// Maps that take the cone onto itself can.
namespace cuabip {

// One part of such a map, on the columns and then the rows. It multiplies `line` by `factor`; or, with a partner,
// line + sign·partner by `factor` and line - sign·partner by its inverse. Factors are powers of two.
struct Stretch {
  Index line;
  Index partner;  // -1 for none
  double sign;
  double factor;
};

// The map under which each cone is even at this point. `point.y` has the signs of the model's sense.
std::vector<Stretch> balance_at(const Model& model, const Point& point);
// The largest ratio between the two maps' factors.
double balance_change(std::span<const Stretch> from, std::span<const Stretch> to);

void apply_balance(std::span<const Stretch> balance, Model& model);
// For points and rays.
Point balanced(std::span<const Stretch> balance, Point point);
Point unbalanced(std::span<const Stretch> balance, Point point);

}  // namespace cuabip
