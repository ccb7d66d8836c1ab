#pragma once

#include "engine/explain/ray_summary.h"
#include "engine/solve.h"

namespace cuabip {

// Bounds of rows and columns that the verifier has proved to contradict each other.
struct Conflict {
  std::vector<Limit> limits;    // ascending
  Vector weights;               // of each in the proof
  bool is_irreducible = false;  // without any one of them, the rest is feasible
};

inline bool can_explain(const Model& model) { return !model.has_cones() && model.quadratic_rows.empty(); }

// Shrinks a proof that an LP's rows are infeasible, until the deadline. An empty ray stands for crossed bounds.
Conflict shrink_conflict(const Model& model, const Vector& ray, Settings settings, const Deadline& deadline,
                         const std::function<void(const std::string&)>& log = {});

// Those bounds alone, with their rows and columns under their own names, and no objective.
Model model_of_conflict(const Model& model, std::span<const Limit> limits);

}  // namespace cuabip
