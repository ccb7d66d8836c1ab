#pragma once

#include "core/model/model.h"
#include "core/rays/ray_budget.h"

namespace cuabip {

// On several ranks it never factors.
RayBudget make_ray_budget(const Model& model, double most_work, bool may_factor, const Deadline& deadline);

// The budget for a ray that has been a proof before: one from a file, or of a restated or larger model.
RayBudget budget_to_confirm(const Model& model, const Deadline& deadline);

}  // namespace cuabip
