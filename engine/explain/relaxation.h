#pragma once

#include "engine/explain/ray_summary.h"
#include "engine/solve.h"

namespace cuabip {

// Which lines' bounds may move: each is a whole name or a shell pattern. Without any, all may.
struct MovableNames {
  std::vector<std::string> rows;
  std::vector<std::string> columns;
};

struct MovedLimit {
  Limit limit;
  double from;
  double to;
};

struct LeastRelaxation {
  // Of the search: optimal if the changes are the least, and infeasible if none will do. Its point is then one that the
  // verifier finds feasible in the mended model, without multipliers.
  Result result;
  std::vector<MovedLimit> changes;  // the largest first
  std::optional<double> total;
};

// The change of bounds with the least sum that makes a model's rows feasible. Throws InputError for cones or quadratic
// rows, or a pattern that matches nothing.
LeastRelaxation find_least_relaxation(const Model& model, const MovableNames& movable, Settings settings,
                                      SolveOptions options);

Model mended_model(Model model, std::span<const MovedLimit> changes);

// Such as "raise the upper bound of row 'cap' by 2, from 5 to 7".
std::string describe_change(const Model& model, const MovedLimit& change);

}  // namespace cuabip
