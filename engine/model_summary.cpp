#include "engine/model_summary.h"

#include <fmt/core.h>

namespace cuabip {

std::string describe_size(const Model& model) {
  std::string text = fmt::format("{} rows, {} columns, {} nonzeros", model.rows(), model.columns(), model.nonzeros());
  if (model.has_quadratic()) text += fmt::format(", {} in P", model.quadratic.nonzeros());
  if (model.has_cones()) text += fmt::format(", {} cones", model.column_cones.size() + model.row_cones.size());
  return text;
}

}  // namespace cuabip
