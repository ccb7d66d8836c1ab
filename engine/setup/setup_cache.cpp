#include "engine/setup/setup_cache.h"

namespace cuabip {

std::shared_ptr<PreparedModel> SetupCache::adopt(const Model& model) {
  const bool is_same_matrix = prepared_ && model.by_column == model_.by_column && model.quadratic == model_.quadratic &&
                              model.variable_cones() == model_.variable_cones();
  if (!is_same_matrix) {
    clear();
    model_ = model;
    return prepared_ = std::make_shared<PreparedModel>(model_, PreparedModel::Life::kManySolves);
  }
  bool has_same_equations = true;
  for (Index i = 0; i < model.rows() && has_same_equations; ++i)
    has_same_equations = (model.row_lower[i] == model.row_upper[i]) == (model_.row_lower[i] == model_.row_upper[i]);
  model_.constant = model.constant;
  for (const auto field : {&Model::cost, &Model::column_lower, &Model::column_upper, &Model::row_lower,
                           &Model::row_upper, &Model::row_apex}) {
    model_.*field = model.*field;
  }
  prepared_->follow_model(has_same_equations);
  return prepared_;
}

std::shared_ptr<PreparedModel> prepare(const Model& model, const MethodChoices& choices, const SolveContext& context) {
  SetupCache* cache = context.options.cache;
  std::shared_ptr<PreparedModel> prepared =
      cache != nullptr ? cache->adopt(model) : std::make_shared<PreparedModel>(model, PreparedModel::Life::kOneSolve);
  prepared->begin_solve(choices, context);
  return prepared;
}

}  // namespace cuabip
