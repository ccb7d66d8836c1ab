#pragma once

#include <optional>

#include "cpu/factor/capacity_rows.h"
#include "cpu/factor/kkt_layout.h"
#include "cpu/factor/ordering.h"

namespace cuabip {

// How a model's KKT system will be factored. Dense columns stay as nodes of their own, where they cause no fill.
struct KktPlan {
  KktLayout layout;
  SparseMatrix pattern;  // strictly lower triangle by node, without values
  Ordering ordering;
  double assembly_flops = 0;
  bool is_quadruple = false;
  std::shared_ptr<const CapacityRows> capacity_rows;  // if set, all of the above is for its rest

  double bytes() const { return 12 * ordering.nonzeros + 44 * static_cast<double>(pattern.nonzeros()); }
};

// By minimum degree. May give up, and be empty, if every way to factor takes more than `most_flops`. Throws Stopped
// when the deadline passes.
std::optional<KktPlan> plan_kkt(const Model& model, double most_flops, const Deadline& deadline);

// The same, without the model's capacity rows if it has many. Only a CapacityKktSolver can then follow the plan.
std::optional<KktPlan> plan_kkt_for_host(const Model& model, double most_flops, const Deadline& deadline);

// For a system whose condition is beyond double precision. It folds no columns together, which would round it first.
// Empty if that takes more than `most_flops`.
std::optional<KktPlan> plan_quadruple_kkt(const Model& model, double most_flops, const Deadline& deadline);

}  // namespace cuabip
