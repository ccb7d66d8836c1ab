#pragma once

#include <optional>
#include <vector>

#include "core/model/model.h"
#include "cpu/factor/ordering.h"

namespace cuabip {

// How a model's KKT system will be factored. Sparse columns are folded into the rows' block, as in the normal
// equations; the others stay as nodes of their own, where they cause no fill.
struct KktPlan {
  std::vector<Index> kept_columns;  // node rows + k is kept_columns[k]
  SparseMatrix pattern;             // one triangle by node, without values
  Ordering ordering;
  double assembly_flops = 0;

  double bytes() const { return 10 * ordering.nonzeros + 36 * static_cast<double>(pattern.nonzeros()); }
};

// May give up, and be empty, if every way to factor takes more than `most_flops`. Throws Stopped when the deadline
// passes.
std::optional<KktPlan> plan_kkt(const Model& model, double most_flops, const Deadline& deadline);

}  // namespace cuabip
