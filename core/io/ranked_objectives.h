#pragma once

#include "core/io/line_reader.h"
#include "core/model/model.h"

namespace cuabip {

// One of several objectives, as CPLEX and Gurobi write them. Its tolerances say how far it may worsen later.
struct RankedObjective {
  double priority = 0;
  double weight = 1;
  double absolute_tolerance = 0;
  double relative_tolerance = 0;
  double constant = 0;
  std::vector<std::pair<Index, double>> terms;
};

// The highest priority comes first, and those of one priority are added up by their weights. `lines` words a refusal.
void set_ranked_objectives(std::vector<RankedObjective> objectives, const LineReader& lines, Model& model);

// A model's objective by its place in the order, as a file gives it, without the terms.
RankedObjective rank_of_objective(const Model& model, std::size_t place);

inline const Vector& cost_of_objective(const Model& model, std::size_t place) {
  return place == 0 ? model.cost : model.later_objectives[place - 1].cost;
}

}  // namespace cuabip
