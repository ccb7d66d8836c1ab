#include "api/setup.h"

namespace cuabip {

bool SetupCache::adopt(const Model& model) {
  const bool is_same_matrix = setup_ && model.by_column == model_.by_column && model.quadratic == model_.quadratic &&
                              model.variable_cones() == model_.variable_cones();
  if (!is_same_matrix) {
    setup_ = std::make_unique<Setup>();
    model_ = model;
    return false;
  }
  // An equation's slack has no step, so the metric holds only while the same rows are equations.
  for (Index i = 0; i < model.rows(); ++i) {
    if ((model.row_lower[i] == model.row_upper[i]) != (model_.row_lower[i] == model_.row_upper[i]))
      setup_->last_starts = {};
  }
  model_.constant = model.constant;
  for (const auto field : {&Model::cost, &Model::column_lower, &Model::column_upper, &Model::row_lower,
                           &Model::row_upper, &Model::row_apex}) {
    model_.*field = model.*field;
  }
  for (auto& [step, scaling] : setup_->scalings) measure_sizes(model_, scaling);
  if (setup_->device) setup_->device->update(model_);
  return true;
}

}  // namespace cuabip
