#include "core/io/ranked_objectives.h"

#include <fmt/core.h>

namespace cuabip {

void set_ranked_objectives(std::vector<RankedObjective> objectives, const LineReader& lines, Model& model) {
  // Each takes a vector over all columns, and a solve.
  constexpr std::size_t kMostPriorities = 100;
  if (objectives.empty()) return;
  std::ranges::stable_sort(objectives, std::greater(), &RankedObjective::priority);
  RankedObjective level{.priority = objectives[0].priority};
  Vector* cost = &model.cost;
  double* constant = &model.constant;
  for (const RankedObjective& objective : objectives) {
    if (objective.absolute_tolerance < 0 || objective.relative_tolerance < 0)
      lines.fail("an objective has a negative tolerance");
    if (objective.priority != level.priority) {
      if (model.has_quadratic()) lines.fail("several objectives cannot be quadratic");
      if (model.later_objectives.size() + 1 == kMostPriorities)
        lines.fail(fmt::format("the objectives have more than {} priorities", kMostPriorities));
      model.later_objectives.push_back(
          {Vector(model.columns()), 0, level.absolute_tolerance, level.relative_tolerance});
      cost = &model.later_objectives.back().cost;
      constant = &model.later_objectives.back().constant;
      level = {.priority = objective.priority};
    }
    level.absolute_tolerance = std::max(level.absolute_tolerance, objective.absolute_tolerance);
    level.relative_tolerance = std::max(level.relative_tolerance, objective.relative_tolerance);
    *constant += objective.weight * objective.constant;
    for (const auto& [column, value] : objective.terms) (*cost)[column] += objective.weight * value;
  }
}

RankedObjective rank_of_objective(const Model& model, std::size_t place) {
  const std::vector<LaterObjective>& later = model.later_objectives;
  const bool is_last = place == later.size();
  return {.priority = static_cast<double>(later.size() + 1 - place),
          .absolute_tolerance = is_last ? 0 : later[place].absolute_slack,
          .relative_tolerance = is_last ? 0 : later[place].relative_slack,
          .constant = place == 0 ? model.constant : later[place - 1].constant};
}

}  // namespace cuabip
